/** The Radio port straight onto simulated air, in this process. */
import { createHash } from 'node:crypto'
import { StudioError } from '../../shared/api/errors.ts'
import type { RadioStatus } from '../../shared/api/radio.ts'
import { readAdvertisedFields } from '../../shared/protocol/ad-structures.ts'
import { SIMULATED_ADAPTER_ADDRESS } from '../radio/radio.ts'
import type { ConnectOptions, Link, Radio, ScanListener } from '../radio/radio.ts'
import { cancelled, onAbort, sleep } from '../support/clock.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import { Limiter } from '../support/limiter.ts'
import type { Air, AirPacket } from './air.ts'
import { CONNECTION_INTERVAL_MS, SimulatedLink } from './link.ts'

const ADVERTISING_INTERVAL_MS = 100
/** The average wait for the device's next advertisement, and the link's first two intervals. */
const OPEN_MS = ADVERTISING_INTERVAL_MS / 2 + 2 * CONNECTION_INTERVAL_MS
const DEFAULT_MAX_LINKS = 5

export interface SimulatedRadioOptions {
  clock: Clock
  maxLinks?: number
  /** As on macOS: no addresses, only ids that mean nothing. */
  hideAddresses?: boolean
}

const closedError = (): StudioError =>
  new StudioError('RADIO_UNAVAILABLE', 'The radio has been closed.', 'Start a new one.')

const timeoutError = (timeoutMs: number): StudioError =>
  new StudioError(
    'CONNECTION_FAILED',
    `The stone did not take a connection within ${timeoutMs / 1000} s.`,
    'Check that it has power, is in range, and is not connected to something else.',
  )

export class SimulatedRadio implements Radio {
  readonly maxLinks: number
  private readonly clock: Clock
  private readonly hideAddresses: boolean
  private state: RadioStatus['state'] = 'idle'
  private readonly statuses = new Emitter<RadioStatus>()
  private readonly scanners = new Emitter<AirPacket>()
  private stopListening: Cancel | null = null
  /** What scans have heard: two addresses for each stone of the site at most. */
  private readonly idByAddress = new Map<string, string>()
  private readonly addressById = new Map<string, string>()
  private readonly opening = new Limiter()
  private readonly attempts = new Set<AbortController>()
  private readonly links = new Set<SimulatedLink>()

  constructor(
    private readonly air: Air,
    { clock, maxLinks = DEFAULT_MAX_LINKS, hideAddresses = false }: SimulatedRadioOptions,
  ) {
    if (!Number.isInteger(maxLinks) || maxLinks < 1) {
      throw new StudioError('INVALID_INPUT', `A radio cannot have ${maxLinks} links.`, 'Give 1 or more.')
    }
    this.clock = clock
    this.maxLinks = maxLinks
    this.hideAddresses = hideAddresses
  }

  get status(): RadioStatus {
    const adapterAddress = this.state === 'ready' && !this.hideAddresses ? SIMULATED_ADAPTER_ADDRESS : null
    return { state: this.state, problem: null, simulated: true, adapterAddress }
  }

  onStatus(listener: (status: RadioStatus) => void): Cancel {
    return this.statuses.on(listener)
  }

  async ready(): Promise<void> {
    this.start()
  }

  scan(listener: ScanListener): Cancel {
    if (this.state === 'closed') return () => {}
    this.start()
    // Decoded for each listener, as each owns what it gets.
    const unsubscribe = this.scanners.on(({ address, rssi, data }) =>
      listener([
        {
          id: this.remember(address),
          address: this.hideAddresses ? null : address,
          rssi,
          ...readAdvertisedFields(data),
        },
      ]),
    )
    this.stopListening ??= this.air.listen((packet) => this.scanners.emit(packet))
    return () => {
      unsubscribe()
      if (this.scanners.listenerCount === 0) this.stopScanning()
    }
  }

  async connect(id: string, { timeoutMs, signal }: ConnectOptions): Promise<Link> {
    this.start()
    // The caller's signal, the deadline and the radio's closing all end the attempt, each with its reason.
    const attempt = new AbortController()
    const cleanUp = [onAbort(signal, () => attempt.abort(cancelled()))]
    this.attempts.add(attempt)
    try {
      const link = await this.opening.run(() => {
        cleanUp.push(this.clock.after(timeoutMs, () => attempt.abort(timeoutError(timeoutMs))))
        return this.open(id, attempt.signal)
      }, attempt.signal)
      cleanUp.push(onAbort(attempt.signal, () => link.close(attempt.signal.reason as StudioError)))
      await link.discover()
      return link
    } catch (error) {
      throw attempt.signal.aborted ? attempt.signal.reason : error
    } finally {
      this.attempts.delete(attempt)
      for (const cancel of cleanUp) cancel()
    }
  }

  /** The air stays as it is, so another radio can take over. */
  async close(): Promise<void> {
    if (this.state === 'closed') return
    this.stopScanning()
    for (const attempt of this.attempts) attempt.abort(closedError())
    const closing = [...this.links].map((link) => link.disconnect())
    this.enter('closed')
    await Promise.all(closing)
  }

  private start(): void {
    if (this.state === 'closed') throw closedError()
    if (this.state === 'idle') this.enter('ready')
  }

  private enter(state: RadioStatus['state']): void {
    this.state = state
    this.statuses.emit(this.status)
  }

  private stopScanning(): void {
    this.stopListening?.()
    this.stopListening = null
  }

  private remember(address: string): string {
    let id = this.idByAddress.get(address)
    if (id === undefined) {
      id = this.hideAddresses ? createHash('sha256').update(address).digest('hex').slice(0, 32) : address
      this.idByAddress.set(address, id)
      this.addressById.set(id, address)
    }
    return id
  }

  private async open(id: string, signal: AbortSignal): Promise<SimulatedLink> {
    const address = this.addressById.get(id)
    if (!address) {
      throw new StudioError('CONNECTION_FAILED', `No scan has heard ${id}.`, 'Scan until it shows up.')
    }
    if (this.links.size >= this.maxLinks) {
      throw new StudioError(
        'CONNECTION_FAILED',
        `All ${this.maxLinks} links of the radio are in use.`,
        'Disconnect from another stone first.',
      )
    }
    for (let waitMs = OPEN_MS; ; waitMs = ADVERTISING_INTERVAL_MS) {
      await sleep(this.clock, waitMs, signal)
      const link = SimulatedLink.open(this.air, address, id, this.clock)
      if (!link) continue
      this.links.add(link)
      void link.closed.then(() => this.links.delete(link))
      return link
    }
  }
}
