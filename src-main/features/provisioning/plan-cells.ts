/** A plan as the editor's cells. They are read by the same rules as a file's. */
import { parse } from 'csv-parse/sync'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Plan, PlanField } from '../../../shared/api/plan.ts'
import {
  blankCells,
  MAX_CELL_LENGTH,
  MAX_EDITED_ROWS,
  EDITOR_COLUMNS,
} from '../../../shared/api/plan-cells.ts'
import type { Pasted, PlanCells } from '../../../shared/api/plan-cells.ts'
import { parseMac } from '../../../shared/identity.ts'
import { cleanText } from '../../support/text.ts'
import { findColumns, macColumns } from '../plans/columns.ts'
import { RANKS } from '../plans/headings.ts'
import { planFromCells } from '../plans/read-plan.ts'
import { toRows } from '../plans/table/read-delimited.ts'

export function readCells(cells: readonly PlanCells[]): Plan {
  return planFromCells(
    EDITOR_COLUMNS,
    cells.map((row) => EDITOR_COLUMNS.map((field) => row[field])),
  )
}

function refuseTooMany(rows: number): void {
  if (rows <= MAX_EDITED_ROWS) return
  throw new StudioError(
    'FILE_TOO_LARGE',
    `That is ${rows} rows, and the editor holds ${MAX_EDITED_ROWS}.`,
    'Split it in a spreadsheet, with a plan for each site.',
  )
}

/** One entry for each row. A cell that could not be read keeps its text, so that it can be corrected. */
export function cellsOf({ rows, problems }: Plan): PlanCells[] {
  refuseTooMany(rows.length)
  return rows.map((row) => {
    const cells = blankCells()
    const unread = problems.flatMap(({ row: number, cell }) => (cell && number === row.row ? cell : []))
    for (const field of EDITOR_COLUMNS) {
      const value =
        unread.find((cell) => cell.field === field)?.text ?? row[field === 'id' ? 'stoneId' : field]
      cells[field] = String(value ?? '').slice(0, MAX_CELL_LENGTH)
    }
    return cells
  })
}

/** Spreadsheets copy cells with tabs between them. */
function splitPasted(text: string): string[][] {
  const options = {
    delimiter: '\t',
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
  }
  const used = text.trimEnd()
  refuseTooMany(used.split(/\r\n|\r|\n/).length)
  try {
    return parse(used, { ...options, relax_quotes: true })
  } catch {
    // A quotation mark that never closes is part of its cell.
    return parse(used, { ...options, quote: false })
  }
}

/** By column. One word that could be a heading is not enough: a stone may be called "Device". */
function fieldsByHeading(line: string[]): Map<number, PlanField> | null {
  const [row] = toRows([line])
  if (!row || line.some((cell) => parseMac(cell))) return null
  const claims = [...findColumns(row)]
  if (!claims.some(([, { rank }]) => rank >= RANKS.sure) || claims.length < Math.min(2, row.cells.size))
    return null
  return new Map(claims.map(([field, { columns }]) => [columns[0], field]))
}

/** From `first` to the right, except that a column of MAC addresses goes where it belongs. */
function fieldsByPlace(lines: string[][], columns: number[], first: PlanField): Map<number, PlanField> {
  const [macColumn] = macColumns(toRows(lines))
  const free = EDITOR_COLUMNS.slice(EDITOR_COLUMNS.indexOf(first)).filter(
    (field) => macColumn === undefined || field !== 'mac',
  )
  const fields = new Map<number, PlanField>()
  for (const column of columns) {
    const field = column === macColumn ? 'mac' : free.shift()
    if (field) fields.set(column, field)
  }
  return fields
}

/** `first` is the field of the cell that the text is pasted in. */
export function readPasted(text: string, first: PlanField): Pasted {
  const all = splitPasted(text).map((line) =>
    line.map((cell) => cleanText(cell.slice(0, MAX_CELL_LENGTH)).slice(0, MAX_CELL_LENGTH)),
  )
  const byHeading = fieldsByHeading(all[0] ?? [])
  const lines = byHeading ? all.slice(1) : all
  const columns = Array.from(
    { length: Math.max(0, ...all.map((line) => line.length)) },
    (_, column) => column,
  )
  const fields = byHeading ?? fieldsByPlace(lines, columns, first)
  return {
    rows: lines.map((line) =>
      Object.fromEntries([...fields].map(([column, field]) => [field, line[column] ?? ''])),
    ),
    leftOut: columns.filter((column) => !fields.has(column) && lines.some((line) => line[column])).length,
  }
}
