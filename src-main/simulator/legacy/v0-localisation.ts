/** Scanning and tracking in firmware 0.4.3 (cs_Scanner.cpp, cs_Tracker.cpp). */
import { mac } from '../../../shared/protocol/fields.ts'
import { V0_STATES } from '../../../shared/protocol/legacy/v0-commands.ts'
import { MAX_TRACKED_DEVICES } from '../../../shared/protocol/legacy/v0-lists.ts'
import type { ScanResult, TrackedDevice } from '../../../shared/protocol/legacy/v0-lists.ts'
import type { Cancel } from '../../support/clock.ts'
import { Random } from '../random.ts'
import type { V0Firmware } from './v0-firmware.ts'

const DEVICES_NEARBY = 3
const TRACKER_TICK_MS = 100

interface NearbyDevice {
  mac: string
  rssi: number
  intervalMs: number
}

/** Made-up phones and tags that stay around one stone. */
export function devicesNear(stoneMac: string): NearbyDevice[] {
  const random = new Random(`${stoneMac} nearby`)
  return Array.from({ length: DEVICES_NEARBY }, () => ({
    mac: mac.decode(random.bytes(6)),
    rssi: random.between(-88, -48),
    intervalMs: random.between(100, 500),
  }))
}

export class V0Localisation {
  /** Of the last scan that ended; null before that. */
  results: ScanResult[] | null = null
  private scanningSince: number | null = null
  private isNearby = false
  private cancelScanner: Cancel | undefined
  private cancelTimeout: Cancel | undefined

  constructor(private readonly firmware: V0Firmware) {}

  get tracked(): TrackedDevice[] {
    return this.firmware.settings.list(V0_STATES.trackedDevices)
  }

  setScanning(on: boolean): void {
    const { timers, chip, service, mesh } = this.firmware
    const scannedMs = timers.now() - (this.scanningSince ?? timers.now())
    this.scanningSince = on ? timers.now() : null
    if (on) return
    this.results = devicesNear(chip.mac)
      .map(({ intervalMs, ...device }) => ({
        ...device,
        occurrences: Math.min(0xffff, Math.floor(scannedMs / intervalMs)),
      }))
      .filter(({ occurrences }) => occurrences > 0)
    service?.announceScan()
    mesh.reportScan(this.results)
  }

  /** Scans, reports to the mesh, pauses, and starts again. */
  setIntervalScanner(on: boolean, delayMs: number): void {
    const { timers, settings } = this.firmware
    this.cancelScanner?.()
    if (!on) return
    this.cancelScanner = timers.after(delayMs, () => {
      this.setScanning(true)
      this.cancelScanner = timers.after(Math.max(TRACKER_TICK_MS, settings.get('scanDuration')), () => {
        this.setScanning(false)
        this.setIntervalScanner(true, settings.get('scanSendDelay') + settings.get('scanBreakDuration'))
      })
    })
  }

  /** A threshold above 0 removes the device. A full list drops a new one, and says nothing. */
  track(device: TrackedDevice): void {
    const { tracked } = this
    const index = tracked.findIndex((other) => other.mac === device.mac)
    const added = index < 0 ? [...tracked, device] : tracked.with(index, device)
    const kept = added.filter(({ rssiThreshold }) => rssiThreshold <= 0).slice(0, MAX_TRACKED_DEVICES)
    this.firmware.settings.storeList(V0_STATES.trackedDevices, kept)
    this.follow(kept)
  }

  /** With nothing left to track it stops, and leaves the dimmer as it is. */
  private follow(tracked: TrackedDevice[]): void {
    const { chip, timers, settings } = this.firmware
    const hearsOne = devicesNear(chip.mac).some((near) =>
      tracked.some((device) => device.mac === near.mac && near.rssi >= device.rssiThreshold),
    )
    this.cancelTimeout?.()
    if (tracked.length === 0) this.isNearby = false
    if (hearsOne === this.isNearby) return
    const ticks = hearsOne ? 1 : settings.get('nearbyTimeout')
    this.cancelTimeout = timers.after(ticks * TRACKER_TICK_MS, () => {
      this.isNearby = hearsOne
      this.firmware.drive({ dimmer: hearsOne ? 100 : 0 })
    })
  }
}
