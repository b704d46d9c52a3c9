import { concatBytes, sameBytes } from '../bytes.ts'
import { uuid } from './fields.ts'
import { hex, i8, reversed, struct, u16 } from './layout.ts'
import type { Field, ValueOf } from './layout.ts'

/** Apple's company id, the iBeacon type, and the length of what follows. */
const PREFIX = Uint8Array.of(0x4c, 0x00, 0x02, 0x15)

/** Unlike the rest of the protocol, major and minor are big-endian on air. */
const body = struct({ uuid, major: reversed(u16), minor: reversed(u16), rssiAtOneMetre: i8 })
export type IBeacon = ValueOf<typeof body>

/** Null for manufacturer data that is no iBeacon. */
export function decodeIBeacon(manufacturerData: Uint8Array): IBeacon | null {
  const isBeacon = manufacturerData.length === 25 && sameBytes(manufacturerData.subarray(0, 4), PREFIX)
  return isBeacon ? body.decode(manufacturerData.subarray(4)) : null
}

export function dissectIBeacon(manufacturerData: Uint8Array): Field[] {
  return struct({ prefix: hex(PREFIX.length) }, body).dissect(manufacturerData)
}

export function encodeIBeacon(beacon: IBeacon): Uint8Array {
  return concatBytes([PREFIX, body.encode(beacon)])
}
