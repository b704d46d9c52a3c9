/** Binary logs: the stone sends a place in its source and the arguments, and the build's strings file has the text. */
import { fromHex } from '../../bytes.ts'
import type { StoneValue } from './messages.ts'

export interface ArrayFormat {
  start: string
  end: string
  separator: string
  /** Null for the default of the element's type. */
  element: string | null
}

/** Formats go by `placeOf`. */
export interface LogStrings {
  files: Map<number, string>
  logs: Map<string, string>
  arrays: Map<string, ArrayFormat>
}

export const placeOf = (fileNameHash: number, lineNumber: number): string => `${fileNameHash}:${lineNumber}`

const LEVELS: Record<number, string> = {
  3: 'fatal',
  4: 'error',
  5: 'warning',
  6: 'info',
  7: 'debug',
  8: 'verbose',
}
const ELEMENT_FORMATS: Record<number, string> = { 0: '%i', 1: '%u', 2: '%f' }
const PLAIN_ARRAY: ArrayFormat = { start: '[', end: ']', separator: ', ', element: null }
const RADIXES: Record<string, number> = { u: 10, x: 16, X: 16, p: 16, o: 8, b: 2 }
/** A format comes from a file, and must not make a line of any length. */
const MAX_WIDTH = 100
const CONVERSION =
  /%([-+ #0]{0,5})([1-9]\d{0,3})?(?:\.(\*|\d{0,4}))?(?:hh|ll|[hlzjtL])?([diuxXobcspfFeEgG%])/g

/** Arguments keep their own width, so the format alone says whether they are signed. */
function unsignedIn(bytes: Uint8Array): bigint {
  return bytes.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n)
}

function convert(kind: string, bytes: Uint8Array, precision: number | null): string {
  if (kind === 's')
    return new TextDecoder().decode(bytes.subarray(0, precision ?? undefined)).split('\0', 1)[0]!
  if (kind === 'c') return String.fromCharCode(bytes[0] ?? 0x20)
  if (/[feg]/i.test(kind)) {
    const view = new DataView(bytes.buffer, bytes.byteOffset)
    const value =
      bytes.length === 8 ? view.getFloat64(0, true) : bytes.length === 4 ? view.getFloat32(0, true) : NaN
    if (/g/i.test(kind)) return String(Number(value.toPrecision(precision || 6)))
    return /e/i.test(kind) ? value.toExponential(precision ?? 6) : value.toFixed(precision ?? 6)
  }
  const value = kind in RADIXES ? unsignedIn(bytes) : BigInt.asIntN(8 * bytes.length, unsignedIn(bytes))
  const digits = (value < 0n ? -value : value).toString(RADIXES[kind] ?? 10).padStart(precision ?? 0, '0')
  return `${value < 0n ? '-' : ''}${kind === 'X' ? digits.toUpperCase() : digits}`
}

/** C's printf, with the firmware's %b. A missing argument shows as a question mark. */
export function printf(format: string, args: readonly Uint8Array[]): string {
  let next = 0
  return format.replace(
    CONVERSION,
    (_, flags: string, width = '0', digits: string | undefined, kind: string) => {
      if (kind === '%') return '%'
      const asked = digits === '*' ? unsignedIn(args[next++] ?? new Uint8Array()) : digits
      const bytes = args[next++]
      if (!bytes) return '?'
      const text = convert(kind, bytes, asked === undefined ? null : Math.min(Number(asked), MAX_WIDTH))
      const size = Math.min(Number(width), MAX_WIDTH)
      const isNumber = kind !== 's' && kind !== 'c'
      const negative = isNumber && text.startsWith('-')
      const plus = /[difeg]/i.test(kind) ? (['+', ' '].find((flag) => flags.includes(flag)) ?? '') : ''
      const hexPrefix = kind === 'p' || (flags.includes('#') && /x/i.test(kind))
      const prefix = negative ? '-' : hexPrefix ? '0x' : plus
      const body = negative ? text.slice(1) : text
      if (flags.includes('-')) return (prefix + body).padEnd(size)
      if (flags.includes('0') && isNumber) return prefix + body.padStart(size - prefix.length, '0')
      return (prefix + body).padStart(size)
    },
  )
}

export interface LogLine {
  level: string
  /** File and line; the file's hash when it has no name. */
  place: string
  text: string
  /** False when the strings lack this place, and `text` holds the raw arguments. */
  rebuilt: boolean
}

function arrayText(log: StoneValue<'logArray'>, { start, end, separator, element }: ArrayFormat): string {
  const bytes = fromHex(log.elements)
  const size = log.elementSize || 1
  const format = element ?? ELEMENT_FORMATS[log.elementType] ?? '%x'
  const items = Array.from({ length: Math.floor(bytes.length / size) }, (_, i) =>
    printf(format, [bytes.subarray(i * size, (i + 1) * size)]),
  )
  return start + (log.reverse ? items.reverse() : items).join(separator) + end
}

export function rebuildLog(log: StoneValue<'log' | 'logArray'>, strings: LogStrings | null): LogLine {
  const key = placeOf(log.fileNameHash, log.lineNumber)
  const file = strings?.files.get(log.fileNameHash) ?? log.fileNameHash.toString(16).padStart(8, '0')
  const head = { level: LEVELS[log.logLevel] ?? `level ${log.logLevel}`, place: `${file}:${log.lineNumber}` }
  if ('elements' in log) {
    const format = strings?.arrays.get(key)
    return { ...head, text: arrayText(log, format ?? PLAIN_ARRAY), rebuilt: format !== undefined }
  }
  const format = strings?.logs.get(key)
  if (format === undefined) return { ...head, text: `args [${log.args.join(', ')}]`, rebuilt: false }
  return { ...head, text: printf(format, log.args.map(fromHex)), rebuilt: true }
}
