import type { AttachedStone, LineStatus, TrafficCounts } from '../../shared/api/dongle.ts'
import { hasCode, StudioError, toStudioError } from '../../shared/api/errors.ts'
import { fromHex, sameBytes, toHex } from '../../shared/bytes.ts'
import { PROTOCOL_VERSION } from '../../shared/protocol/control.ts'
import type { ResultPacket } from '../../shared/protocol/control.ts'
import type { FrameFault } from '../../shared/protocol/uart/deframer.ts'
import type {
  HostMessage,
  HostMessageName,
  HostValue,
  StoneMessage,
} from '../../shared/protocol/uart/messages.ts'
import { SIMULATED_DONGLE_PREFIX } from '../serial/port.ts'
import type { SerialPort } from '../serial/port.ts'
import { StoneControl } from '../stone/control.ts'
import type { Exchange } from '../stone/control.ts'
import { cancelled } from '../support/clock.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import { Limiter } from '../support/limiter.ts'
import { keyNeeded, UartChannel } from './channel.ts'
import { refuseLongAnswer } from './long-answers.ts'
import { greet, heartbeat, tryKeys } from './handshake.ts'

const HEARTBEAT_MS = 2000
const MAX_MISSED_HEARTBEATS = 3
const RECONNECT_MS = 1000

export interface UartClientOptions {
  clock: Clock
  /** The keys to try, in order, when the stone asks for one. */
  keysFor?(stone: AttachedStone): Uint8Array[]
}

const controlValue = (commandType: number, payload: Uint8Array): HostValue<'control'> => ({
  protocol: PROTOCOL_VERSION,
  commandType,
  data: toHex(payload),
})

/** The channel lets nothing but a result through as the reply to a control command. */
function resultIn(reply: StoneMessage | null): ResultPacket {
  const { data, ...header } = (reply as Extract<StoneMessage, { name: 'controlResult' }>).value
  return { ...header, payload: fromHex(data) }
}

/** One stone on one port. Once connected it stays so, through restarts and unplugs, until it is closed. */
export class UartClient {
  readonly received = new Emitter<StoneMessage>()
  /** With zeros in place of keys. */
  readonly sent = new Emitter<HostMessage>()
  readonly dropped = new Emitter<{ fault: FrameFault; size: number }>()
  readonly statusChanges = new Emitter<LineStatus>()
  readonly counts: TrafficCounts = { received: 0, sent: 0, droppedFrames: 0, noiseBytes: 0 }
  readonly control: StoneControl
  status: LineStatus

  private readonly clock: Clock
  /** Opening, greeting and changing the key do not overlap. */
  private readonly turn = new Limiter()
  private channel: UartChannel | null = null
  private provenKey: Uint8Array | null = null
  private stopTimer: Cancel = () => {}
  private greetingDue = false
  private closed = false

  constructor(
    readonly port: SerialPort,
    private readonly options: UartClientOptions,
  ) {
    this.clock = options.clock
    this.status = { state: 'closed', stone: null, simulated: port.simulated, problem: null }
    this.control = new StoneControl(async (type, payload) => {
      if (this.key) refuseLongAnswer(type, payload)
      return resultIn(await this.request('control', controlValue(type, payload)))
    }, this.clock)
  }

  /** The key in use. */
  get key(): Uint8Array | null {
    return this.channel?.currentKey ?? null
  }

  /** Resolves once a stone has answered, also when it is `locked`. When connected, it greets and tries the keys anew. */
  connect(firstKey?: Uint8Array): Promise<void> {
    return this.turn.run(() => this.handshakeOrHangUp(firstKey))
  }

  /** Any message of the protocol. Resolves with the reply, or with null for a debug command that has none. */
  async request<Name extends HostMessageName>(
    name: Name,
    value: HostValue<Name>,
  ): Promise<StoneMessage | null> {
    // A command that comes during a greeting waits for its outcome.
    if (!this.turn.idle) await this.turn.run(async () => {})
    try {
      return await this.openChannel().request(name, value)
    } catch (error) {
      // Someone gave the stone a key, or another one, since the greeting.
      if (hasCode(error, 'UART_KEY_NEEDED') && this.status.state === 'ready') this.greetAgain()
      throw error
    }
  }

  /** Gives the stone a UART key, and proves that it holds it. Store the key first: it cannot be read back. */
  setKey(key: Uint8Array, wrap = (exchange: Exchange): Exchange => exchange): Promise<void> {
    return this.turn.run(async () => {
      const channel = this.openChannel()
      const exchange: Exchange = async (type, payload) =>
        resultIn(await channel.requestKeyChange(controlValue(type, payload), key))
      // The answer may be lost in the change, so the next greeting decides.
      await new StoneControl(wrap(exchange), this.clock).setState('uartKey', key).catch((error: unknown) => {
        if (!hasCode(error, 'TIMEOUT')) throw error
      })
      await this.handshakeOrHangUp(key)
      if (this.key && sameBytes(this.key, key)) return
      throw new StudioError(
        'NOT_APPLIED',
        'The stone did not take the UART key.',
        'Restart it and try again.',
      )
    })
  }

  async close(): Promise<void> {
    this.closed = true
    await this.hangUp(null, false)
  }

  private async handshakeOrHangUp(firstKey?: Uint8Array): Promise<void> {
    const isFirst = this.status.state === 'closed'
    if (isFirst) this.update({ state: 'connecting', problem: null })
    try {
      await this.handshake(firstKey)
    } catch (thrown) {
      await this.hangUp(toStudioError(thrown), !isFirst)
      throw thrown
    }
  }

  private openChannel(): UartChannel {
    if (this.channel) return this.channel
    throw new StudioError('DISCONNECTED', `${this.port.name} is not connected.`, 'Check the plug.')
  }

  private async handshake(firstKey?: Uint8Array): Promise<void> {
    this.stopTimer()
    this.greetingDue = false
    const channel = this.channel ?? (await this.open())
    const stone = await greet(channel, this.port.name)
    const keys = stone.encryptionRequired
      ? [firstKey, this.provenKey, ...(this.options.keysFor?.(stone) ?? [])]
      : []
    const keyFits = await tryKeys(
      channel,
      keys.filter((key) => key instanceof Uint8Array),
    )
    if (keyFits) this.provenKey = channel.currentKey
    if (this.closed) throw cancelled()
    const locked = stone.encryptionRequired && !keyFits
    this.beat(channel, 0)
    this.update({
      state: locked ? 'locked' : 'ready',
      stone,
      simulated: this.port.simulated || stone.mac.startsWith(SIMULATED_DONGLE_PREFIX),
      problem: locked ? keyNeeded().toJSON() : null,
    })
  }

  private async open(): Promise<UartChannel> {
    if (this.closed) throw cancelled()
    const line = await this.port.open()
    const channel = new UartChannel(line, this.clock, {
      received: (message) => this.receive(message),
      sent: (message) => {
        this.counts.sent++
        this.sent.emit(message)
      },
      dropped: (fault, size) => {
        this.counts.droppedFrames++
        this.dropped.emit({ fault, size })
      },
      noise: (size) => (this.counts.noiseBytes += size),
    })
    this.channel = channel
    if (this.closed) throw cancelled()
    void line.closed.then((reason) => {
      if (this.channel === channel && this.status.state !== 'connecting') void this.hangUp(reason, true)
    })
    return channel
  }

  private receive(message: StoneMessage): void {
    this.counts.received++
    const { state } = this.status
    const restarted = message.name === 'booted' && (state === 'ready' || state === 'locked')
    const losingEvents = message.name === 'sessionNonceMissing' && state === 'ready' && this.turn.idle
    if (restarted || losingEvents) this.greetAgain()
    this.received.emit(message)
  }

  private greetAgain(): void {
    if (this.greetingDue) return
    this.greetingDue = true
    // A failure shows in the status, and is followed by reconnecting.
    this.connect().catch(() => {})
  }

  /** Heartbeats also keep the session fresh: an encrypted command renews it when half its time is up. */
  private beat(channel: UartChannel, missed: number): void {
    this.stopTimer()
    this.stopTimer = this.clock.after(HEARTBEAT_MS, () => {
      const stillOpen = (): boolean => this.channel === channel
      heartbeat(channel).then(
        () => stillOpen() && this.beat(channel, 0),
        (error: unknown) => {
          if (!stillOpen()) return
          if (hasCode(error, 'UART_KEY_NEEDED')) this.greetAgain()
          else if (missed + 1 < MAX_MISSED_HEARTBEATS) this.beat(channel, missed + 1)
          else void this.hangUp(toStudioError(error), true)
        },
      )
    })
  }

  private async hangUp(reason: StudioError | null, reconnect: boolean): Promise<void> {
    const { channel } = this
    const again = reconnect && !this.closed
    this.channel = null
    this.stopTimer()
    if (again) this.stopTimer = this.clock.after(RECONNECT_MS, () => this.greetAgain())
    this.update({
      state: again ? 'reconnecting' : 'closed',
      problem: this.closed ? null : (reason?.toJSON() ?? null),
    })
    await channel?.line.close()
  }

  private update(changes: Partial<LineStatus>): void {
    this.status = { ...this.status, ...changes }
    this.statusChanges.emit(this.status)
  }
}
