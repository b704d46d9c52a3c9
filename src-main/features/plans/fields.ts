import type { PlanField } from '../../../shared/api/plan.ts'
import { quote } from '../../support/text.ts'
import type { Cell } from './table/table.ts'

export const MAX_TEXT_LENGTH = 100

/** A cell's value, or what is wrong with it, worded to follow "The name" or "The MAC address". */
export type Reading<T> = { value: T; doubt?: string } | { fault: string }

export const nounOf = (field: PlanField): string => (field === 'mac' ? 'MAC address' : field)

const AS_TEXT = 'Format the column as Text, and type it again.'

/** What a failed formula leaves in a CSV file, in the four languages of the headings. */
const FORMULA_ERROR =
  /^#(N\/A|N\/B|NV|(REF|VALUE|DIV\/0|NUM|NULL|SPILL|VERW|WAARDE|BEZUG|WERT|VALEUR)!|(NAME|NAAM|NOM)\?|#{2,})$/

/** Faults that no field can be read through. */
export function cellFault({ kind, text }: Cell): string | null {
  if (kind === 'uncomputed') {
    return 'is a formula without a stored result. Recalculate the workbook in a spreadsheet, and save it.'
  }
  if (kind === 'date') return `was turned into a date or time by the spreadsheet. ${AS_TEXT}`
  if (kind === 'error' || FORMULA_ERROR.test(text)) {
    return `is the spreadsheet error ${quote(text)}. Mend the formula, or type the value.`
  }
  return null
}

export function readText(cell: Cell): Reading<string> {
  const text = cell.shown ?? cell.text
  if ([...text].length > MAX_TEXT_LENGTH) {
    return { fault: `${quote(text)} is longer than ${MAX_TEXT_LENGTH} characters. Shorten it.` }
  }
  if (cell.shown !== null) return { value: text }
  return {
    value: text,
    doubt: `is read as ${quote(text)}, which its number format may show otherwise. ${AS_TEXT}`,
  }
}

/** Digits as ASCII, without joiners or the apostrophe that tells a spreadsheet "this is text". */
export const plainCode = (text: string): string => text.normalize('NFKC').replace(/\p{Cf}|^'/gu, '')

export function readWholeNumber(cell: Cell, least: number, most: number): Reading<number> {
  const text = plainCode(cell.text).replace(/^(\d{1,2})[ '’](\d{3})$/, '$1$2')
  // 7.0 is seven, but in a text 7.000 may be seven thousand.
  if (cell.kind === 'text' && /^[1-9]\d{0,2}[.,]\d{3}$/.test(text)) {
    return { fault: `${quote(cell.text)} may have decimals or thousands. Write it with digits only.` }
  }
  const value = Number(/^\+?(\d+)([.,]0+)?$/.exec(text)?.[1])
  if (value >= least && value <= most) return { value }
  return {
    fault: `${quote(cell.text)} is not a whole number from ${least} to ${most}. Correct it, or leave it empty to have one chosen.`,
  }
}
