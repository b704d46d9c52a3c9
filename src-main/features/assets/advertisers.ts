/** Every Bluetooth device in range, for trying filters on. */
import type { Advertiser } from '../../../shared/api/assets.ts'
import { fromHex, toHex } from '../../../shared/bytes.ts'
import { AD_TYPES } from '../../../shared/protocol/ad-structures.ts'
import type { Advertisement, Radio } from '../../radio/radio.ts'
import type { Cancel, Clock } from '../../support/clock.ts'

const MAX_ADVERTISERS = 500
const MAX_PACKETS_EACH = 4
const FORGET_AFTER_MS = 60_000

const onAir = (uuid: string): string => toHex(fromHex(uuid.replaceAll('-', '')).toReversed())

/**
 * Bluetooth stacks hand over parsed fields, so the AD structures are put together again. They do not say
 * whether a name or a list of UUIDs was complete, so those stand under both types.
 */
function fieldsOf(advertisement: Advertisement): Advertiser['packets'][number] {
  const { localName, serviceUuids, serviceData, manufacturerData } = advertisement
  const uuids = (digits: number): string =>
    serviceUuids
      .map(onAir)
      .filter((uuid) => uuid.length === digits)
      .join('')
  const under = (types: number[], hex: string) => (hex ? types.map((type) => ({ type, hex })) : [])
  return [
    ...under([AD_TYPES.completeName, AD_TYPES.shortName], toHex(new TextEncoder().encode(localName ?? ''))),
    ...under([AD_TYPES.allUuids16, AD_TYPES.someUuids16], uuids(4)),
    ...under([AD_TYPES.allUuids128, AD_TYPES.someUuids128], uuids(32)),
    ...serviceData
      .filter(({ uuid }) => uuid.length === 4)
      .flatMap(({ uuid, data }) => under([AD_TYPES.serviceData16], onAir(uuid) + toHex(data))),
    ...under([AD_TYPES.manufacturerData], manufacturerData ? toHex(manufacturerData) : ''),
  ]
}

/** Scans until it is closed. */
export class Advertisers {
  readonly close: Cancel
  /** In the order in which they were last heard. */
  private readonly heard = new Map<string, { advertiser: Advertiser; at: number }>()

  constructor(
    radio: Radio,
    private readonly clock: Clock,
  ) {
    this.close = radio.scan((batch) => batch.forEach((advertisement) => this.take(advertisement)))
  }

  list(): Advertiser[] {
    const since = this.clock.now() - FORGET_AFTER_MS
    return [...this.heard.values()].filter(({ at }) => at >= since).map(({ advertiser }) => advertiser)
  }

  private take(advertisement: Advertisement): void {
    const { id, address, localName, rssi } = advertisement
    const before = this.heard.get(id)?.advertiser
    const fields = fieldsOf(advertisement)
    const json = JSON.stringify(fields)
    const others = before?.packets.filter((packet) => JSON.stringify(packet) !== json) ?? []
    const packets = [fields, ...others].slice(0, MAX_PACKETS_EACH)
    this.heard.delete(id)
    if (this.heard.size >= MAX_ADVERTISERS) this.heard.delete(this.heard.keys().next().value!)
    const advertiser = { id, mac: address, name: localName ?? before?.name ?? null, rssi, packets }
    this.heard.set(id, { advertiser, at: this.clock.now() })
  }
}
