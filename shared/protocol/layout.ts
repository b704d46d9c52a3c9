import { StudioError } from '../api/errors.ts'
import { concatBytes, fromHex, toHex } from '../bytes.ts'

/** A decoded field and its bytes, from `start` up to and without `end`. */
export interface Field {
  name: string
  value: unknown
  start: number
  end: number
}

/** A position in a packet being read. */
export class Reader {
  offset = 0
  /** Only while dissecting: the fields read so far. */
  fields: Field[] | null = null

  constructor(readonly bytes: Uint8Array) {}

  get remaining(): number {
    return this.bytes.length - this.offset
  }

  /** Steps over `size` bytes and returns where they start. */
  advance(size: number): number {
    if (size > this.remaining) {
      throw new StudioError(
        'INVALID_LENGTH',
        `The packet has ${this.bytes.length} bytes where at least ${this.offset + size} are needed.`,
        'Try again; if it stays, check that the stone runs firmware 5.',
      )
    }
    this.offset += size
    return this.offset - size
  }

  take(size: number): Uint8Array {
    const start = this.advance(size)
    return this.bytes.subarray(start, start + size)
  }
}

type Fields = Record<string, unknown>

/** One declaration of a packet's layout, which both reads and writes it. Numbers are little-endian. */
export class Layout<T> {
  readonly read: (reader: Reader) => T
  /** Adds the value's own fields to `target`. Some layouts do so without making the value first. */
  readonly readInto: (reader: Reader, target: Fields) => void
  // Stored untyped so that a Layout<number> can stand in a table of Layout<unknown>.
  private readonly write: (value: never) => Uint8Array

  constructor(
    /** In bytes; null when it depends on the value. */
    readonly size: number | null,
    read: (reader: Reader) => T,
    write: (value: T) => Uint8Array,
    readInto = (reader: Reader, target: Fields): void => {
      const value = read(reader)
      for (const name in value) target[name] = value[name]
    },
  ) {
    this.read = read
    this.readInto = readInto
    this.write = write
  }

  /** Bytes after the layout's end are ignored: they are cipher padding, or fields of a later firmware. */
  decode(bytes: Uint8Array): T {
    return this.read(new Reader(bytes))
  }

  /** Reads like `decode`, from `offset` on, and tells where each field lies. */
  dissect(bytes: Uint8Array, offset = 0): Field[] {
    const reader = Object.assign(new Reader(bytes), { offset, fields: [] })
    readNoting(reader, null, this)
    return reader.fields
  }

  encode(value: T): Uint8Array {
    return this.write(value as never)
  }

  map<U>(fromWire: (raw: T) => U, toWire: (value: U) => T): Layout<U> {
    const { read } = this
    return new Layout(
      this.size,
      (reader) => fromWire(read(reader)),
      (value) => this.encode(toWire(value)),
    )
  }
}

export type ValueOf<L> = L extends Layout<infer T> ? T : never

/** Reads one part and notes its fields. A part without a name gives those of its own value. */
function readNoting(reader: Reader, name: string | null, layout: Layout<unknown>): unknown {
  const fields = reader.fields!
  const [start, noted] = [reader.offset, fields.length]
  const value = layout.read(reader)
  const end = reader.offset
  if (name !== null) fields.splice(noted, Infinity, { name, value, start, end })
  else if (fields.length === noted && end > start) {
    const entries = value?.constructor === Object ? Object.entries(value) : [['value', value] as const]
    for (const [key, part] of entries) fields.push({ name: key, value: part, start, end })
  }
  return value
}

function doesNotFit(what: string): StudioError {
  return new StudioError('INVALID_INPUT', 'A value does not fit its field.', `Give ${what}.`)
}

function integer(size: number, signed: boolean): Layout<number> {
  const span = 256 ** size
  const [min, max] = signed ? [-span / 2, span / 2 - 1] : [0, span - 1]
  const unusedBits = 32 - 8 * size
  return new Layout(
    size,
    (reader) => {
      const start = reader.advance(size)
      const { bytes } = reader
      let value = bytes[start]!
      for (let i = 1; i < size; i++) value |= bytes[start + i]! << (8 * i)
      return signed ? (value << unusedBits) >> unusedBits : value >>> 0
    },
    (value) => {
      if (!Number.isInteger(value) || value < min || value > max) {
        throw doesNotFit(`a whole number from ${min} to ${max}`)
      }
      const bytes = new Uint8Array(size)
      for (let i = 0; i < size; i++) bytes[i] = value >>> (8 * i)
      return bytes
    },
  )
}

export const u8 = integer(1, false)
export const i8 = integer(1, true)
export const u16 = integer(2, false)
export const i16 = integer(2, true)
export const u24 = integer(3, false)
export const u32 = integer(4, false)
export const i32 = integer(4, true)

export const bool = u8.map(Boolean, Number)

export const f32 = u32.map(
  (raw) => new Float32Array(Uint32Array.of(raw).buffer)[0]!,
  (value) => new Uint32Array(Float32Array.of(value).buffer)[0]!,
)

export function bytes(size: number): Layout<Uint8Array> {
  return new Layout(
    size,
    (reader) => reader.take(size),
    (value) => {
      if (value.length !== size) throw doesNotFit(`exactly ${size} bytes`)
      return value
    },
  )
}

/** Everything up to the end of the packet. */
export const rest = new Layout<Uint8Array>(
  null,
  (reader) => reader.take(reader.remaining),
  (value) => value,
)

/** Bytes that follow their own length. */
export function sized(length: Layout<number>): Layout<Uint8Array> {
  return new Layout(
    null,
    (reader) => reader.take(length.read(reader)),
    (value) => concatBytes([length.encode(value.length), value]),
  )
}

export function hex(size: number): Layout<string> {
  return bytes(size).map(toHex, fromHex)
}

export const restHex = rest.map(toHex, fromHex)

/** UTF-8 up to the end of the packet, or up to the NUL that pads it. */
export const restText = rest.map(
  (raw) => new TextDecoder().decode(raw).split('\0', 1)[0]!,
  (text) => new TextEncoder().encode(text),
)

/** The same fixed-size layout with its bytes in the opposite order. */
export function reversed<T>(layout: Layout<T>): Layout<T> {
  return bytes(layout.size ?? 0).map(
    (raw) => layout.decode(raw.toReversed()),
    (value) => layout.encode(value).toReversed(),
  )
}

/** A fixed-point number: `unit` is what one step on the wire is worth. */
export function scaled(raw: Layout<number>, unit: number): Layout<number> {
  return raw.map(
    (steps) => steps * unit,
    (value) => Math.round(value / unit),
  )
}

/** One boolean a bit, from bit 0 up. */
export function flags<const Name extends string>(
  raw: Layout<number>,
  names: readonly Name[],
): Layout<Record<Name, boolean>> {
  const readInto = (reader: Reader, target: Fields): void => {
    const mask = raw.read(reader)
    for (let bit = 0; bit < names.length; bit++) target[names[bit]!] = ((mask >>> bit) & 1) === 1
  }
  return new Layout<Record<Name, boolean>>(
    raw.size,
    (reader) => {
      const value = {} as Record<Name, boolean>
      readInto(reader, value)
      return value
    },
    (value) => raw.encode(names.reduce((mask, name, bit) => mask + (value[name] ? 2 ** bit : 0), 0)),
    readInto,
  )
}

/** Items that follow their count; without a count, items up to the end of the packet. */
export function list<T>(item: Layout<T>, count?: Layout<number>): Layout<T[]> {
  return new Layout(
    null,
    (reader) => {
      const length = count ? count.read(reader) : Math.floor(reader.remaining / (item.size ?? 1))
      return Array.from({ length }, () => item.read(reader))
    },
    (items) =>
      concatBytes([...(count ? [count.encode(items.length)] : []), ...items.map((one) => item.encode(one))]),
  )
}

/** Bytes that carry no value: skipped when read, `fill` when written. A dissection shows them as `name`. */
export function reserved(size: number, fill = 0, name = 'reserved'): Layout<object> {
  return new Layout<object>(
    size,
    (reader) => {
      const start = reader.advance(size)
      const end = start + size
      reader.fields?.push({ name, value: toHex(reader.bytes.subarray(start, end)), start, end })
      return {}
    },
    () => new Uint8Array(size).fill(fill),
    (reader) => void reader.advance(size),
  )
}

export const nothing = new Layout<void>(
  0,
  () => undefined,
  () => new Uint8Array(0),
)

type Part = Record<string, Layout<unknown>> | Layout<object>
type PartValue<P> = P extends Layout<infer T> ? T : { -readonly [K in keyof P]: ValueOf<P[K]> }
type Merged<Parts> = Parts extends readonly [infer First, ...infer Others]
  ? PartValue<First> & Merged<Others>
  : unknown
export type Flat<T> = { [K in keyof T]: T[K] }

/** Fields in wire order. A part is a table of named fields, or a layout whose own fields are merged in. */
export function struct<const Parts extends readonly Part[]>(...parts: Parts): Layout<Flat<Merged<Parts>>> {
  const fields = parts.flatMap<[string | null, Layout<unknown>]>((part) =>
    part instanceof Layout ? [[null, part]] : Object.entries(part),
  )
  const fixed = fields.every(([, layout]) => layout.size !== null)
  const steps = fields.map(([name, { read, readInto }]) => ({ name, read, readInto }))
  const readInto = (reader: Reader, target: Fields): void => {
    for (let i = 0; i < steps.length; i++) {
      const step = steps[i]!
      if (step.name === null) step.readInto(reader, target)
      else target[step.name] = step.read(reader)
    }
  }
  const dissectInto = (reader: Reader, target: Fields): void => {
    for (const [name, layout] of fields) {
      const part = readNoting(reader, name, layout)
      if (name === null) Object.assign(target, part)
      else target[name] = part
    }
  }
  return new Layout(
    fixed ? fields.reduce((size, [, layout]) => size + (layout.size ?? 0), 0) : null,
    (reader) => {
      const value: Fields = {}
      if (reader.fields) dissectInto(reader, value)
      else readInto(reader, value)
      return value as Flat<Merged<Parts>>
    },
    (value) =>
      concatBytes(
        fields.map(([name, layout]) =>
          layout.encode(name === null ? value : (value as Record<string, unknown>)[name]),
        ),
      ),
    readInto,
  )
}

/** Exact up to 2^53, which in microjoules is 2,500 kWh; beyond that the last digits round. */
export const i64 = struct({ low: u32, high: i32 }).map(
  ({ low, high }) => high * 2 ** 32 + low,
  (value) => {
    const high = Math.floor(value / 2 ** 32)
    return { low: value - high * 2 ** 32, high }
  },
)
