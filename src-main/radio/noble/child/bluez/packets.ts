/**
 * BlueZ reports no packets, only changes to what it remembers of a device. This rebuilds packets from those
 * changes.
 */
import type { Variant } from 'dbus-next'
import type { Clock } from '../../../../support/clock.ts'

/** A device's properties, out of their variants. */
export interface DeviceProperties {
  Address?: string
  Name?: string
  RSSI?: number
  Connected?: boolean
  Paired?: boolean
  UUIDs?: string[]
  ServiceData?: Record<string, Variant<Buffer>>
  ManufacturerData?: Record<string, Variant<Buffer>>
}

/**
 * BlueZ's list of a device's services only grows, so a stone that was once in DFU mode keeps that service.
 * The list is passed on when it has just grown, or the device has sent no service data for this long.
 */
const SERVICES_AFTER_MS = 3000

export class Packets {
  private readonly serviceDataAt = new WeakMap<DeviceProperties, number>()

  constructor(private readonly clock: Clock) {}

  /** The packets behind a change, with only the data that they carried. None if nothing was heard. */
  behind(changed: DeviceProperties, device: DeviceProperties): DeviceProperties[] {
    const { ServiceData, ManufacturerData = {} } = changed
    // A device from BlueZ's store has no signal strength until it is heard.
    if (device.RSSI === undefined) return []
    const heard = { Address: device.Address, Name: device.Name, RSSI: device.RSSI }
    // One packet for each company, since the binding would join their bytes.
    const packets: DeviceProperties[] = Object.entries(ManufacturerData).map(([company, data]) => ({
      ...heard,
      ManufacturerData: { [company]: data },
    }))
    if (ServiceData) {
      this.serviceDataAt.set(device, this.clock.now())
      packets.push({ ...heard, ServiceData })
    }
    if (packets.length > 0) return packets
    // Over a link, BlueZ adds the services that it discovers.
    if (changed.UUIDs && !device.Connected) this.serviceDataAt.delete(device)
    else if (changed.RSSI === undefined) return []
    const quietMs = this.clock.now() - (this.serviceDataAt.get(device) ?? -Infinity)
    return [{ ...heard, UUIDs: quietMs > SERVICES_AFTER_MS ? device.UUIDs : [] }]
  }
}
