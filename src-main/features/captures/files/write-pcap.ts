/** Advertisements as the HCI events that would have reported them, in a pcap. */
import { createHash } from 'node:crypto'
import { concatBytes, fromHex } from '../../../../shared/bytes.ts'
import { AD_TYPES, MAX_ADVERTISING_DATA_SIZE } from '../../../../shared/protocol/ad-structures.ts'
import { mac } from '../../../../shared/protocol/fields.ts'
import { reserved, sized, struct, u16, u32 } from '../../../../shared/protocol/layout.ts'
import type { Advertisement } from '../../../radio/radio.ts'
import { extendedReports, HCI, hciEvent, LINK_TYPES, MORE_TO_COME, reports } from './link-types.ts'

const RECEIVED = Uint8Array.of(0, 0, 0, 1)
const MAX_STRUCTURE_VALUE = 254
const MAX_REPORT_DATA = 229
/** By the number of digits in a UUID. */
const UUID_LISTS: Record<number, number> = {
  4: AD_TYPES.allUuids16,
  8: AD_TYPES.allUuids32,
  32: AD_TYPES.allUuids128,
}
const SERVICE_DATA: Record<number, number> = {
  4: AD_TYPES.serviceData16,
  8: AD_TYPES.serviceData32,
  32: AD_TYPES.serviceData128,
}

export const PCAP_HEADER = struct({ magic: u32, major: u16, minor: u16 }, reserved(8), {
  snapLength: u32,
  linkType: u32,
}).encode({ magic: 0xa1b2c3d4, major: 2, minor: 4, snapLength: 65_535, linkType: LINK_TYPES.h4WithDirection })

const frameRecord = struct({ seconds: u32, microseconds: u32, length: u32, frame: sized(u32) })

function advertisingData({
  serviceUuids,
  serviceData,
  manufacturerData,
  moreManufacturerData = [],
  localName,
}: Advertisement): Uint8Array {
  const onAir = (uuid: string): Uint8Array => fromHex(uuid).reverse()
  const parts: Uint8Array[] = []
  const add = (type: number, ...values: Uint8Array[]): void => {
    const value = concatBytes(values).subarray(0, MAX_STRUCTURE_VALUE)
    if (values.length > 0) parts.push(Uint8Array.of(value.length + 1, type), value)
  }
  for (const [digits, type] of Object.entries(UUID_LISTS)) {
    add(type, ...serviceUuids.filter((uuid) => uuid.length === Number(digits)).map(onAir))
  }
  for (const { uuid, data } of serviceData) add(SERVICE_DATA[uuid.length]!, onAir(uuid), data)
  if (manufacturerData) add(AD_TYPES.manufacturerData, manufacturerData)
  for (const data of moreManufacturerData) add(AD_TYPES.manufacturerData, data)
  if (localName !== null) add(AD_TYPES.completeName, Buffer.from(localName))
  return concatBytes(parts)
}

function reportsOf(advertisement: Advertisement): Uint8Array[] {
  const data = advertisingData(advertisement)
  // macOS hides addresses, so each of its handles gets a steady stand-in.
  const address = advertisement.address ?? mac.decode(createHash('sha256').update(advertisement.id).digest())
  // The Radio port does not tell the type of an address. A stone's is random.
  const report = { type: 0, addressType: 1, address, rssi: Math.round(advertisement.rssi) }
  if (data.length <= MAX_ADVERTISING_DATA_SIZE) {
    return [concatBytes([Uint8Array.of(HCI.reports), reports.encode([{ ...report, data }])])]
  }
  return Array.from({ length: Math.ceil(data.length / MAX_REPORT_DATA) }, (_, index) => {
    const end = (index + 1) * MAX_REPORT_DATA
    const piece = {
      type: end < data.length ? MORE_TO_COME : 0,
      data: data.subarray(end - MAX_REPORT_DATA, end),
    }
    const extended = { ...report, primaryPhy: 1, secondaryPhy: 1, set: 0, txPower: 127, ...piece }
    return concatBytes([Uint8Array.of(HCI.extendedReports), extendedReports.encode([extended])])
  })
}

export function pcapFrames(at: number, advertisement: Advertisement): Uint8Array {
  const time = {
    seconds: Math.floor(at / 1000),
    microseconds: Math.min(Math.round((at % 1000) * 1000), 999_999),
  }
  return concatBytes(
    reportsOf(advertisement).map((parameters) => {
      const event = hciEvent.encode({ code: HCI.leMeta, parameters })
      const frame = concatBytes([RECEIVED, Uint8Array.of(HCI.event), event])
      return frameRecord.encode({ ...time, length: frame.length, frame })
    }),
  )
}
