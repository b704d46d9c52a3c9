import { StudioError } from '../../../shared/api/errors.ts'
import { fromHex, toHex } from '../../../shared/bytes.ts'
import { normaliseUuid } from '../../../shared/protocol/gatt.ts'
import { cancelled, onAbort } from '../../support/clock.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import { Limiter } from '../../support/limiter.ts'
import { checkBurst, MIN_PACKET_BYTES } from '../radio.ts'
import type { Characteristic, CharacteristicProperty, ConnectOptions, Link } from '../radio.ts'
import type { LinkEvent, LinkReply, LinkRequest } from './messages.ts'
import { connectionFailed, disconnected, restarted, unanswered } from './problems.ts'
import type { WorkerProcess } from './worker-process.ts'

/** Well above the 2 s for which a connect to another device can block noble on Linux. */
export const OPERATION_DEADLINE_MS = 8000
/** A stack that takes longer to let go of a device is stuck, and only a new process frees it. */
export const RELEASE_DEADLINE_MS = 8000
/** The longest value that GATT allows. */
const MAX_WRITE_BYTES = 512

/** The parent's end of a link. It owns the order and the deadlines; the child only talks to noble. */
export class NobleLink implements Link {
  characteristics: readonly Characteristic[] = []
  packetBytes = MIN_PACKET_BYTES
  readonly closed: Promise<StudioError>
  /** Resolves after `closed`, once the Bluetooth stack has let go of the device too. */
  readonly released: Promise<void>
  private reason: StudioError | null = null
  private readonly operations = new Limiter()
  private readonly subscriptions = new Map<string, Emitter<Uint8Array>>()
  private pending: { resolve(reply: LinkReply): void; reject(error: StudioError): void } | null = null
  private markClosed!: (reason: StudioError) => void
  private markReleased!: () => void
  private cancelOpeningLimits: Cancel[] = []

  constructor(
    readonly id: string,
    /** Names this link, and no later one to the same device, in messages. */
    readonly serial: number,
    private readonly worker: WorkerProcess,
    private readonly clock: Clock,
  ) {
    this.closed = new Promise((resolve) => (this.markClosed = resolve))
    this.released = new Promise((resolve) => (this.markReleased = resolve))
  }

  get ended(): boolean {
    return this.reason !== null
  }

  /** The first half of opening. The deadline and the signal last until `discover` is done. */
  async connect({ timeoutMs, signal }: ConnectOptions): Promise<void> {
    this.cancelOpeningLimits = [
      this.clock.after(timeoutMs, () =>
        this.close(connectionFailed(this.id, `it did not answer within ${timeoutMs / 1000} s`)),
      ),
      onAbort(signal, () => this.close(cancelled())),
    ]
    await this.request({ type: 'connect', id: this.id })
  }

  /** Done on every link: a stone's services change with its mode, and noble's old objects hang. */
  async discover(): Promise<void> {
    const { characteristics = [], packetBytes = MIN_PACKET_BYTES } = await this.request({ type: 'discover' })
    this.characteristics = characteristics
    this.packetBytes = packetBytes
    for (const cancel of this.cancelOpeningLimits) cancel()
  }

  async read(uuid: string): Promise<Uint8Array> {
    const { data = '' } = await this.operate({ type: 'read', uuid: this.offering(uuid, 'read') })
    return fromHex(data)
  }

  async write(uuid: string, data: Uint8Array): Promise<void> {
    if (data.length > MAX_WRITE_BYTES) {
      throw new StudioError(
        'INVALID_INPUT',
        `A write of ${data.length} bytes is too long.`,
        `Write at most ${MAX_WRITE_BYTES} bytes.`,
      )
    }
    await this.operate({ type: 'write', uuid: this.offering(uuid, 'write'), data: toHex(data) })
  }

  async writeWithoutResponse(uuid: string, packets: readonly Uint8Array[]): Promise<void> {
    const known = this.offering(uuid, 'writeWithoutResponse')
    checkBurst(packets, this.packetBytes)
    await this.operate({ type: 'writeWithoutResponse', uuid: known, packets: packets.map(toHex) })
  }

  async subscribe(uuid: string, listener: (data: Uint8Array) => void): Promise<void> {
    const known = this.offering(uuid, 'notify', 'indicate')
    const subscription = this.subscriptions.get(known) ?? new Emitter<Uint8Array>()
    this.subscriptions.set(known, subscription)
    const unsubscribe = subscription.on(listener)
    try {
      await this.operate({ type: 'subscribe', uuid: known })
    } catch (error) {
      unsubscribe()
      throw error
    }
  }

  disconnect(): Promise<void> {
    this.close(disconnected(this.id, 'this program closed it'))
    return this.released
  }

  receive(event: LinkEvent): void {
    if (event.type === 'released') return this.lose(StudioError.fromJSON(event.reason))
    if (event.type === 'notification') return this.subscriptions.get(event.uuid)?.emit(fromHex(event.data))
    if (event.reply.error) this.pending?.reject(StudioError.fromJSON(event.reply.error))
    else this.pending?.resolve(event.reply)
    this.pending = null
  }

  /** The link is gone from the stack, or the stack is gone. */
  lose(reason: StudioError): void {
    this.end(reason)
    this.markReleased()
  }

  private close(reason: StudioError): void {
    if (this.ended) return
    this.end(reason)
    this.worker.send({ type: 'release', link: this.serial })
    const giveUp = (): void => this.worker.kill(restarted(`the adapter did not let go of ${this.id}`))
    void this.released.then(this.clock.after(RELEASE_DEADLINE_MS, giveUp))
  }

  private end(reason: StudioError): void {
    if (this.ended) return
    this.reason = reason
    for (const cancel of this.cancelOpeningLimits) cancel()
    this.subscriptions.clear()
    this.pending?.reject(reason)
    this.pending = null
    this.markClosed(reason)
  }

  /** Checked here because noble hangs on a refused write, and some systems call it a success. */
  private offering(uuid: string, ...properties: CharacteristicProperty[]): string {
    const wanted = normaliseUuid(uuid)
    const offered = this.characteristics.find((one) => one.uuid === wanted)?.properties ?? []
    if (properties.some((property) => offered.includes(property))) return wanted
    throw new StudioError(
      'CHARACTERISTIC_DOES_NOT_EXIST',
      `${this.id} has no characteristic ${wanted} that allows "${properties[0]}".`,
      'Check that the stone is in the mode you expect and runs firmware 5.',
    )
  }

  /** One at a time, since one acknowledgement would settle all of noble's writes to a characteristic. */
  private operate(request: LinkRequest): Promise<LinkReply> {
    return this.operations.run(async () => {
      // An unanswered request jams noble's queue for good, so the link goes with it.
      const cancelDeadline = this.clock.after(OPERATION_DEADLINE_MS, () =>
        this.close(unanswered(this.id, request.type, OPERATION_DEADLINE_MS)),
      )
      return this.request(request).finally(cancelDeadline)
    })
  }

  private request(request: LinkRequest): Promise<LinkReply> {
    return new Promise((resolve, reject) => {
      if (this.reason) return reject(this.reason)
      this.pending = { resolve, reject }
      this.worker.send({ type: 'request', link: this.serial, request })
    })
  }
}
