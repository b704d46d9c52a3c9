/** MAC addresses as people type them, and as spreadsheets leave them. */
import { parseMac } from '../../../shared/identity.ts'
import { quote } from '../../support/text.ts'
import { plainCode } from './fields.ts'
import type { Reading } from './fields.ts'
import type { Cell, Row } from './table/table.ts'

/** No spelling of an address is longer. */
const MAX_LENGTH = 40

/** What may be meant by a character that is no hex digit. The letters from А on are Cyrillic, from Α on Greek. */
const LOOK_ALIKES = { 0: 'OQОΟ', 1: 'IL', 2: 'Z', 5: 'S', 6: 'G', A: 'АΑ', B: 'ВΒ', C: 'С', E: 'ЕΕ' }

/** Word processors turn hyphens into longer dashes. */
const tidy = (text: string): string =>
  plainCode(text)
    .replace(/[\p{Pd}\u2212]/gu, '-')
    .replace(/ ?([:-]) ?/g, '$1')

/** Whether it was meant as an address, though it may have a typo. Digits alone may be any number. */
export function resemblesMac(raw: string): boolean {
  if (raw.length < 11 || raw.length > MAX_LENGTH) return false
  const text = tidy(raw)
  if (/^[\p{L}\d]{1,3}([:-])([\p{L}\d]{1,3}\1){4}[\p{L}\d]{1,3}$/u.test(text)) return true
  return /[a-f]/i.test(text) && /\d/.test(text) && parseMac(text.replace(/o/gi, '0')) !== null
}

export const hasMac = ({ cells }: Row): boolean => [...cells.values()].some(({ text }) => resemblesMac(text))

/** A spreadsheet takes a MAC without letters, or with one E, for a number, and then loses digits. */
export function isMangledMac(cell: Cell): boolean {
  const text = plainCode(cell.text)
  const isNumber = cell.kind === 'number'
  // Twelve digits are intact, unless they may come from 1234567890E2 or from a rounded 1.23457E+11.
  if (/^\d{12}$/.test(text)) return isNumber ? text.endsWith('00') : /^[1-9]\d{5}0{6}$/.test(text)
  return isNumber || /^\d+([.,]\d+)?E[+-]\d+$|^\d[.,]\d+E\d+$|^\d{7,11}$|^\d{7,}[.,]0+$/i.test(text)
}

/** Some tools print C2:1A:0:4F:9B:1. Beside a byte that kept its leading zero, a short one has lost a digit. */
function withLeadingZeros(text: string): string | null {
  const bytes = text.split(/[:-]/)
  if (bytes.length !== 6 || bytes.some((byte) => !/^[1-9a-f]?[\da-f]$/i.test(byte))) return null
  return parseMac(bytes.map((byte) => byte.padStart(2, '0')).join(':'))
}

/** Empty when the text is too unlike an address to point at anything. */
function describeTypo(text: string): string {
  const digits = [...text.replace(/[:\-. ]/g, '')]
  const wrong = digits.filter((digit) => !/[\da-f]/i.test(digit))
  const [first] = wrong
  if (first === undefined) return digits.length === 12 ? '' : `: it has ${digits.length} digits`
  if (digits.length < 10 || wrong.length > 4) return ''
  const meant = Object.entries(LOOK_ALIKES).find(([, letters]) => letters.includes(first.toUpperCase()))?.[0]
  const kind = /[a-z]/i.test(first) ? 'the letter ' : /\p{L}/u.test(first) ? 'the non-Latin letter ' : ''
  const guess = meant ? `, perhaps for ${/\d/.test(meant) ? 'the digit ' : ''}${meant}` : ''
  return `: digit ${digits.indexOf(first) + 1} is ${kind}${quote(first)}${guess}`
}

/** `otherwise` ends the remedy with what can be done instead of giving an address. */
export function readMac(cell: Cell, otherwise = ''): Reading<string> {
  const shown = quote(cell.text)
  if (isMangledMac(cell)) {
    return {
      fault: `${shown} was turned into a number by a spreadsheet, which loses digits. Type it again with colons.`,
    }
  }
  const text = tidy(cell.text)
  const whole = parseMac(text)
  const mac = whole ?? withLeadingZeros(text)
  if (mac && mac !== '00:00:00:00:00:00' && mac !== 'ff:ff:ff:ff:ff:ff') {
    return whole
      ? { value: mac }
      : { value: mac, doubt: `${shown} is read as ${mac}. Check that no digit is lost.` }
  }
  return {
    fault: `${shown} is not valid${describeTypo(text)}. Give 12 hex digits, as in C2:1A:00:4F:9B:07${otherwise}.`,
  }
}
