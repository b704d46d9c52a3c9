/** The work that waits for the bootloader's flash (nrf_fstorage_sd.c, with the bootloader's sdk_config.h). */
import type { Clock } from '../support/clock.ts'

const PLACES = 16
const ERASE_MS = 85
/** Each piece waits for a turn from the Bluetooth stack. */
const WRITE = { pieceBytes: 20, pieceMs: 1, wordMs: 0.068 }

export class FlashQueue {
  /** When each operation ends, in order. */
  private ends: number[] = []

  constructor(
    private readonly clock: Clock,
    private readonly slowdown = 1,
  ) {}

  /** False when the queue is full. */
  erase(): boolean {
    return this.add(ERASE_MS)
  }

  /** False when the queue is full. */
  write(bytes: number): boolean {
    return this.add(Math.ceil(bytes / WRITE.pieceBytes) * WRITE.pieceMs + (bytes / 4) * WRITE.wordMs)
  }

  whenEmpty(action: () => void): void {
    const leftMs = (this.ends.at(-1) ?? 0) - this.clock.now()
    if (leftMs > 0) this.clock.after(Math.ceil(leftMs), action)
    else action()
  }

  private add(ms: number): boolean {
    const now = this.clock.now()
    this.ends = this.ends.filter((end) => end > now)
    if (this.ends.length === PLACES) return false
    this.ends.push((this.ends.at(-1) ?? now) + ms * this.slowdown)
    return true
  }
}
