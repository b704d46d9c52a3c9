/** HCI's legacy advertising report: its type, the address's type, the address, the sized data, and the signal. */
import { readAdvertisedFields } from '../../../shared/protocol/ad-structures.ts'
import { mac } from '../../../shared/protocol/fields.ts'
import type { Advertisement } from '../radio.ts'

const [ADDRESS_TYPE_AT, ADDRESS_AT, SIZE_AT, DATA_AT] = [1, 2, 8, 9]
/** What a stack reports when it has no measurement. It would pass for the nearest device of all. */
export const RSSI_UNKNOWN = 127
const MAX_SPELLED = 4096

/** Past the end of `bytes` for a report that is cut short. */
export const reportEnd = (bytes: Buffer, start: number): number =>
  start + DATA_AT + (bytes[start + SIZE_AT] ?? 0) + 1

/** The address and whether it is random, as one number. */
export const senderOf = (bytes: Buffer, start: number): number =>
  2 * bytes.readUIntLE(start + ADDRESS_AT, SIZE_AT - ADDRESS_AT) + (bytes[start + ADDRESS_TYPE_AT]! & 1)

/** Spelling an address anew, and hashing it for each map on its way, would cost more than reading its packet. */
const spelled = new Map<number, string>()

function addressOf(bytes: Buffer, start: number): string {
  const sender = senderOf(bytes, start)
  let address = spelled.get(sender)
  if (address === undefined) {
    if (spelled.size >= MAX_SPELLED) spelled.clear()
    address = mac.decode(bytes.subarray(start + ADDRESS_AT, start + SIZE_AT))
    spelled.set(sender, address)
  }
  return address
}

/** Reads whole reports that follow each other. */
export function readReports(bytes: Buffer): Advertisement[] {
  const advertisements: Advertisement[] = []
  for (let start = 0, end; (end = reportEnd(bytes, start)) <= bytes.length; start = end) {
    const rssi = bytes.readInt8(end - 1)
    if (rssi === RSSI_UNKNOWN) continue
    const address = addressOf(bytes, start)
    const data = new Uint8Array(bytes.buffer, bytes.byteOffset + start + DATA_AT, end - 1 - start - DATA_AT)
    advertisements.push({ id: address, address, rssi, ...readAdvertisedFields(data) })
  }
  return advertisements
}
