import { applyPattern, builtInFormat, formatFromCode } from './number-format.ts'
import type { NumberFormat } from './number-format.ts'
import { textCell } from './table.ts'
import type { Cell } from './table.ts'
import { isStrike, stringCells } from './xlsx-strings.ts'
import type { RunCollector, StringCells } from './xlsx-strings.ts'
import { damagedWorkbook, walkXml } from './xml.ts'
import type { XmlElement } from './xml.ts'

interface Style {
  format: NumberFormat
  struck: boolean
}

/** The parts of a workbook that its cells refer to. */
export interface CellContext {
  strings: StringCells[]
  styles: Style[]
  /** The writer computed no formula, and stored 0 for each. */
  neverCalculated: boolean
}

/** The children of a `<c>` element. */
export interface CellContent {
  value: string
  inline: RunCollector
  hasFormula: boolean
}

/** The cell styles, in order. */
export function readStyles(part: Uint8Array): Style[] {
  const custom = new Map<number, NumberFormat>()
  const struckFonts = new Set<number>()
  const used: { formatId: number; fontId: number }[] = []
  let fonts = 0
  walkXml(part, (element) => {
    const { name, parent, attributes } = element
    const formatId = Number(attributes.get('numFmtId'))
    if (parent?.name === 'numFmts') custom.set(formatId, formatFromCode(attributes.get('formatCode') ?? ''))
    else if (parent?.name === 'fonts') fonts++
    else if (parent?.parent?.name === 'fonts' && isStrike(element)) struckFonts.add(fonts)
    else if (parent?.name === 'cellXfs' && name === 'xf')
      used.push({ formatId, fontId: Number(attributes.get('fontId')) })
  })
  return used.map(({ formatId, fontId }) => ({
    format: custom.has(formatId) ? (custom.get(formatId) ?? null) : builtInFormat(formatId),
    struck: struckFonts.has(fontId),
  }))
}

function numberCell(stored: string, format: NumberFormat): Cell {
  // A spreadsheet shows 15 digits, which hides that 1.1 is stored as 1.1000000000000001.
  const value = Number(Number(stored).toPrecision(15))
  if (!Number.isFinite(value)) throw damagedWorkbook()
  const cell: Cell = { text: String(value), kind: format === 'date' ? 'date' : 'number' }
  if (format === null || format === 'date') return cell
  const shown = format === 'other' ? null : (textCell(applyPattern(value, format) ?? '')?.text ?? null)
  if (shown !== null && /^[\d.]+$/.test(shown) && Number(shown) === value) return { ...cell, text: shown }
  // A floor of -1 is shown as that by every plain format.
  return shown === null && format !== 'other' && value < 0 ? cell : { ...cell, shown }
}

function valueCell(type: string, value: string, format: NumberFormat): Cell {
  switch (type) {
    case 'n':
      return numberCell(value, format)
    case 'b':
      return { text: value === '0' || value === 'false' ? 'FALSE' : 'TRUE', kind: 'text' }
    case 'd':
    case 'e':
      return { text: textCell(value)?.text ?? '?', kind: type === 'd' ? 'date' : 'error' }
    default:
      throw damagedWorkbook()
  }
}

/** What a `<c>` element holds, or null when it is blank. */
export function readCell(element: XmlElement, content: CellContent, context: CellContext): Cell | null {
  const type = element.attributes.get('t') ?? 'n'
  const { format = null, struck = false } = context.styles[Number(element.attributes.get('s') ?? 0)] ?? {}
  const inStyle = (cells: StringCells): Cell | null => (struck ? cells.struck : cells.plain)
  const value = content.value.trim()
  const runs = content.inline.take()
  if (type === 'inlineStr' || type === 'str')
    return inStyle(stringCells(runs.length > 0 ? runs : [{ text: value }]))

  const isZeroFormula = content.hasFormula && value === '0' && type === 'n'
  if ((content.hasFormula && value === '') || (isZeroFormula && context.neverCalculated)) {
    return { text: '', kind: 'uncomputed' }
  }
  if (value === '') return null
  if (type === 's') {
    const shared = context.strings[Number(value)]
    if (!shared) throw damagedWorkbook()
    return inStyle(shared)
  }
  return {
    ...valueCell(type, value, format),
    ...(struck && { struck: 'all' }),
    ...(isZeroFormula && { isZeroFormula }),
  }
}
