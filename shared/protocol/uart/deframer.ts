/** Finds the messages in a stream of serial bytes. It never throws, and its memory is fixed. */
import { openEnvelope } from './envelope.ts'
import type { UartCipher } from './envelope.ts'
import { crc16, CRC_SIZE, ESCAPE_BYTE, ESCAPE_MASK, FRAME_KINDS, START_BYTE } from './framing.ts'
import { TYPE_SIZE, WRAPPER_HEADER_SIZE } from './framing.ts'

/** Several times the largest frame that the firmware writes. */
export const MAX_FRAME_SIZE = 2048
const SIZE_FIELD = 2

/** A message whose CRC is right, decrypted if need be. The receiver owns the payload. */
export interface RawMessage {
  type: number
  payload: Uint8Array
  encrypted: boolean
}

/**
 * Why a frame was dropped:
 * - `truncated`: another start byte, a bad escape or the end of the stream came first;
 * - `badSize`: its size is 0 or above the limit;
 * - `badCrc`, or `malformed`: too short for a message, or of an unknown kind;
 * - `noCipher`: it is encrypted, and there is no key or no session;
 * - `undecryptable`: the key or the session nonce is another.
 */
export type FrameFault = 'truncated' | 'badSize' | 'badCrc' | 'malformed' | 'noCipher' | 'undecryptable'

export interface DeframerOptions {
  onMessage(type: number, payload: Uint8Array, encrypted: boolean): void
  /** `size` counts the bytes as they were on the wire. */
  onFault?(fault: FrameFault, size: number): void
  maxFrameSize?: number
}

export class Deframer {
  /** For encrypted frames. It may be replaced between two messages of one chunk. */
  cipher: UartCipher | null = null
  /** `noiseBytes` are all bytes that were part of no delivered message, those of dropped frames too. */
  readonly counts = { messages: 0, droppedFrames: 0, noiseBytes: 0 }

  /** The size field and what follows it, unescaped. */
  private readonly frame: Uint8Array
  private length = 0
  /** Where the frame ends, once the size field is in. */
  private end = SIZE_FIELD
  /** 0 between frames. */
  private wireSize = 0
  private escaping = false

  constructor(private readonly options: DeframerOptions) {
    this.frame = new Uint8Array(SIZE_FIELD + (options.maxFrameSize ?? MAX_FRAME_SIZE))
  }

  push(chunk: Uint8Array): void {
    for (let i = 0; i < chunk.length; i++) {
      const byte = chunk[i]!
      if (byte === START_BYTE) {
        // The firmware loses a start byte that follows an escape. This reader keeps it, and so keeps the frame.
        this.flush()
        this.wireSize = 1
      } else if (this.wireSize === 0) {
        this.counts.noiseBytes++
      } else {
        this.wireSize++
        if (byte !== ESCAPE_BYTE) this.append(this.escaping ? byte ^ ESCAPE_MASK : byte)
        else if (this.escaping) this.drop('truncated')
        else this.escaping = true
      }
    }
  }

  /** Drops an unfinished frame, as at the end of a stream. */
  flush(): void {
    if (this.wireSize > 0) this.drop('truncated')
  }

  private append(byte: number): void {
    this.escaping = false
    this.frame[this.length++] = byte
    if (this.length < this.end) return
    if (this.length > SIZE_FIELD) return this.complete()
    this.end += this.frame[0]! | (byte << 8)
    if (this.end === SIZE_FIELD || this.end > this.frame.length) this.drop('badSize')
  }

  private complete(): void {
    const { frame } = this
    const bodyStart = SIZE_FIELD + WRAPPER_HEADER_SIZE
    const bodyEnd = this.end - CRC_SIZE
    if (bodyEnd < bodyStart) return this.drop('malformed')
    if (crc16(frame, SIZE_FIELD, bodyEnd) !== (frame[bodyEnd]! | (frame[bodyEnd + 1]! << 8))) {
      return this.drop('badCrc')
    }
    const kind = frame[bodyStart - 1]
    if (kind === FRAME_KINDS.plain) return this.deliver(frame, bodyStart, bodyEnd, false)
    if (kind !== FRAME_KINDS.encrypted) return this.drop('malformed')
    if (!this.cipher) return this.drop('noCipher')
    const message = openEnvelope(frame.subarray(bodyStart, bodyEnd), this.cipher)
    if (typeof message === 'string') this.drop(message)
    else this.deliver(message, 0, message.length, true)
  }

  private deliver(bytes: Uint8Array, start: number, end: number, encrypted: boolean): void {
    if (end - start < TYPE_SIZE) return this.drop('malformed')
    // For payloads this small a loop is quicker than slice().
    const payload = new Uint8Array(end - start - TYPE_SIZE)
    for (let i = 0; i < payload.length; i++) payload[i] = bytes[start + TYPE_SIZE + i]!
    this.reset()
    this.counts.messages++
    this.options.onMessage(bytes[start]! | (bytes[start + 1]! << 8), payload, encrypted)
  }

  private drop(fault: FrameFault): void {
    const size = this.wireSize
    this.reset()
    this.counts.droppedFrames++
    this.counts.noiseBytes += size
    this.options.onFault?.(fault, size)
  }

  private reset(): void {
    this.wireSize = 0
    this.length = 0
    this.end = SIZE_FIELD
    this.escaping = false
  }
}
