import { CsvError, parse } from 'csv-parse/sync'
import { StudioError } from '../../../../shared/api/errors.ts'
import { HEADER_SEARCH_ROWS } from '../../../../shared/api/plan.ts'
import { shortList } from '../../../support/text.ts'
import { MAX_ROWS, checkTableSize, splitAtHeader, textCell } from './table.ts'
import type { Cell, HeaderScore, Row, Table, TableWarning } from './table.ts'

const DELIMITERS = [',', ';', '\t', '|']

/** Splits nothing: text with a zero character is refused before it comes here. */
const NO_DELIMITER = '\0'

/** Excel takes the delimiter from such a first line, and does not count it as a row. */
const DELIMITER_LINE = /^"?sep=([^"\r\n])"?[,;\t ]*(\r\n|\r|\n)/i

interface Records {
  records: string[][]
  /** The numbers of the rows that open with a quotation mark. */
  quotedRows: Set<number>
  /** The record after the last one opens a quote that never closes. */
  unclosed: boolean
}

function parseRecords(text: string, delimiter: string, most: number): Records {
  const records: string[][] = []
  const quotedRows = new Set<number>()
  // Collected as they come, so that the rows before a fault are known.
  const collect = (found: unknown): null => {
    const { record, raw } = found as { record: string[]; raw: string }
    records.push(record)
    if (raw.trimStart().startsWith('"')) quotedRows.add(records.length)
    return null
  }
  try {
    parse(text, {
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      // An inch sign, as in 27" monitor.
      relax_quotes: true,
      ltrim: true,
      to: most,
      raw: true,
      on_record: collect,
    })
    return { records, quotedRows, unclosed: false }
  } catch (error) {
    // The parser's own messages repeat the file's text, and this is the only fault that the options leave.
    if (error instanceof CsvError) return { records, quotedRows, unclosed: true }
    throw error
  }
}

/** The parser leaves the quotes on `="007"`, which keeps Excel from making a number, and on `"text" `. */
function unquote(field: string): string {
  const match = /^="([^"]*)"$/.exec(field) ?? /^"(.*)"[ \u00a0]+$/s.exec(field)
  // An apostrophe keeps a spreadsheet from running the text as a formula, as in the files that we write.
  return (match?.[1] ?? field).replace(/^'(?=\s*[=+\-@])/, '')
}

/** The first record is row 1. */
export function toRows(records: readonly (readonly string[])[]): Row[] {
  const rows: Row[] = []
  let cellCount = 0
  records.forEach((record, index) => {
    const cells = new Map<number, Cell>()
    record.forEach((field, column) => {
      const cell = field ? textCell(unquote(field)) : null
      if (!cell) return
      cells.set(column, cell)
      checkTableSize(index + 1, ++cellCount)
    })
    if (cells.size > 0) rows.push({ number: index + 1, cells })
  })
  return rows
}

/** The delimiter that gives the best header; of equals, the one that gives it the most columns. */
function findDelimiter(text: string, score: HeaderScore): string {
  const trials = DELIMITERS.map((delimiter) => {
    const { records } = parseRecords(text, delimiter, HEADER_SEARCH_ROWS)
    const table = splitAtHeader(toRows(records), score)
    // Without headings, the widest row stands in for them.
    const measured = table?.header.number === 0 ? records : [records[(table?.header.number ?? 0) - 1] ?? []]
    return { delimiter, score: table?.score ?? 0, width: Math.max(...measured.map(({ length }) => length)) }
  })
  const [best] = trials.sort((a, b) => b.score - a.score || b.width - a.width)
  // Under a header of one column, a comma is part of the text: a spreadsheet that uses semicolons leaves it bare.
  return best && best.width > 1 ? best.delimiter : NO_DELIMITER
}

/** A formatted sheet is saved with every blank row under it, and those need not count against the limit. */
function withoutBlankEnd(text: string): string {
  let lineEnd = text.length
  for (let i = text.length - 1; i >= 0 && ',;\t| \r\n'.includes(text.charAt(i)); i--) {
    if ('\r\n'.includes(text.charAt(i))) lineEnd = i
  }
  return text.slice(0, lineEnd)
}

/** Rows that parse, but perhaps not as their writer meant. */
function doubtfulRows(table: Table, { records, quotedRows }: Records, delimiter: string): TableWarning[] {
  const width = table.header.cells.size || (table.body[0]?.cells.size ?? 0)
  const warnings: TableWarning[] = []
  const unsplit: number[] = []
  for (const { number } of [table.header, ...table.body]) {
    const fields = records[number - 1] ?? []
    const mayHideRows = (field: string): boolean =>
      /[\r\n]/.test(field) && field.split(delimiter, width).length === width
    if (fields.some(mayHideRows)) {
      const message =
        'A quoted cell runs over several lines, which are read as one row. If they are separate rows, remove the stray quotation mark.'
      warnings.push({ row: number, message })
    }
    const isQuotedText = delimiter === NO_DELIMITER && quotedRows.has(number)
    if (fields.length === 1 && !isQuotedText && DELIMITERS.some((other) => fields[0]?.includes(other))) {
      unsplit.push(number)
    }
  }
  if (unsplit[0] !== undefined) {
    const message = `A line with a comma, semicolon, tab or bar is read as one cell (row ${shortList(unsplit)}). If it is several, give each a heading, with the same delimiter in the header.`
    warnings.push({ row: unsplit[0], message })
  }
  return warnings
}

/** Reads CSV, TSV and their like. Null when the text has no header. */
export function readDelimited(wholeText: string, score: HeaderScore): Table | null {
  const declared = DELIMITER_LINE.exec(wholeText)
  const text = withoutBlankEnd(wholeText.slice(declared?.[0].length ?? 0))
  const delimiter = declared?.[1] ?? findDelimiter(text, score)
  const parsed = parseRecords(text, delimiter, MAX_ROWS + 1)
  const { records, unclosed } = parsed
  checkTableSize(records.length, 0)
  if (unclosed) {
    throw new StudioError(
      'INVALID_INPUT',
      `Row ${records.length + 1} opens a quotation mark that is never closed.`,
      'Close it or remove it.',
    )
  }
  const table = splitAtHeader(toRows(records), score)
  return table && { ...table, warnings: doubtfulRows(table, parsed, delimiter) }
}
