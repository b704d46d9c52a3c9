/** The firmware's own way of finding frames (UartHandler::onRead), which is less forgiving than the client's. */
import { ESCAPE_BYTE, ESCAPE_MASK, START_BYTE } from '../../../shared/protocol/uart/framing.ts'

export class FrameReader {
  /** Null between frames. */
  private bytes: number[] | null = null
  /** 0 while the size field is being read. */
  private size = 0
  private escaping = false

  constructor(private readonly maxSize: number) {}

  /** Returns what follows the size field, once the frame is whole. */
  read(byte: number): Uint8Array | undefined {
    // So a start byte after an escape is swallowed, and the frame that it starts is lost too.
    if (this.escaping && (byte === START_BYTE || byte === ESCAPE_BYTE)) return this.reset(null)
    if (byte === START_BYTE) return this.reset([])
    const { bytes } = this
    if (!bytes) return
    if (byte === ESCAPE_BYTE) return void (this.escaping = true)
    bytes.push(this.escaping ? byte ^ ESCAPE_MASK : byte)
    this.escaping = false

    if (this.size === 0) {
      if (bytes.length < 2) return
      const size = bytes[0]! + 256 * bytes[1]!
      // A frame that is too large gets no answer at all.
      if (size === 0 || size > this.maxSize) return this.reset(null)
      this.size = size
      this.bytes = []
    } else if (bytes.length === this.size) {
      this.reset(null)
      return Uint8Array.from(bytes)
    }
  }

  private reset(bytes: number[] | null): undefined {
    this.bytes = bytes
    this.size = 0
    this.escaping = false
  }
}
