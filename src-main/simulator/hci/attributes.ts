/** A device's characteristics, laid out as the attribute table that ATT serves. */
import type { Characteristic, CharacteristicProperty } from '../../radio/radio.ts'
import { join, word } from './packets.ts'

/** Attribute types that GATT assigns. `configuration` is the descriptor that turns notifications on (CCCD). */
export const GATT_TYPES = { service: '2800', characteristic: '2803', configuration: '2902' } as const

const PROPERTY_BITS: Record<CharacteristicProperty, number> = {
  read: 0x02,
  writeWithoutResponse: 0x04,
  write: 0x08,
  notify: 0x10,
  indicate: 0x20,
}

export interface Attribute {
  handle: number
  /** The last handle of a service; otherwise the attribute's own. */
  lastHandle: number
  type: string
  /** Null for a characteristic's value, which the device holds. */
  stored: Buffer | null
  characteristic: Characteristic
}

export const uuidToWire = (uuid: string): Buffer => Buffer.from(uuid, 'hex').reverse()
export const uuidFromWire = (bytes: Buffer): string => Buffer.from(bytes).reverse().toString('hex')

/** The attribute with handle N is at index N - 1. */
export function attributeTable(characteristics: readonly Characteristic[]): Attribute[] {
  const table: Attribute[] = []
  let service: Attribute | undefined
  for (const characteristic of characteristics) {
    const add = (type: string, stored: Buffer | null): Attribute => {
      const handle = table.length + 1
      table.push({ handle, lastHandle: handle, type, stored, characteristic })
      return table[handle - 1]!
    }
    if (service?.characteristic.service !== characteristic.service) {
      service = add(GATT_TYPES.service, uuidToWire(characteristic.service))
    }
    const bits = characteristic.properties.reduce((all, property) => all | PROPERTY_BITS[property], 0)
    const valueHandle = table.length + 2
    add(GATT_TYPES.characteristic, join(bits, word(valueHandle), uuidToWire(characteristic.uuid)))
    add(characteristic.uuid, null)
    if (bits & (PROPERTY_BITS.notify | PROPERTY_BITS.indicate)) add(GATT_TYPES.configuration, Buffer.alloc(2))
    service.lastHandle = table.length
  }
  return table
}
