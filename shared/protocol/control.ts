/** The envelopes around a command and its result. */
import { StudioError } from '../api/errors.ts'
import { bytes, sized, struct, u16, u8 } from './layout.ts'
import type { ValueOf } from './layout.ts'

export const PROTOCOL_VERSION = 5

/** The firmware's buffer for a control or result packet, header included. */
export const MAX_PACKET_SIZE = 300

export const controlPacket = struct({ protocol: u8, commandType: u16, payload: sized(u16) })

export const resultPacket = struct({ protocol: u8, commandType: u16, resultCode: u16, payload: sized(u16) })
export type ResultPacket = ValueOf<typeof resultPacket>

/** New on every connection. The ten bytes of characteristic 0f; 0e holds them encrypted. */
export const sessionData = struct({ protocol: u8, sessionNonce: bytes(5), validationKey: bytes(4) })
export type SessionData = ValueOf<typeof sessionData>

export function encodeControl(commandType: number, payload: Uint8Array): Uint8Array {
  const packet = controlPacket.encode({ protocol: PROTOCOL_VERSION, commandType, payload })
  if (packet.length > MAX_PACKET_SIZE) {
    throw new StudioError(
      'INVALID_INPUT',
      `The command takes ${packet.length} bytes, and a stone holds ${MAX_PACKET_SIZE}.`,
      'Send a smaller payload.',
    )
  }
  return packet
}
