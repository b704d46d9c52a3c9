import { parseMac } from '../../../../shared/identity.ts'
import { normaliseUuid } from '../../../../shared/protocol/gatt.ts'
import type { Clock } from '../../../support/clock.ts'
import type { WireAdvertisement } from '../messages.ts'
import { RSSI_UNKNOWN } from '../reports.ts'
import type { Peripheral } from './noble-types.ts'

const BATCH_INTERVAL_MS = 25
export const MAX_BATCH_SIZE = 1024
const MAC_DIGITS = 12

/** noble drops the leading zeros of a 16-bit UUID. */
export const uuidOf = (uuid: string): string => normaliseUuid(uuid.padStart(4, '0'))

/**
 * macOS's own Bluetooth names a device by a UUID, and reveals the address only for some, and only once they
 * have been connected to. Everywhere else, a Mac's serial adapter included, the id is the address's digits.
 */
const addressOf = ({ id, address }: Peripheral): string | null =>
  id.length === MAC_DIGITS ? parseMac(address) : null

/** The `id` of the Radio port. */
export const idOf = (peripheral: Peripheral): string => addressOf(peripheral) ?? peripheral.id

/** Copies the packet out of noble's one object for the device, and empties that, since noble only adds to it. */
export function takeAdvertisement(peripheral: Peripheral): WireAdvertisement | null {
  const { advertisement, rssi } = peripheral
  const { localName, serviceUuids = [], serviceData = [], manufacturerData } = advertisement
  advertisement.localName = advertisement.manufacturerData = undefined
  advertisement.serviceUuids = []
  advertisement.serviceData = []
  if (rssi === RSSI_UNKNOWN) return null
  return {
    id: idOf(peripheral),
    address: addressOf(peripheral),
    rssi,
    localName: localName || null,
    serviceUuids: serviceUuids.map(uuidOf),
    serviceData: serviceData.map(({ uuid, data }) => ({ uuid: uuidOf(uuid), data: data.toString('hex') })),
    manufacturerData: manufacturerData?.length ? manufacturerData.toString('hex') : null,
  }
}

/** One batch is under way at a time. While the parent is not reading, the oldest packets are dropped. */
export class Batcher<Packet> {
  private waiting: Packet[] = []
  private busy = false

  constructor(
    private readonly clock: Clock,
    private readonly send: (batch: Packet[], onSent: () => void) => void,
  ) {}

  add(packet: Packet): void {
    if (this.waiting.push(packet) > MAX_BATCH_SIZE) this.waiting.shift()
    this.schedule()
  }

  private schedule(): void {
    if (this.busy || this.waiting.length === 0) return
    this.busy = true
    this.clock.after(BATCH_INTERVAL_MS, () => {
      const batch = this.waiting
      this.waiting = []
      this.send(batch, () => {
        this.busy = false
        this.schedule()
      })
    })
  }
}
