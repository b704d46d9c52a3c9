import type { Cancel, Clock } from '../../support/clock.ts'
import type { Air, AirConnection } from '../air.ts'
import { AttServer } from './att-server.ts'
import { aclFragments, event, EVENT, FRAGMENT, STATUS, word } from './packets.ts'

const ATT_CHANNEL = 4
const L2CAP_HEADER_BYTES = 4
/** Longer messages from the host are dropped. */
const MAX_MESSAGE_BYTES = 1024

export interface LinkTiming {
  intervalMs: number
  supervisionTimeoutMs: number
}

export interface LinkOptions {
  handle: number
  address: string
  timing: LinkTiming
  clock: Clock
  send(packet: Buffer): void
  onEnded(reason: number): void
}

/** One connection inside the controller. The host's fragments wait for the next connection event. */
export class AclLink {
  readonly address: string
  timing: LinkTiming
  private peer: { device: AirConnection; att: AttServer } | null = null
  private waiting: { flag: number; data: Buffer }[] = []
  private message: Buffer | null = null
  private cancelTimer: Cancel | null = null

  constructor(private readonly options: LinkOptions) {
    this.address = options.address
    this.timing = options.timing
  }

  /** How many of the controller's buffers this link holds. */
  get buffered(): number {
    return this.waiting.length
  }

  /** False when the device takes no connection now. */
  open(air: Air): boolean {
    const device = air.connect(this.address, {
      onNotification: (uuid, data) => this.sendAtt(this.peer?.att.notification(uuid, data)),
      onDisconnect: (reason) => {
        if (!this.peer) return
        this.peer = null
        // Silence is only known for a loss once the supervision timeout has passed.
        if (reason === 'timeout') this.endAfter(this.timing.supervisionTimeoutMs, STATUS.supervisionTimeout)
        else this.endAfter(this.timing.intervalMs, STATUS.endedByRemote)
      },
    })
    this.peer = device && { device, att: new AttServer(device) }
    return device !== null
  }

  receive(flag: number, data: Buffer): void {
    this.waiting.push({ flag, data })
    this.cancelTimer ??= this.options.clock.after(this.timing.intervalMs, () => this.connectionEvent())
  }

  /** The host's own disconnect. A link that is ending already keeps its reason. */
  disconnect(): void {
    if (!this.peer) return
    this.drop()
    this.endAfter(this.timing.intervalMs, STATUS.endedByHost)
  }

  /** Ends the link without a word to the host, as a reset does. */
  drop(): void {
    this.cancelTimer?.()
    this.peer?.device.disconnect()
    this.peer = null
  }

  private endAfter(delayMs: number, reason: number): void {
    this.cancelTimer?.()
    this.cancelTimer = this.options.clock.after(delayMs, () => this.options.onEnded(reason))
  }

  private connectionEvent(): void {
    const fragments = this.waiting
    this.waiting = []
    this.cancelTimer = null
    this.options.send(event(EVENT.completedPackets, 1, word(this.options.handle), word(fragments.length)))
    for (const { flag, data } of fragments) this.reassemble(flag, data)
  }

  private reassemble(flag: number, data: Buffer): void {
    const message = flag === FRAGMENT.rest ? this.message && Buffer.concat([this.message, data]) : data
    this.message = message && message.length <= MAX_MESSAGE_BYTES ? message : null
    if (!message || message.length < L2CAP_HEADER_BYTES) return
    const missing = L2CAP_HEADER_BYTES + message.readUInt16LE(0) - message.length
    if (missing > 0) return
    this.message = null
    if (missing === 0 && message.readUInt16LE(2) === ATT_CHANNEL) {
      this.sendAtt(this.peer?.att.answer(message.subarray(L2CAP_HEADER_BYTES)))
    }
  }

  private sendAtt(message: Buffer | null | undefined): void {
    if (!message) return
    for (const fragment of aclFragments(this.options.handle, ATT_CHANNEL, message))
      this.options.send(fragment)
  }
}
