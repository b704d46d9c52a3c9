/** A microapp's file, and what the firmware checks in it (cs_MicroappPackets.h, cs_MicroappStorage.cpp). */
import { StudioError } from '../api/errors.ts'
import { concatBytes } from '../bytes.ts'
import { reserved, struct, u16, u32, u8 } from './layout.ts'
import type { ValueOf } from './layout.ts'
import { crc16 } from './uart/framing.ts'

/** What every command but the request for information starts with. There is one slot. */
export const MICROAPP_SLOT = { protocol: 1, appIndex: 0 }
export const MAX_MESSAGE_SIZE = 43
/** The header states the size in 16 bits. */
export const MAX_FILE_SIZE = 0xffff
export const ERASED = 0xff
/** Flash is written in words. */
export const WORD_SIZE = 4

export const fileHeader = struct(
  {
    sdkMajor: u8,
    sdkMinor: u8,
    size: u16,
    checksum: u16,
    headerChecksum: u16,
    buildVersion: u32,
    startOffset: u16,
  },
  reserved(6),
)
export type MicroappHeader = ValueOf<typeof fileHeader>
const HEADER_SIZE = fileHeader.size!
const HEADER_CHECKSUM_AT = 6

/** A file that passed `readMicroapp`. */
export interface Microapp {
  header: MicroappHeader
  /** The header and the code, without whatever followed them in the file. */
  bytes: Uint8Array
}

export function startsOutside({ startOffset, size }: MicroappHeader): boolean {
  return startOffset >= size
}

export function headerChecksumOf(bytes: Uint8Array): number {
  const header = Uint8Array.from(bytes.subarray(0, HEADER_SIZE))
  return crc16(header.fill(0, HEADER_CHECKSUM_AT, HEADER_CHECKSUM_AT + 2))
}

export function checksumOf(bytes: Uint8Array, size: number): number {
  return crc16(bytes, HEADER_SIZE, size)
}

export function runsOn(app: MicroappHeader, sdk: { major: number; minor: number }): boolean {
  return app.sdkMajor === sdk.major && app.sdkMinor <= sdk.minor
}

/** Refuses a file that no stone would accept. `name` is what the error calls it. */
export function readMicroapp(bytes: Uint8Array, name = 'The file'): Microapp {
  const refuse = (cause: string): never => {
    throw new StudioError('INVALID_INPUT', `${name} ${cause}.`, 'Give the .bin file that its build made.')
  }
  if (bytes.length < HEADER_SIZE)
    refuse(`is no microapp: it is shorter than a header of ${HEADER_SIZE} bytes`)
  const header = fileHeader.decode(bytes)
  if (header.headerChecksum !== headerChecksumOf(bytes)) {
    refuse('is no microapp, or is damaged: the checksum of its header is wrong')
  }
  if (bytes.length < header.size) refuse(`is cut short: it has ${bytes.length} of its ${header.size} bytes`)
  if (startsOutside(header) || header.startOffset < HEADER_SIZE) refuse('has no code where it says it starts')
  if (header.checksum !== checksumOf(bytes, header.size))
    refuse('is damaged: the checksum of its code is wrong')
  return { header, bytes: bytes.subarray(0, header.size) }
}

/** `chunkSize` is a whole number of words, and the last chunk is filled up to one. */
export function chunksOf(bytes: Uint8Array, chunkSize: number): { offset: number; data: Uint8Array }[] {
  const padded = concatBytes([bytes, new Uint8Array(-bytes.length & (WORD_SIZE - 1)).fill(ERASED)])
  return Array.from({ length: Math.ceil(padded.length / chunkSize) }, (_, index) => ({
    offset: index * chunkSize,
    data: padded.subarray(index * chunkSize, (index + 1) * chunkSize),
  }))
}
