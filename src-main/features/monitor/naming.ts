import type { Device, NamedDevice } from '../../../shared/api/devices.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'

/** Without an address, as on macOS, a stone is known by its handle or by the id that it proved. */
export function recordOf(device: Device, records: StoneRecord[]): StoneRecord | undefined {
  if (device.mac !== null) return records.find((record) => record.mac === device.mac)
  return (
    records.find((record) => record.radioId === device.id) ??
    records.find((record) => record.stoneId === device.stoneId)
  )
}

export function nameDevices(devices: Device[], records: StoneRecord[]): NamedDevice[] {
  return devices.map((device) => {
    const record = recordOf(device, records)
    return {
      ...device,
      mac: device.mac ?? record?.mac ?? null,
      rssi: device.rssi === null ? null : Math.round(device.rssi),
      name: record?.name ?? null,
      room: record?.room ?? null,
    }
  })
}
