/** Checks what a script passes. No error repeats a value, since it may be a key in the wrong place. */
import { fileURLToPath } from 'node:url'
import { z } from 'zod'
import { StudioError } from '../../shared/api/errors.ts'
import { MAX_STONE_ID, parseUuid } from '../../shared/identity.ts'
import { toAddress } from '../ble/address.ts'
import type { Radio } from '../radio/radio.ts'
import { systemClock } from '../support/clock.ts'
import type { Clock } from '../support/clock.ts'

/** `expected` ends the sentence "Give …". */
export function parameter<T>(expected: string, accepts: (value: unknown) => boolean): z.ZodType<T> {
  return z.custom<T>(accepts, expected)
}

export const isWithin = (value: unknown, min: number, max: number): boolean =>
  typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max

export function wholeNumber(min: number, max: number): z.ZodType<number> {
  return parameter(`a whole number from ${min} to ${max}`, (value) => isWithin(value, min, max))
}

export function oneOf<const T>(values: readonly T[]): z.ZodType<T> {
  return parameter(`one of ${values.join(', ')}`, (value) => values.includes(value as T))
}

export function listOf<T>(item: z.ZodType<T>, what: string): z.ZodType<T[]> {
  return z.array(item, `a list of ${what}`)
}

export function callback<Listener>(): z.ZodType<Listener> {
  return parameter('a function', (value) => typeof value === 'function')
}

export const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null

/** One written with braces, as opposed to a list, bytes or an instance of a class. */
export const isPlainObject = (value: unknown): value is Record<string, unknown> =>
  isObject(value) && Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value) === null

export const isByteList = (value: unknown): boolean =>
  value instanceof Uint8Array || (Array.isArray(value) && value.every((byte) => isWithin(byte, 0, 255)))

/** A Uint8Array, which a Buffer is too, or numbers from 0 to 255. */
export type Bytes = Uint8Array | readonly number[]

export const TEXT = parameter<string>('text', (value) => typeof value === 'string')
export const SECONDS = parameter<number>(
  'a number of seconds',
  (value) => typeof value === 'number' && value >= 0,
)
export const STONE_ID = wholeNumber(1, MAX_STONE_ID)
export const STONE_IDS = listOf(STONE_ID, 'stone ids')
export const IBEACON_NUMBER = wholeNumber(0, 0xffff)
export const IBEACON_UUID = parameter<string>(
  'a UUID, such as d8b094e7-569c-4bc6-8637-e11ce4221c18',
  (value) => typeof value === 'string' && parseUuid(value) !== null,
)
export const PATH = parameter<string | URL>(
  'a path',
  (value) => typeof value === 'string' || value instanceof URL,
).transform((path) => (typeof path === 'string' ? path : fileURLToPath(path)))
export const CLOCK = parameter<Clock>('a clock', (value) => isObject(value) && 'after' in value).default(
  () => systemClock,
)
export const RADIO = parameter<string | Radio>(
  'auto, sim, sim:N or hci-uart:PATH',
  (value) => typeof value === 'string' || (isObject(value) && 'scan' in value),
).default('auto')
/** `parseKey` has the error for a wrong one. */
export const KEY = parameter<unknown>('a key', () => true)
export const SIGNAL = parameter<AbortSignal>('an AbortSignal', (value) => value instanceof AbortSignal)
/** Scripts from Python often pass 0 and 1. */
export const FLAG = parameter<unknown>('true or false', (value) =>
  [true, false, 0, 1].includes(value as boolean),
).transform(Boolean)
export const BYTES = parameter<Bytes>('a Uint8Array, or a list of bytes', isByteList).transform(
  (bytes): Uint8Array => Uint8Array.from(bytes),
)
/** It throws INVALID_ADDRESS itself. */
export const ADDRESS = z.unknown().transform(toAddress)

function wrong(method: string, cause: string, remedy: string): StudioError {
  return new StudioError('INVALID_INPUT', `${method}: ${cause}.`, remedy)
}

/**
 * Reads arguments as Python does: in the order of `parameters`, and then by name from an object that ends the
 * call. Null stands for an argument that is left out.
 */
export function readArguments<Parameters extends Record<string, z.ZodType>>(
  method: string,
  parameters: Parameters,
  given: readonly unknown[],
): { [Name in keyof Parameters]: z.output<Parameters[Name]> } {
  const names = Object.keys(parameters)
  const inOrder = given.slice(0, given.findLastIndex((value) => value !== undefined && value !== null) + 1)
  const byName = new Map(Object.entries(isPlainObject(inOrder.at(-1)) ? (inOrder.pop() as object) : {}))
  const known = names.length > 0 ? `It takes ${names.join(', ')}.` : 'It takes none.'
  if (inOrder.length > names.length) throw wrong(method, 'there are too many arguments', known)
  for (const name of byName.keys()) {
    if (!names.includes(name)) throw wrong(method, `there is no option "${name}"`, known)
    if ((inOrder[names.indexOf(name)] ?? null) !== null)
      throw wrong(method, `${name} is given twice`, 'Give it in order or by name.')
  }
  const values = names.map((name, index) => [
    name,
    readArgument(method, name, parameters[name]!, inOrder[index] ?? byName.get(name)),
  ])
  return Object.fromEntries(values) as never
}

export function readArgument<T>(method: string, name: string, expected: z.ZodType<T>, value: unknown): T {
  const { data, error } = expected.safeParse(value ?? undefined)
  if (!error) return data
  const { path, message } = error.issues[0]!
  const what = typeof path[0] === 'number' ? `item ${path[0] + 1} of ${name}` : name
  const isMissing = value === undefined || value === null
  throw wrong(method, `${what} is ${isMissing ? 'missing' : 'not valid'}`, `Give ${message}.`)
}

/** A script's listener that throws stops nothing of ours: its error becomes a process warning. */
export function shielded<Values extends unknown[]>(
  listener: ((...values: Values) => void) | undefined,
): (...values: Values) => void {
  return (...values) => {
    try {
      listener?.(...values)
    } catch (error) {
      process.emitWarning(error instanceof Error ? error : String(error))
    }
  }
}
