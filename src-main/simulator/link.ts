/** The central's end of an in-process link, with the time that packets take. */
import { StudioError } from '../../shared/api/errors.ts'
import { checkBurst } from '../radio/radio.ts'
import type { Characteristic, CharacteristicProperty, Link } from '../radio/radio.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import { Limiter } from '../support/limiter.ts'
import type { Air, AirConnection } from './air.ts'
import { mtuOf } from './bootloader.ts'
import { Timers } from './timers.ts'

/** The firmware asks for 7.5 to 20 ms. A request goes out in one interval and is answered in the next. */
export const CONNECTION_INTERVAL_MS = 15
const PACKETS_PER_INTERVAL = 4
/** The firmware's largest. */
const MTU = 69
/** The MTU exchange, then the services, then their characteristics. */
const DISCOVERY_ROUND_TRIPS = 10
/** The firmware's: how long it takes to notice that the other end is gone. */
const SUPERVISION_TIMEOUT_MS = 1000
const OPERATION_TIMEOUT_MS = 8000
const MAX_ATTRIBUTE_SIZE = 512
const FRAGMENT_BYTES = 27
/** L2CAP's and ATT's. */
const HEADER_BYTES = 7

const RETRY = 'Move closer and try again.'

/** A value that does not fit one packet goes in prepared pieces, and one more request executes them. */
function writeRoundTrips(size: number): number {
  return size <= MTU - 3 ? 1 : Math.ceil(size / (MTU - 5)) + 1
}

export class SimulatedLink implements Link {
  readonly closed: Promise<StudioError>
  private connection!: AirConnection
  private readonly timers: Timers
  private readonly operations = new Limiter()
  private readonly listeners = new Map<string, ((data: Uint8Array) => void)[]>()
  /** What the stone has sent and the next intervals will deliver: one answer and its notifications. */
  private inbox: (() => void)[] = []
  private cancelDelivery: Cancel | null = null
  private failOperation: ((reason: StudioError) => void) | null = null
  private reason: StudioError | null = null
  private announceClosed!: (reason: StudioError) => void

  private constructor(
    readonly id: string,
    clock: Clock,
  ) {
    this.timers = new Timers(clock)
    this.closed = new Promise((resolve) => (this.announceClosed = resolve))
  }

  /** Null when nothing at that address takes a connection now. */
  static open(air: Air, address: string, id: string, clock: Clock): SimulatedLink | null {
    const link = new SimulatedLink(id, clock)
    const connection = air.connect(address, {
      onNotification: (uuid, data) =>
        link.deliver(() => link.listeners.get(uuid)?.forEach((listener) => listener(Uint8Array.from(data)))),
      onDisconnect: (reason) => link.onDisconnect(reason),
    })
    if (!connection) return null
    link.connection = connection
    return link
  }

  get characteristics(): readonly Characteristic[] {
    return this.connection.characteristics
  }

  get packetBytes(): number {
    return mtuOf(this.characteristics) - 3
  }

  discover(): Promise<void> {
    return this.request(DISCOVERY_ROUND_TRIPS, () => {})
  }

  async read(uuid: string): Promise<Uint8Array> {
    this.require(uuid, 'read')
    const value = await this.request(1, () => this.connection.read(uuid))
    // A long value takes a further request for each packet that came back full.
    const furtherReads = Math.floor(value.length / (MTU - 1))
    if (furtherReads > 0) await this.request(furtherReads, () => {})
    return value
  }

  async write(uuid: string, data: Uint8Array): Promise<void> {
    this.require(uuid, 'write')
    if (data.length > MAX_ATTRIBUTE_SIZE) {
      throw new StudioError(
        'INVALID_INPUT',
        `A write of ${data.length} bytes is too long.`,
        `A characteristic holds ${MAX_ATTRIBUTE_SIZE} at most.`,
      )
    }
    const value = Uint8Array.from(data)
    await this.request(writeRoundTrips(value.length), () => this.connection.write(uuid, value))
  }

  /** Each interval carries a few fragments. Nothing comes back, so a stone that hangs just loses them. */
  async writeWithoutResponse(uuid: string, packets: readonly Uint8Array[]): Promise<void> {
    this.require(uuid, 'writeWithoutResponse')
    checkBurst(packets, this.packetBytes)
    const send = (packet: Uint8Array) => (resolve: () => void, reject: (error: unknown) => void) => {
      if (this.reason) return reject(this.reason)
      this.failOperation = reject
      const fragments = Math.ceil((packet.length + HEADER_BYTES) / FRAGMENT_BYTES)
      this.timers.after(Math.ceil((fragments * CONNECTION_INTERVAL_MS) / PACKETS_PER_INTERVAL), () => {
        this.connection.write(uuid, packet)
        resolve()
      })
    }
    await Promise.all(packets.map((packet) => this.operations.run(() => new Promise<void>(send(packet)))))
  }

  /** One request finds the descriptor, and one writes it. */
  async subscribe(uuid: string, listener: (data: Uint8Array) => void): Promise<void> {
    this.require(uuid, 'notify')
    await this.request(2, () => {
      this.listeners.set(uuid, [...(this.listeners.get(uuid) ?? []), listener])
      this.connection.setNotifying(uuid, true)
    })
  }

  async disconnect(): Promise<void> {
    this.close(new StudioError('DISCONNECTED', 'The connection was closed.', 'Connect again.'))
  }

  close(reason: StudioError): void {
    if (this.reason) return
    this.reason = reason
    this.timers.stop()
    this.inbox = []
    this.listeners.clear()
    this.connection.disconnect()
    this.failOperation?.(reason)
    this.announceClosed(reason)
  }

  private require(uuid: string, property: CharacteristicProperty): void {
    if (this.reason) throw this.reason
    if (this.characteristics.some((one) => one.uuid === uuid && one.properties.includes(property))) return
    throw new StudioError(
      'CHARACTERISTIC_DOES_NOT_EXIST',
      `The device has no characteristic ${uuid} that allows "${property}".`,
      'Check that it is a Crownstone in the mode that you expect.',
    )
  }

  /** `serve` runs when the last request reaches the stone, unless the stone hangs or is gone by then. */
  private request<T>(roundTrips: number, serve: () => T): Promise<T> {
    const exchange = (resolve: (value: T) => void, reject: (error: unknown) => void): void => {
      if (this.reason) return reject(this.reason)
      this.failOperation = reject
      const cancelDeadline = this.timers.after(OPERATION_TIMEOUT_MS, () =>
        this.close(new StudioError('TIMEOUT', 'The stone did not answer in time.', RETRY)),
      )
      this.timers.after((2 * roundTrips - 1) * CONNECTION_INTERVAL_MS, () => {
        if (!this.connection.responsive) return
        const value = serve()
        this.deliver(() => {
          cancelDeadline()
          resolve(value)
        })
      })
    }
    return this.operations.run(() => new Promise<T>(exchange))
  }

  /** An answer shares its interval with the first notifications, so they come before its promise does. */
  private deliver(arrival: () => void): void {
    this.inbox.push(arrival)
    this.scheduleDelivery()
  }

  private scheduleDelivery(): void {
    this.cancelDelivery ??= this.timers.after(CONNECTION_INTERVAL_MS, () => {
      const arrivals = this.inbox.splice(0, PACKETS_PER_INTERVAL)
      this.cancelDelivery = null
      if (this.inbox.length > 0) this.scheduleDelivery()
      for (const arrive of arrivals) arrive()
    })
  }

  private onDisconnect(reason: 'remote' | 'timeout'): void {
    const close = (message: string) => (): void => this.close(new StudioError('DISCONNECTED', message, RETRY))
    if (reason === 'remote') return this.deliver(close('The stone closed the connection.'))
    this.inbox = []
    this.timers.after(SUPERVISION_TIMEOUT_MS, close('The connection to the stone was lost.'))
  }
}
