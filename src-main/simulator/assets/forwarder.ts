/** Collects the reports that one advertisement gives, and sends them to UART and mesh (cs_AssetForwarder.cpp). */
import type { Firmware } from '../firmware.ts'
import { TRANSMISSIONS } from '../mesh/mesh.ts'
import type { UartHandler } from '../dongle/handler.ts'

const OUTBOX_SIZE = 8
const THROTTLE_MS = 1000

/** What a stone remembers of an asset. */
export interface AssetRecord {
  throttledUntil: number
}

export interface Sighting {
  mac: string
  rssi: number
  channel: number
}

type Report = Sighting & { record: AssetRecord | undefined } & (
    { kind: 'mac' } | { kind: 'assetId'; assetId: string; filterBitmask: number }
  )

const subjectOf = (report: Report): string => (report.kind === 'mac' ? report.mac : report.assetId)

export class AssetForwarder {
  private outbox: Report[] = []

  constructor(private readonly firmware: Firmware) {}

  /** False when the outbox is full. */
  sendMac(record: AssetRecord | undefined, sighting: Sighting): boolean {
    // This message has six bits for the signal.
    return this.add({
      kind: 'mac',
      record,
      ...sighting,
      rssi: 2 * Math.trunc(Math.min(0, sighting.rssi) / 2),
    })
  }

  /** False when the outbox is full. */
  sendAssetId(
    record: AssetRecord | undefined,
    sighting: Sighting,
    assetId: string,
    filterBitmask: number,
  ): boolean {
    return this.add({ kind: 'assetId', record, ...sighting, assetId, filterBitmask })
  }

  flush(): void {
    for (const report of this.outbox) this.dispatch(report)
    this.clear()
  }

  clear(): void {
    this.outbox = []
  }

  private add(report: Report): boolean {
    const similar = this.outbox.find((other) => subjectOf(other) === subjectOf(report))
    if (!similar) return this.outbox.length < OUTBOX_SIZE && this.outbox.push(report) > 0
    if (similar.kind === 'assetId' && report.kind === 'assetId') similar.filterBitmask |= report.filterBitmask
    similar.record ??= report.record
    return true
  }

  private dispatch(report: Report): void {
    const { firmware } = this
    const { record } = report
    // The throttle adds up: an advertisement that gives both a MAC and an id report silences that asset for 2 s.
    if (record) record.throttledUntil = Math.max(record.throttledUntil, firmware.timers.now()) + THROTTLE_MS
    const stoneId = firmware.meshId
    const write = (uart: UartHandler): void => {
      if (report.kind === 'mac') uart.write('assetMacReport', { ...report, stoneId })
      else uart.write('assetIdReport', { ...report, stoneId })
    }
    write(firmware.uart)
    firmware.mesh?.tellListeners(firmware, TRANSMISSIONS.low, write)
  }
}
