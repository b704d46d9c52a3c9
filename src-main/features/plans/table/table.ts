import { StudioError } from '../../../../shared/api/errors.ts'
import { HEADER_SEARCH_ROWS } from '../../../../shared/api/plan.ts'
import { cleanText } from '../../../support/text.ts'

/** Limits of one sheet or text file. */
export const MAX_ROWS = 20_000
export const MAX_CELLS = 200_000

/** A header is judged with this many rows under it. */
const SAMPLE_ROWS = 20

/** A score under this is a last resort, such as a line of a title block. */
export const LIKELY_HEADER = 1

/** Longer than any field allows, so a cell that is cut here is still refused as too long. */
const MAX_CELL_LENGTH = 500

export interface Cell {
  /** Cleaned, and empty only for an `uncomputed` formula. */
  text: string
  /** Text files have only `text`. The other kinds tell what a spreadsheet made of the input. */
  kind: 'text' | 'number' | 'date' | 'error' | 'uncomputed'
  /** A number as its format shows it, where that is more than padding. Null when that is not known. */
  shown?: string | null
  /** With `part`, the text is what is not struck through. */
  struck?: 'all' | 'part'
  isZeroFormula?: boolean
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
  /** Row 0, without cells, for a table that has no headings. */
  header: Row
  body: Row[]
  warnings: TableWarning[]
  /** Of a workbook. */
  sheets?: { all: string[]; read: string }
}

/** How well a row serves as the header, 0 for not at all. It also picks the delimiter and the sheet. */
export type HeaderScore = (row: Row, below: Row[]) => number

/** Null when the text is blank. */
export function textCell(raw: string): Cell | null {
  // Cut before it is cleaned: composing a long run of accents takes quadratic time.
  const trimmed = raw.trim()
  const start = cleanText(trimmed.slice(0, MAX_CELL_LENGTH))
  const text = trimmed.length > MAX_CELL_LENGTH ? start.padEnd(MAX_CELL_LENGTH, '…') : start
  return text ? { text, kind: 'text' } : null
}

export const textsOf = (row: Row): string[] => [...row.cells.values()].map(({ text }) => text)

/** Splits at the first row with the best score. Null when no row is a header. */
export function splitAtHeader(filled: Row[], score: HeaderScore): (Table & { score: number }) | null {
  if (filled.length === 0) return null
  const rows = [{ number: 0, cells: new Map<number, Cell>() }, ...filled]
  const scores = rows
    .filter((row) => row.number <= HEADER_SEARCH_ROWS)
    .map((row, i) => score(row, rows.slice(i + 1, i + 1 + SAMPLE_ROWS)))
  const best = Math.max(...scores)
  if (best === 0) return null
  // A header that is repeated may score better further down, by the rows under it.
  const texts = textsOf(rows[scores.indexOf(best)]!).join()
  const at = scores.findIndex((own, i) => own > 0 && textsOf(rows[i]!).join() === texts)
  return { above: rows.slice(1, at), header: rows[at]!, body: rows.slice(at + 1), warnings: [], score: best }
}

export function checkTableSize(rows: number, cells: number): void {
  if (rows <= MAX_ROWS && cells <= MAX_CELLS) return
  throw new StudioError(
    'FILE_TOO_LARGE',
    `The table has more than the limit of ${rows > MAX_ROWS ? `${MAX_ROWS} rows` : `${MAX_CELLS} cells`}.`,
    'Copy the rows and columns that are needed to a new file.',
  )
}
