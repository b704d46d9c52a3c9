import { createHash } from 'node:crypto'

/** A repeatable stream of numbers (xorshift, 32 bits). Streams with different labels are unrelated. */
export class Random {
  private state: number

  constructor(label: string) {
    this.state = createHash('sha256').update(label).digest().readInt32LE() || 1
  }

  /** From 0 up to 1. */
  next(): number {
    this.state ^= this.state << 13
    this.state ^= this.state >>> 17
    this.state ^= this.state << 5
    return (this.state >>> 0) / 2 ** 32
  }

  chance(rate: number): boolean {
    return rate > 0 && this.next() < rate
  }

  /** A whole number; both ends are included. */
  between(low: number, high: number): number {
    return low + Math.floor(this.next() * (high - low + 1))
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)]!
  }

  bytes(size: number): Uint8Array {
    return Uint8Array.from({ length: size }, () => this.between(0, 255))
  }
}
