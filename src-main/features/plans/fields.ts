import { parseMac } from '../../../shared/identity.ts'
import { quote } from '../../support/text.ts'
import type { Cell } from './table/table.ts'

export const MAX_TEXT_LENGTH = 100

/** A cell's value, or what is wrong with it, worded to follow "The name" or "The MAC address". */
export type Reading<T> = { value: T } | { fault: string }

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

export function readText({ text }: Cell): Reading<string> {
  if ([...text].length <= MAX_TEXT_LENGTH) return { value: text }
  return { fault: `${quote(text)} is longer than ${MAX_TEXT_LENGTH} characters. Shorten it.` }
}

/** Digits as ASCII, without joiners or the apostrophe that tells a spreadsheet "this is text". */
const plainCode = (text: string): string => text.normalize('NFKC').replace(/\p{Cf}|^'/gu, '')

/** A spreadsheet takes a MAC without letters, or with one E, for a number, and then loses digits. */
function isMangledMac(text: string, kind: Cell['kind']): boolean {
  // Twelve digits are intact, unless they may come from 1234567890E2 or from a rounded 1.23457E+11.
  if (/^\d{12}$/.test(text)) return kind === 'number' ? text.endsWith('00') : /^[1-9]\d{5}0{6}$/.test(text)
  return kind === 'number' || /^\d+([.,]\d+)?E[+-]\d+$|^\d[.,]\d+E\d+$|^\d{7,11}$|^\d{7,}[.,]0+$/i.test(text)
}

export function readMac(cell: Cell): Reading<string> {
  const text = plainCode(cell.text)
  if (isMangledMac(text, cell.kind)) {
    return {
      fault: `${quote(cell.text)} was turned into a number by a spreadsheet, which loses digits. Type it again with colons.`,
    }
  }
  // Word processors turn hyphens into longer dashes.
  const mac = parseMac(text.replace(/[\p{Pd}\u2212]/gu, '-').replace(/ ?([:-]) ?/g, '$1'))
  if (mac && mac !== '00:00:00:00:00:00' && mac !== 'ff:ff:ff:ff:ff:ff') return { value: mac }
  return {
    fault: `${quote(cell.text)} is not valid. Give 12 hex digits, as in C2:1A:00:4F:9B:07, or leave it empty to choose the stone on site.`,
  }
}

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
