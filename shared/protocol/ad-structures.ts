/** Advertising data as on air: a run of length, type, value structures. */
import { StudioError } from '../api/errors.ts'
import { concatBytes, toHex } from '../bytes.ts'
import { normaliseUuid } from './gatt.ts'

export const MAX_ADVERTISING_DATA_SIZE = 31

/** Bluetooth's assigned numbers. */
export const AD_TYPES = {
  flags: 0x01,
  someUuids16: 0x02,
  allUuids16: 0x03,
  someUuids32: 0x04,
  allUuids32: 0x05,
  someUuids128: 0x06,
  allUuids128: 0x07,
  shortName: 0x08,
  completeName: 0x09,
  serviceData16: 0x16,
  serviceData32: 0x20,
  serviceData128: 0x21,
  manufacturerData: 0xff,
} as const

export interface AdStructure {
  type: number
  value: Uint8Array
}

export interface AdvertisedFields {
  localName: string | null
  serviceUuids: string[]
  serviceData: { uuid: string; data: Uint8Array }[]
  /** Starts with the company id. */
  manufacturerData: Uint8Array | null
  /** Where the field is repeated: those after the first. */
  moreManufacturerData?: Uint8Array[]
}

export function writeAdStructures(structures: readonly AdStructure[]): Uint8Array {
  const data = concatBytes(
    structures.flatMap(({ type, value }) => [Uint8Array.of(value.length + 1, type), value]),
  )
  if (data.length > MAX_ADVERTISING_DATA_SIZE) {
    throw new StudioError(
      'INVALID_INPUT',
      `The advertising data takes ${data.length} bytes, and a packet holds ${MAX_ADVERTISING_DATA_SIZE}.`,
      'Leave a field out, or shorten the name.',
    )
  }
  return data
}

/**
 * Anyone can send anything, so this never throws: it stops at zero padding and at a structure that is
 * cut short. The values are copies.
 */
export function readAdStructures(data: Uint8Array): AdStructure[] {
  const structures: AdStructure[] = []
  for (let start = 0; data[start];) {
    const end = start + 1 + data[start]!
    if (end > data.length) break
    structures.push({ type: data[start + 1]!, value: new Uint8Array(data.subarray(start + 2, end)) })
    start = end
  }
  return structures
}

const textDecoder = new TextDecoder()

function readUuids(value: Uint8Array, size: number): string[] {
  return Array.from({ length: Math.floor(value.length / size) }, (_, i) =>
    normaliseUuid(toHex(value.subarray(i * size, (i + 1) * size).toReversed())),
  )
}

/** Up to the zeros that end or pad it. */
function readName(value: Uint8Array): string | null {
  const end = value.indexOf(0)
  return textDecoder.decode(end < 0 ? value : value.subarray(0, end)) || null
}

export function readAdvertisedFields(data: Uint8Array): AdvertisedFields {
  const fields: AdvertisedFields = {
    localName: null,
    serviceUuids: [],
    serviceData: [],
    manufacturerData: null,
  }
  for (const { type, value } of readAdStructures(data)) {
    switch (type) {
      case AD_TYPES.someUuids16:
      case AD_TYPES.allUuids16:
        fields.serviceUuids.push(...readUuids(value, 2))
        break
      case AD_TYPES.someUuids32:
      case AD_TYPES.allUuids32:
        fields.serviceUuids.push(...readUuids(value, 4))
        break
      case AD_TYPES.someUuids128:
      case AD_TYPES.allUuids128:
        fields.serviceUuids.push(...readUuids(value, 16))
        break
      case AD_TYPES.shortName:
      case AD_TYPES.completeName:
        fields.localName = readName(value) ?? fields.localName
        break
      case AD_TYPES.serviceData16:
        if (value.length < 2) break
        fields.serviceData.push({ uuid: toHex(Uint8Array.of(value[1]!, value[0]!)), data: value.slice(2) })
        break
      case AD_TYPES.serviceData32:
      case AD_TYPES.serviceData128: {
        const size = type === AD_TYPES.serviceData32 ? 4 : 16
        const [uuid] = readUuids(value.subarray(0, size), size)
        if (uuid) fields.serviceData.push({ uuid, data: value.slice(size) })
        break
      }
      case AD_TYPES.manufacturerData:
        if (fields.manufacturerData) (fields.moreManufacturerData ??= []).push(value)
        else fields.manufacturerData = value
    }
  }
  return fields
}
