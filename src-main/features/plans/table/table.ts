import { StudioError } from '../../../../shared/api/errors.ts'
import { cleanText } from '../../../support/text.ts'

/** Limits of one sheet or text file. */
export const MAX_ROWS = 20_000
export const MAX_CELLS = 200_000

/** The header is one of this many first rows. */
export const HEADER_SEARCH_ROWS = 100

/** Longer than any field allows, so a cell that is cut here is still refused as too long. */
const MAX_CELL_LENGTH = 500

export interface Cell {
  /** Cleaned, and empty only for an `uncomputed` formula. */
  text: string
  /** Text files have only `text`. The other kinds tell what a spreadsheet made of the input. */
  kind: 'text' | 'number' | 'date' | 'error' | 'uncomputed'
}

export interface Row {
  /** As a spreadsheet shows it, from 1. */
  number: number
  /** The cells that hold something, by column from 0. */
  cells: Map<number, Cell>
}

export interface TableWarning {
  row: number | null
  message: string
}

/** A file's rows around its header. Blank rows are left out. */
export interface Table {
  above: Row[]
  header: Row
  body: Row[]
  warnings: TableWarning[]
}

/** How well a row serves as the header, 0 for not at all. It also picks the delimiter and the sheet. */
export type HeaderScore = (row: Row) => number

/** Null when the text is blank. */
export function textCell(raw: string): Cell | null {
  // Cut before it is cleaned: composing a long run of accents takes quadratic time.
  const trimmed = raw.trim()
  const start = cleanText(trimmed.slice(0, MAX_CELL_LENGTH))
  const text = trimmed.length > MAX_CELL_LENGTH ? start.padEnd(MAX_CELL_LENGTH, '…') : start
  return text ? { text, kind: 'text' } : null
}

/** Splits at the first row with the best score. Null when no row is a header. */
export function splitAtHeader(rows: Row[], score: HeaderScore): Table | null {
  const scores = rows.filter((row) => row.number <= HEADER_SEARCH_ROWS).map(score)
  const best = Math.max(0, ...scores)
  const at = scores.indexOf(best)
  const header = rows[at]
  if (!header || best === 0) return null
  return { above: rows.slice(0, at), header, body: rows.slice(at + 1), warnings: [] }
}

/** A, B, … Z, AA: a column as a spreadsheet shows it. */
export function columnLetters(column: number): string {
  const last = String.fromCharCode(65 + (column % 26))
  return column < 26 ? last : columnLetters(Math.floor(column / 26) - 1) + last
}

export function checkTableSize(rows: number, cells: number): void {
  if (rows <= MAX_ROWS && cells <= MAX_CELLS) return
  throw new StudioError(
    'FILE_TOO_LARGE',
    `The table has more than the limit of ${rows > MAX_ROWS ? `${MAX_ROWS} rows` : `${MAX_CELLS} cells`}.`,
    'Copy the rows and columns that are needed to a new file.',
  )
}
