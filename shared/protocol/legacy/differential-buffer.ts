import { StudioError } from '../../api/errors.ts'
import { concatBytes } from '../../bytes.ts'
import { reversed, u16, u32, u8 } from '../layout.ts'

/** -128 would fit a byte, but the firmware refuses it. */
export const MAX_STEP = 127
const MAX_CAPACITY = 65535
const ELEMENTS = { 8: u8, 16: u16, 32: u32 }

/**
 * Unsigned values, kept as the oldest one and a signed byte for each step after it
 * (cs_CircularDifferentialBuffer.h). When it is full, a new value overwrites the oldest.
 */
export class CircularDifferentialBuffer implements Iterable<number> {
  private readonly steps: Int8Array
  /** Where the step after the oldest value is. */
  private head = 0
  private count = 0
  private oldest = 0
  private newest = 0

  constructor(
    readonly capacity = 32,
    readonly bits: keyof typeof ELEMENTS = 16,
  ) {
    if (!Number.isInteger(capacity) || capacity < 1 || capacity > MAX_CAPACITY) {
      const remedy = `Give a whole number from 1 to ${MAX_CAPACITY}.`
      throw new StudioError('INVALID_INPUT', `A buffer cannot hold ${capacity} values.`, remedy)
    }
    this.steps = new Int8Array(capacity - 1)
  }

  get size(): number {
    return this.count
  }

  get empty(): boolean {
    return this.count === 0
  }

  get full(): boolean {
    return this.count === this.capacity
  }

  get serializedLength(): number {
    return this.empty ? 0 : this.bits / 8 + this.count - 1
  }

  clear(): void {
    this.head = 0
    this.count = 0
  }

  /** False when the step was too large: the buffer is then empty, and the value is dropped too. */
  push(value: number): boolean {
    // Throws for a value that the element type cannot hold.
    ELEMENTS[this.bits].encode(value)
    const step = value - this.newest
    if (!this.empty && Math.abs(step) > MAX_STEP) {
      this.clear()
      return false
    }
    if (this.full) this.pop()
    if (this.empty) this.oldest = value
    else this.steps[this.slot(this.count - 1)] = step
    this.newest = value
    this.count++
    return true
  }

  /** The oldest value. */
  peek(): number | undefined {
    return this.empty ? undefined : this.oldest
  }

  peekNewest(): number | undefined {
    return this.empty ? undefined : this.newest
  }

  /** Removes the oldest value, and returns it. */
  pop(): number | undefined {
    if (this.empty) return undefined
    const value = this.oldest
    if (--this.count > 0) {
      this.oldest += this.steps[this.head]!
      this.head = this.slot(1)
    }
    return value
  }

  /** From oldest to newest. */
  *[Symbol.iterator](): Iterator<number> {
    if (!this.empty) yield* runningSum(this.oldest, this.orderedSteps())
  }

  /** What leads from each value to the next. */
  orderedSteps(): number[] {
    return Array.from({ length: Math.max(0, this.count - 1) }, (_, i) => this.steps[this.slot(i)]!)
  }

  /** The oldest value, big-endian unlike the rest of the protocol, and then the steps. */
  serialize(): Uint8Array {
    if (this.empty) return new Uint8Array(0)
    return concatBytes([
      reversed(ELEMENTS[this.bits]).encode(this.oldest),
      Uint8Array.from(this.orderedSteps()),
    ])
  }

  static deserialize(
    data: Uint8Array,
    capacity: number,
    bits: keyof typeof ELEMENTS,
  ): CircularDifferentialBuffer {
    const buffer = new CircularDifferentialBuffer(capacity, bits)
    if (data.length === 0) return buffer
    const first = reversed(ELEMENTS[bits]).decode(data)
    for (const value of runningSum(first, Int8Array.from(data.subarray(bits / 8)))) buffer.push(value)
    return buffer
  }

  private slot(offset: number): number {
    return (this.head + offset) % this.steps.length
  }
}

/** `first`, and the value after each step. */
export function runningSum(first: number, steps: Iterable<number>): number[] {
  let value = first
  return [first, ...Array.from(steps, (step) => (value += step))]
}
