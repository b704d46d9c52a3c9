import { textCell } from './table.ts'
import type { Cell } from './table.ts'
import { damagedWorkbook, walkXml } from './xml.ts'
import type { XmlElement } from './xml.ts'

/** What a cell's style does to a number: it makes it a date, or pads it, as `000` and `0.00` do. */
type NumberFormat = 'date' | { digits: number; decimals: number } | null

/** The parts of a workbook that its cells refer to. */
export interface CellContext {
  strings: (Cell | null)[]
  formats: NumberFormat[]
  /** The writer computed no formula, and stored 0 for each. */
  neverCalculated: boolean
}

/** The children of a `<c>` element. */
export interface CellContent {
  value: string
  inlineText: string
  hasFormula: boolean
}

/** Formats that a workbook uses by number, without spelling them out. */
const BUILT_IN_CODES = new Map([
  [1, '0'],
  [2, '0.00'],
])
const BUILT_IN_DATE_RANGES = [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
] as const

/** A `<t>` holds a string or one run of it, except inside `<rPh>`, which is a reading aid for Japanese. */
export const isStringPart = (element: XmlElement): boolean =>
  element.name === 't' && element.parent?.name !== 'rPh'

/** Characters that XML cannot hold are written as `_x000D_`. */
const stringCell = (raw: string): Cell | null =>
  textCell(raw.replace(/_x([0-9a-f]{4})_/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))))

export function readSharedStrings(part: Uint8Array): (Cell | null)[] {
  const strings: (Cell | null)[] = []
  let text = ''
  walkXml(part, (element) => {
    if (isStringPart(element)) text += element.text
    if (element.name !== 'si') return
    strings.push(text ? stringCell(text) : null)
    text = ''
  })
  return strings
}

function formatFromCode(code: string): NumberFormat {
  const zeros = /^(0{1,20})(?:\.(0{1,20}))?$/.exec(code)
  if (zeros) return { digits: zeros[1]?.length ?? 1, decimals: zeros[2]?.length ?? 0 }
  // Excel takes 255 characters. Quoted text, escaped characters and [Red] are not date fields.
  const fields = code.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[[^\]]*\]/g, '')
  return /[dmyhs]/i.test(fields) ? 'date' : null
}

/** The number format of each cell style, in order. */
export function readNumberFormats(part: Uint8Array): NumberFormat[] {
  const custom = new Map<number, NumberFormat>()
  const ids: number[] = []
  walkXml(part, ({ name, parent, attributes }) => {
    const id = Number(attributes.get('numFmtId'))
    if (parent?.name === 'numFmts') custom.set(id, formatFromCode(attributes.get('formatCode') ?? ''))
    if (parent?.name === 'cellXfs' && name === 'xf') ids.push(id)
  })
  return ids.map((id) => {
    if (custom.has(id)) return custom.get(id) ?? null
    const isDate = BUILT_IN_DATE_RANGES.some(([first, last]) => id >= first && id <= last)
    return isDate ? 'date' : formatFromCode(BUILT_IN_CODES.get(id) ?? '')
  })
}

function numberCell(stored: string, format: NumberFormat): Cell {
  // A spreadsheet shows 15 digits, which hides that 1.1 is stored as 1.1000000000000001.
  const value = Number(Number(stored).toPrecision(15))
  if (!Number.isFinite(value)) throw damagedWorkbook()
  if (format === 'date') return { text: String(value), kind: 'date' }
  if (format && value >= 0) {
    const width = format.digits + (format.decimals ? format.decimals + 1 : 0)
    const padded = value.toFixed(format.decimals).padStart(width, '0')
    // Padding keeps room 1.10 apart from room 1.1; rounding would hide that an id is 7.4.
    if (Number(padded) === value) return { text: padded, kind: 'number' }
  }
  return { text: String(value), kind: 'number' }
}

/** What a `<c>` element holds, or null when it is blank. */
export function readCell(element: XmlElement, content: CellContent, context: CellContext): Cell | null {
  const type = element.attributes.get('t') ?? 'n'
  const value = content.value.trim()
  if (type === 'inlineStr') return stringCell(content.inlineText || value)
  if (type === 'str') return stringCell(value)
  if (content.hasFormula && (value === '' || (value === '0' && type === 'n' && context.neverCalculated))) {
    return { text: '', kind: 'uncomputed' }
  }
  if (value === '') return null
  switch (type) {
    case 'n':
      return numberCell(value, context.formats[Number(element.attributes.get('s') ?? 0)] ?? null)
    case 's': {
      const shared = context.strings[Number(value)]
      if (shared === undefined) throw damagedWorkbook()
      return shared
    }
    case 'b':
      return { text: value === '0' || value === 'false' ? 'FALSE' : 'TRUE', kind: 'text' }
    case 'd':
    case 'e':
      return { text: textCell(value)?.text ?? '?', kind: type === 'd' ? 'date' : 'error' }
    default:
      throw damagedWorkbook()
  }
}
