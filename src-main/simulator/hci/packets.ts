/** HCI numbers and the packets that a controller sends (Bluetooth Core, volume 4, part E). */
import { u16 } from '../../../shared/protocol/layout.ts'

/** The first byte of every packet on a serial line. */
export const H4 = { command: 0x01, acl: 0x02, event: 0x04 } as const

export const STATUS = {
  success: 0x00,
  unknownCommand: 0x01,
  unknownConnection: 0x02,
  supervisionTimeout: 0x08,
  connectionLimit: 0x09,
  connectionExists: 0x0b,
  disallowed: 0x0c,
  unsupportedFeature: 0x11,
  invalidParameters: 0x12,
  endedByRemote: 0x13,
  endedByHost: 0x16,
} as const

export const EVENT = {
  disconnected: 0x05,
  commandComplete: 0x0e,
  commandStatus: 0x0f,
  completedPackets: 0x13,
  bufferOverflow: 0x1a,
  le: 0x3e,
} as const

export const LE_EVENT = {
  connected: 0x01,
  advertisement: 0x02,
  connectionUpdated: 0x03,
  enhancedConnected: 0x0a,
  extendedAdvertisement: 0x0d,
} as const

/** The boundary flag of an ACL fragment. A host flags its first fragments 0 or 2. */
export const FRAGMENT = { rest: 1, first: 2 } as const

/** The least that Bluetooth allows, so hosts must split and join most messages. */
export const ACL_FRAGMENT_BYTES = 27

/** Single bytes and runs of bytes, in wire order. */
export type Parts = (number | Uint8Array)[]

export const word = (value: number): Uint8Array => u16.encode(value)

export function join(...parts: Parts): Buffer {
  return Buffer.concat(parts.map((part) => (typeof part === 'number' ? Uint8Array.of(part) : part)))
}

export function event(code: number, ...parts: Parts): Buffer {
  const body = join(...parts)
  return join(H4.event, code, body.length, body)
}

/** One L2CAP message as ACL fragments. */
export function aclFragments(handle: number, channel: number, payload: Uint8Array): Buffer[] {
  const message = join(word(payload.length), word(channel), payload)
  const fragments: Buffer[] = []
  for (let offset = 0; offset < message.length; offset += ACL_FRAGMENT_BYTES) {
    const piece = message.subarray(offset, offset + ACL_FRAGMENT_BYTES)
    const flag = offset === 0 ? FRAGMENT.first : FRAGMENT.rest
    fragments.push(join(H4.acl, word(handle | (flag << 12)), word(piece.length), piece))
  }
  return fragments
}
