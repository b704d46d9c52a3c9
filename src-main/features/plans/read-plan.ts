import { StudioError, hasCode } from '../../../shared/api/errors.ts'
import { MAX_PLAN_BYTES } from '../../../shared/api/plan.ts'
import type { Plan } from '../../../shared/api/plan.ts'
import { formatSize } from '../../support/files.ts'
import { headerScore } from './columns.ts'
import { planFromTable } from './plan-from-table.ts'
import { toRows } from './table/read-delimited.ts'
import { readTable } from './table/read-table.ts'
import type { TableOptions } from './table/read-table.ts'
import { HEADER_SEARCH_ROWS } from './table/table.ts'

/**
 * Makes a plan of text cells, as typed in the app, by the rules for a file. The header is row 1, so `rows[0]` is
 * row 2. Blank rows are left out. Throws only FILE_TOO_LARGE.
 */
export function planFromCells(header: readonly string[], rows: readonly (readonly string[])[]): Plan {
  const all = toRows([header, ...rows])
  const headings = all.find(({ number }) => number === 1) ?? { number: 1, cells: new Map() }
  return planFromTable({
    above: [],
    header: headings,
    body: all.filter((row) => row !== headings),
    warnings: [],
  })
}

/**
 * Reads a CSV, TSV or xlsx plan, and lists every problem in it by row.
 * Throws INVALID_PLAN or FILE_TOO_LARGE only when the file cannot be read as a plan at all.
 */
export function readPlan(bytes: Uint8Array, options: TableOptions = {}): Plan {
  if (bytes.length > MAX_PLAN_BYTES) {
    throw new StudioError(
      'FILE_TOO_LARGE',
      `The plan is larger than the limit of ${formatSize(MAX_PLAN_BYTES)}.`,
      'Copy the rows of stones to a new file, without pictures or other sheets.',
    )
  }
  try {
    const table = readTable(bytes, headerScore, options)
    if (table) return planFromTable(table)
  } catch (error) {
    throw hasCode(error, 'INVALID_INPUT')
      ? new StudioError('INVALID_PLAN', error.message, error.remedy)
      : error
  }
  throw new StudioError(
    'INVALID_PLAN',
    `The plan has no header with a "name" column in its first ${HEADER_SEARCH_ROWS} rows.`,
    'Put a row of headings above the stones: name, and optionally mac, room, id, major and minor.',
  )
}
