import { StudioError, hasCode } from '../../../shared/api/errors.ts'
import { HEADER_SEARCH_ROWS, MAX_PLAN_BYTES } from '../../../shared/api/plan.ts'
import type { Plan, ReadOptions } from '../../../shared/api/plan.ts'
import { formatSize } from '../../support/files.ts'
import { findColumns } from './columns.ts'
import { headerScoreFor, joinHeaderRows } from './header.ts'
import { planFromTable } from './plan-from-table.ts'
import { toRows } from './table/read-delimited.ts'
import { readTable } from './table/read-table.ts'
import type { Table } from './table/table.ts'

/**
 * Makes a plan of text cells, as typed in the app, by the rules for a file, except that an empty room or floor
 * stays empty. The header is row 1, so `rows[0]` is row 2. Blank rows are left out. Throws only FILE_TOO_LARGE.
 */
export function planFromCells(header: readonly string[], rows: readonly (readonly string[])[]): Plan {
  const all = toRows([header, ...rows])
  const headings = all.find(({ number }) => number === 1) ?? { number: 1, cells: new Map() }
  const body = all.filter((row) => row !== headings)
  return planFromTable({ above: [], header: headings, body, warnings: [] }, { blanksAreEmpty: true })
}

function asPlanError<T>(read: () => T): T {
  try {
    return read()
  } catch (error) {
    throw hasCode(error, 'INVALID_INPUT')
      ? new StudioError('INVALID_PLAN', error.message, error.remedy)
      : error
  }
}

/** Null when no row is a header. */
export function readPlanTable(bytes: Uint8Array, options: ReadOptions): Table | null {
  if (bytes.length > MAX_PLAN_BYTES) {
    throw new StudioError(
      'FILE_TOO_LARGE',
      `The plan is larger than the limit of ${formatSize(MAX_PLAN_BYTES)}.`,
      'Copy the rows of stones to a new file, without pictures or other sheets.',
    )
  }
  const table = asPlanError(() => readTable(bytes, headerScoreFor(options), options))
  return table && joinHeaderRows(table)
}

/** Throws INVALID_PLAN when the table has no column of names, or lacks one that was chosen. */
export function planOfTable(table: Table | null, { headerRow, columns }: ReadOptions): Plan {
  return asPlanError(() => {
    if (table && findColumns(table.header, table.body, columns).has('name'))
      return planFromTable(table, { columns })
    if (headerRow === undefined) {
      throw new StudioError(
        'INVALID_PLAN',
        `The plan has no header with a "name" column in its first ${HEADER_SEARCH_ROWS} rows.`,
        'Put a row of headings above the stones: name, and optionally mac, room, floor and id. ' +
          'Or choose the row and the columns, with --header-row and --column.',
      )
    }
    throw table
      ? new StudioError('INVALID_PLAN', 'No column gives the name.', 'Choose one, as in --column name=B.')
      : new StudioError(
          'INVALID_PLAN',
          `Row ${headerRow} is empty.`,
          'Choose the row with the headings, or 0 for none.',
        )
  })
}

/**
 * Reads a CSV, TSV or xlsx plan, and lists every problem in it by row.
 * Throws INVALID_PLAN or FILE_TOO_LARGE only when the file cannot be read as a plan at all.
 */
export function readPlan(bytes: Uint8Array, options: ReadOptions = {}): Plan {
  return planOfTable(readPlanTable(bytes, options), options)
}
