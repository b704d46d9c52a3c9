import type { Device } from '../../../shared/api/devices.ts'
import { isUnencrypted } from '../../../shared/protocol/legacy/generations.ts'
import { isRelayed } from '../../../shared/protocol/service-data.ts'
import { MAX_TRACKED_STONES } from '../../ble/scanner.ts'
import type { Scanner, Sighting } from '../../ble/scanner.ts'
import { withDeadline } from '../../support/clock.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import { DongleDevices } from './dongle-devices.ts'
import { legacyStateIn, stateIn } from './state-report.ts'
import type { StateReport } from './state-report.ts'

export { stateIn } from './state-report.ts'
export type { StateReport } from './state-report.ts'

/** The weight of a new signal reading. Single readings jump by 10 dB. */
const RSSI_SMOOTHING = 0.2

/** The stones in range and their latest state. */
export class DeviceList {
  /** Listening here does not start a scan. */
  readonly reports = new Emitter<StateReport>()
  /** Each advertisement's sender. Nor does this start one. */
  readonly heard = new Emitter<Device>()
  /** Kept apart: `all`, `watch` and `next` are about stones that the radio can connect to. */
  readonly dongle: DongleDevices
  private readonly devices = new Map<string, Device>()
  private readonly updates = new Emitter<Device>()
  private readonly idsOnAir = new Set<number>()
  private stopScanner: Cancel | null = null

  constructor(
    private readonly scanner: Scanner,
    private readonly clock: Clock,
  ) {
    this.dongle = new DongleDevices(this.reports, clock)
  }

  /** What was read under another site's key no longer holds. */
  useKey(serviceDataKey: Uint8Array | undefined, basicKey?: Uint8Array): void {
    this.scanner.useKey(serviceDataKey, basicKey)
    this.idsOnAir.clear()
    for (const device of this.devices.values()) {
      if (device.mode === 'normal') Object.assign(device, { validated: false, stoneId: null, state: null })
    }
  }

  /** Scans for as long as anyone watches. */
  watch(listener: (device: Device) => void = () => {}): Cancel {
    const unsubscribe = this.updates.on(listener)
    this.stopScanner ??= this.scanner.listen((sighting) => this.update(sighting))
    return () => {
      unsubscribe()
      if (this.updates.listenerCount > 0) return
      this.stopScanner?.()
      this.stopScanner = null
    }
  }

  all(): Device[] {
    return [...this.devices.values()]
  }

  /** Also a stone that only the dongle knows; `via` then says so. */
  get(id: string): Device | undefined {
    return this.devices.get(id) ?? this.dongle.all().find((device) => device.id === id)
  }

  /** The ids that stones with the site's keys advertise, their own and their neighbours'. */
  heardStoneIds(): ReadonlySet<number> {
    return this.idsOnAir
  }

  /** For macOS, which hides addresses. */
  learnMac(id: string, mac: string): void {
    const device = this.devices.get(id)
    if (!device) return
    device.mac = mac
    this.updates.emit(device)
  }

  /** The first device to advertise that passes the test, or null after the timeout. */
  async next(
    test: (device: Device) => boolean,
    timeoutMs: number,
    signal?: AbortSignal,
  ): Promise<Device | null> {
    let stop: Cancel = () => {}
    const found = new Promise<Device | null>((resolve) => {
      stop = this.watch((device) => test(device) && resolve(device))
    })
    try {
      return await withDeadline(this.clock, found, timeoutMs, () => null, signal)
    } finally {
      stop()
    }
  }

  private update(sighting: Sighting): void {
    const device = this.devices.get(sighting.id) ?? this.add(sighting)
    const { mode, rssi, stoneId, data, legacy, generation } = sighting
    // A factory reset gives the id up.
    if (mode === 'setup' && device.stoneId !== null) this.idsOnAir.delete(device.stoneId)
    if (mode !== device.mode || stoneId !== device.stoneId) device.state = null
    if (rssi !== null)
      device.rssi = device.rssi === null ? rssi : device.rssi + RSSI_SMOOTHING * (rssi - device.rssi)
    device.mode = mode
    device.stoneId = stoneId
    device.validated = stoneId !== null
    device.deviceType = (data ?? legacy)?.deviceType ?? device.deviceType
    device.advertisedName = sighting.name ?? device.advertisedName
    device.ibeacon = sighting.ibeacon
    device.lastSeen = sighting.at
    device.generation = generation ?? undefined
    device.unencrypted = isUnencrypted(generation) || undefined
    device.claimedId = device.unencrypted && legacy?.stoneId

    const isBelieved = device.validated || device.unencrypted || mode === 'setup'
    if (legacy && isBelieved && !legacy.kind.startsWith('external')) {
      device.state = { ...device.state, ...legacyStateIn(legacy) }
      if (stoneId !== null) this.idsOnAir.add(stoneId)
    }
    if (data && (device.validated || mode === 'setup') && (sighting.changed || !device.state)) {
      const state = stateIn(data)
      if (!isRelayed(data)) device.state = { ...device.state, ...state }
      if (device.validated && 'stoneId' in data) {
        this.idsOnAir.add(data.stoneId)
        this.reports.emit({
          stoneId: data.stoneId,
          at: sighting.at,
          senderId: device.id,
          source: isRelayed(data) ? 'relayed' : 'direct',
          rssi: isRelayed(data) ? null : rssi,
          state,
          packet: data,
        })
      }
    }
    this.heard.emit(device)
    this.updates.emit(device)
  }

  private add({ id, address, mode, at }: Sighting): Device {
    if (this.devices.size >= MAX_TRACKED_STONES) {
      const stalest = this.all().reduce((a, b) => (a.lastSeen <= b.lastSeen ? a : b))
      this.devices.delete(stalest.id)
    }
    const device: Device = {
      id,
      mac: address,
      mode,
      rssi: null,
      validated: false,
      stoneId: null,
      deviceType: null,
      advertisedName: null,
      state: null,
      ibeacon: null,
      lastSeen: at,
    }
    this.devices.set(id, device)
    return device
  }
}
