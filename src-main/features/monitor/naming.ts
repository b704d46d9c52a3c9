import type { Device, NamedDevice } from '../../../shared/api/devices.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { generationOfVersion, GENERATIONS } from '../../../shared/protocol/legacy/generations.ts'
import type { Generation } from '../../../shared/protocol/legacy/generations.ts'

/** Without an address, as on macOS, a stone is known by its handle or by the id that it proved. */
export function recordOf(device: Device, records: StoneRecord[]): StoneRecord | undefined {
  if (device.mac !== null) return records.find((record) => record.mac === device.mac)
  return (
    records.find((record) => record.radioId === device.id) ??
    records.find((record) => record.stoneId === device.stoneId)
  )
}

/** The record counts only for a stone that holds the site's keys, and only among those that advertise alike. */
function recordedGeneration(device: Device, record: StoneRecord | undefined): Generation | undefined {
  const generation = device.validated ? generationOfVersion(record?.firmware ?? null) : null
  return generation && GENERATIONS[generation].advertisingKey === 'serviceDataKey' ? generation : undefined
}

export function nameDevices(devices: Device[], records: StoneRecord[]): NamedDevice[] {
  return devices.map((device) => {
    const record = recordOf(device, records)
    return {
      ...device,
      mac: device.mac ?? record?.mac ?? null,
      rssi: device.rssi === null ? null : Math.round(device.rssi),
      generation: device.generation ?? recordedGeneration(device, record),
      name: record?.name ?? null,
      room: record?.room ?? null,
    }
  })
}
