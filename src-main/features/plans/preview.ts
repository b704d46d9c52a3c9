/** A file's first rows with what is made of them, for choosing the header and the columns. */
import { toStudioError } from '../../../shared/api/errors.ts'
import { HEADER_SEARCH_ROWS, PREVIEW_COLUMNS } from '../../../shared/api/plan.ts'
import type { PlanPreview, ReadOptions } from '../../../shared/api/plan.ts'
import { findColumns, isGuess } from './columns.ts'
import { scoreAsHeader } from './header.ts'
import { planOfTable, readPlanTable } from './read-plan.ts'
import { LIKELY_HEADER } from './table/table.ts'
import type { Row, Table } from './table/table.ts'

const ROWS_UNDER_HEADER = 20
const MAX_CELL_LENGTH = 60

function textsOf({ cells }: Row, width: number): string[] {
  return Array.from({ length: width }, (_, column) => {
    const cell = cells.get(column)
    return (cell?.shown ?? cell?.text ?? '').slice(0, MAX_CELL_LENGTH)
  })
}

function outcomeOf(
  table: Table | null,
  options: ReadOptions,
): Pick<PlanPreview, 'columns' | 'inDoubt' | 'plan' | 'error'> {
  try {
    const claims = table ? [...findColumns(table.header, table.body, options.columns)] : []
    const columns = Object.fromEntries(claims.map(([field, claim]) => [field, claim.columns[0] + 1]))
    const inDoubt =
      !table ||
      scoreAsHeader(table.header, table.body) < LIKELY_HEADER ||
      claims.some(([, claim]) => isGuess(claim) || claim.columns.length > 1)
    const named = 'name' in columns
    return { columns, inDoubt, plan: named ? planOfTable(table, options) : null, error: null }
  } catch (error) {
    return { columns: {}, inDoubt: true, plan: null, error: toStudioError(error).toJSON() }
  }
}

/** Throws as `readPlan` does when the file is no table at all. */
export function previewPlan(bytes: Uint8Array, options: ReadOptions = {}): PlanPreview {
  const found = readPlanTable(bytes, options)
  const table = found ?? readPlanTable(bytes, { ...options, headerRow: 0 })
  const all = table ? [...table.above, table.header, ...table.body].filter(({ cells }) => cells.size > 0) : []
  const rows = all.filter(
    ({ number }, i) => number <= HEADER_SEARCH_ROWS || i <= (table?.above.length ?? 0) + ROWS_UNDER_HEADER,
  )
  let width = 0
  for (const { cells } of rows)
    for (const column of cells.keys()) if (column < PREVIEW_COLUMNS) width = Math.max(width, column + 1)
  return {
    sheets: table?.sheets?.all ?? [],
    sheet: table?.sheets?.read ?? null,
    headerRow: found?.header.number ?? null,
    rows: rows.map((row) => ({ number: row.number, cells: textsOf(row, width) })),
    ...outcomeOf(found, options),
  }
}
