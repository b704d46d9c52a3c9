/** The envelope of commands, settings and states from firmware 0.4 to 3 (cs_StreamBuffer.h). */
import { sized, struct, u16, u8 } from '../layout.ts'
import type { ValueOf } from '../layout.ts'

/** Only firmware 0.4 has `notify`, and only firmware 3 `result`. A command leaves the byte at 0. */
export const OP_CODES = { read: 0, write: 1, notify: 2, result: 3 } as const

export const streamPacket = struct({ type: u8, opCode: u8, payload: sized(u16) })
export type StreamPacket = ValueOf<typeof streamPacket>

/** Types from here up are states, and have characteristics of their own. Those below are settings. */
export const FIRST_STATE_TYPE = 128

export function encodeStream(type: number, opCode = 0, payload: Uint8Array = new Uint8Array(0)): Uint8Array {
  return streamPacket.encode({ type, opCode, payload })
}
