import { toAddress } from '../ble/address.ts'
import { Scanner } from '../ble/scanner.ts'
import type { Sighting } from '../ble/scanner.ts'
import type { Radio } from '../radio/radio.ts'
import { withDeadline } from '../support/clock.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import { BleEventBus, EventBus } from './event-bus.ts'
import { toScanData } from './scan-data.ts'
import type { ScanData } from './scan-data.ts'

export interface NearestOptions {
  /** Ignores stones weaker than this, in dBm. Default -100. */
  rssiAtLeast?: number
  /** In seconds. Default 3. */
  scanDuration?: number
  returnFirstAcceptable?: boolean
  /** Addresses, or objects with an `address`. */
  addressesToExclude?: readonly (string | { address: string })[] | null
}

export interface FoundCrownstone {
  address: string
  setupMode: boolean
  validated: boolean
  /** The average; null without a valid reading. */
  rssi: number | null
}

/** Timed scans. They may overlap, and all feed the event buses. */
export class Scans {
  readonly scanner: Scanner
  readonly events = new EventBus()
  private readonly heard = new Emitter<ScanData>()
  private readonly stopRequested = new Emitter()
  private stopScanner: Cancel | null = null

  constructor(
    private readonly radio: Radio,
    private readonly clock: Clock,
    private readonly timeZone: string | null = null,
  ) {
    this.scanner = new Scanner(radio, clock)
  }

  /** Scans until `isEnough` returns true, the time is up, or `stopAll` is called. */
  async run(seconds: number, isEnough: (data: ScanData) => boolean | void): Promise<void> {
    const stops: Cancel[] = []
    const ended = new Promise<void>((resolve) => {
      stops.push(
        this.stopRequested.on(resolve),
        this.heard.on((data) => isEnough(data) && resolve()),
      )
    })
    this.stopScanner ??= this.scanner.listen((sighting) => this.publish(sighting))
    try {
      await Promise.race([this.radio.ready(), ended])
      await withDeadline(this.clock, ended, seconds * 1000, () => {})
    } finally {
      for (const stop of stops) stop()
      if (this.heard.listenerCount === 0) {
        this.stopScanner?.()
        this.stopScanner = null
      }
    }
  }

  stopAll(): void {
    this.stopRequested.emit()
  }

  /** The stone's last advertisement, ending early at one that is `wanted`. */
  async lastOf(
    address: string,
    seconds: number,
    wanted: (data: ScanData) => boolean,
  ): Promise<ScanData | null> {
    let last: ScanData | null = null
    let found = false
    await this.run(seconds, (data) => {
      if (data.address !== address || found) return false
      last = data
      return (found = wanted(data))
    })
    return last
  }

  async gather(seconds: number): Promise<FoundCrownstone[]> {
    const found = new Map<string, { last: ScanData; sum: number; readings: number }>()
    await this.run(seconds, (data) => {
      const { sum, readings } = found.get(data.address) ?? { sum: 0, readings: 0 }
      found.set(data.address, {
        last: data,
        sum: sum + (data.rssi ?? 0),
        readings: readings + Number(data.rssi !== null),
      })
    })
    return [...found.values()].map(({ last, sum, readings }) => ({
      address: last.address,
      setupMode: last.operationMode === 'setup',
      validated: last.validated,
      rssi: readings > 0 ? sum / readings : null,
    }))
  }

  async nearest(
    options: Required<NearestOptions>,
    accepts: (data: ScanData) => boolean,
  ): Promise<ScanData | null> {
    const { rssiAtLeast, scanDuration, returnFirstAcceptable } = options
    const excluded = new Set(
      options.addressesToExclude?.map((entry) =>
        toAddress(typeof entry === 'string' ? entry : entry?.address),
      ),
    )
    let nearest: ScanData | null = null
    await this.run(scanDuration, (data) => {
      if (data.rssi === null || data.rssi < rssiAtLeast || excluded.has(data.address) || !accepts(data))
        return false
      if (!nearest || (!returnFirstAcceptable && data.rssi > nearest.rssi!)) nearest = data
      return returnFirstAcceptable
    })
    return nearest
  }

  private publish(sighting: Sighting): void {
    const data = toScanData(sighting, this.timeZone)
    for (const bus of [this.events, BleEventBus]) {
      bus.emit('rawAdvertisement', data)
      if (data.validated) bus.emit('advertisement', data)
      if (data.validated && sighting.changed) bus.emit('newDataAvailable', data)
    }
    this.heard.emit(data)
  }
}
