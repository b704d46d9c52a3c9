/** The wrapper around every UART message, and the writing of it (cs_UartHandler.cpp). */
import { StudioError } from '../../api/errors.ts'
import { concatBytes } from '../../bytes.ts'
import { u16 } from '../layout.ts'
import { ENVELOPE_HEADER_SIZE, envelopeStart, paddingFor } from './envelope.ts'
import type { Keystream, UartCipher } from './envelope.ts'

export const BAUD_RATE = 230_400
export const START_BYTE = 0x7e
export const ESCAPE_BYTE = 0x5c
export const ESCAPE_MASK = 0x40

export const FRAME_KINDS = { plain: 0, encrypted: 128 } as const
const PROTOCOL_VERSION = [1, 0]
/** Protocol major, protocol minor and frame kind. */
export const WRAPPER_HEADER_SIZE = 3
export const CRC_SIZE = 2
export const TYPE_SIZE = 2

/** The largest size field that a stone accepts. It drops a larger frame without a word. */
export const STONE_MAX_FRAME_SIZE = 192

const CRC_START = 0xffff
/** CRC-16/CCITT-FALSE. */
const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1
  return crc
})

export function crc16(bytes: Uint8Array, start = 0, end = bytes.length, crc = CRC_START): number {
  for (let i = start; i < end; i++) crc = ((crc << 8) & 0xffff) ^ CRC_TABLE[(crc >> 8) ^ bytes[i]!]!
  return crc
}

/** The size field of a frame that carries this many bytes of data. */
export function frameSize(dataSize: number, encrypted: boolean): number {
  const message = TYPE_SIZE + dataSize
  const body = encrypted ? ENVELOPE_HEADER_SIZE + message + paddingFor(message) : message
  return WRAPPER_HEADER_SIZE + body + CRC_SIZE
}

function escaped(bytes: Uint8Array): Uint8Array {
  const wire: number[] = []
  for (const byte of bytes) {
    if (byte === START_BYTE || byte === ESCAPE_BYTE) wire.push(ESCAPE_BYTE, byte ^ ESCAPE_MASK)
    else wire.push(byte)
  }
  return Uint8Array.from(wire)
}

/** Writes a message in pieces, so that the whole of it need never be in memory: `start`, any `part`s, `end`. */
export class MessageWriter {
  private open: { missing: number; padding: number; keystream: Keystream | null } | null = null
  private crc = CRC_START

  constructor(private readonly write: (wire: Uint8Array) => void) {}

  /** Abandons an unfinished message: the new start byte makes the receiver drop it. */
  start(type: number, dataSize: number, cipher?: UartCipher | null): void {
    const size = u16.encode(frameSize(dataSize, Boolean(cipher)))
    const typeBytes = u16.encode(type)
    this.crc = CRC_START
    this.write(concatBytes([Uint8Array.of(START_BYTE), escaped(size)]))
    this.checked(Uint8Array.of(...PROTOCOL_VERSION, cipher ? FRAME_KINDS.encrypted : FRAME_KINDS.plain))
    const messageSize = TYPE_SIZE + dataSize
    const envelope = cipher && envelopeStart(messageSize, cipher)
    if (envelope) this.checked(envelope.header)
    this.open = {
      missing: messageSize,
      padding: envelope ? paddingFor(messageSize) : 0,
      keystream: envelope?.keystream ?? null,
    }
    this.part(typeBytes)
  }

  part(data: Uint8Array): void {
    if (!this.open || data.length > this.open.missing) throw sizeMismatch()
    this.open.missing -= data.length
    this.checked(this.open.keystream?.(data) ?? data)
  }

  end(): void {
    if (this.open?.missing !== 0) throw sizeMismatch()
    if (this.open.keystream) this.checked(this.open.keystream(new Uint8Array(this.open.padding)))
    this.open = null
    this.write(escaped(u16.encode(this.crc)))
  }

  private checked(bytes: Uint8Array): void {
    this.crc = crc16(bytes, 0, bytes.length, this.crc)
    this.write(escaped(bytes))
  }
}

function sizeMismatch(): StudioError {
  return new StudioError(
    'INVALID_INPUT',
    'The parts of a UART message do not add up to the size that it was started with.',
    'Start the message with the size of all its parts.',
  )
}

/** One whole message as it goes over the wire; encrypted when there is a cipher. */
export function encodeFrame(type: number, data: Uint8Array, cipher?: UartCipher | null): Uint8Array {
  const pieces: Uint8Array[] = []
  const writer = new MessageWriter((wire) => pieces.push(wire))
  writer.start(type, data.length, cipher)
  writer.part(data)
  writer.end()
  return concatBytes(pieces)
}
