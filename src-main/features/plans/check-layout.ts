// Whatever a plan's file holds and the plan leaves out is reported here.
import { PLAN_FIELDS } from '../../../shared/api/plan.ts'
import type { ColumnChoices, PlanProblem } from '../../../shared/api/plan.ts'
import { columnLetters } from '../../../shared/columns.ts'
import { quote, shortList } from '../../support/text.ts'
import { error, warning } from './check-rows.ts'
import { isGuess, macColumns } from './columns.ts'
import type { Claims } from './columns.ts'
import { nounOf } from './fields.ts'
import { scoreAsHeader } from './header.ts'
import { hasMac } from './mac.ts'
import { LIKELY_HEADER } from './table/table.ts'
import type { Row, Table } from './table/table.ts'

export const describeColumns = (header: Row, columns: number[]): string =>
  shortList(
    columns.map((column) => {
      const heading = header.cells.get(column)
      return columnLetters(column) + (heading ? ` (${quote(heading.text)})` : '')
    }),
  )

/** Where a problem with the columns is listed. */
const rowOf = (header: Row): number | null => header.number || null

function checkClaims(header: Row, claims: Claims): PlanProblem[] {
  return [...claims].flatMap(([field, claim]) => {
    const columns = describeColumns(header, claim.columns)
    if (claim.columns.length > 1) {
      const message = `More than one column gives the ${field}: ${columns}. Keep one, and rename or remove the rest; or choose one with --column.`
      return error(rowOf(header), message)
    }
    if (!isGuess(claim)) return []
    const message = `Column ${columns} is taken for the ${nounOf(field)}. If that is wrong, change its heading, or choose with --column.`
    return warning(rowOf(header), message)
  })
}

function checkIgnoredColumns({ header, body }: Table, claimed: Set<number>): PlanProblem[] {
  const problems: PlanProblem[] = []
  const ignored = [...header.cells.keys()].filter((column) => !claimed.has(column))
  if (ignored.length > 0) {
    const message = `Ignored ${ignored.length === 1 ? 'column' : 'columns'}: ${describeColumns(header, ignored)}. A column is read under the heading ${PLAN_FIELDS.join(', ')} or a synonym.`
    problems.push(warning(rowOf(header), message))
  }
  const macs = macColumns(body)
  if (macs.length > 0 && !macs.some((column) => claimed.has(column))) {
    const message = `Column ${describeColumns(header, macs)} holds MAC addresses, and is ignored. If they are the stones', choose it with --column.`
    problems.push(warning(rowOf(header), message))
  }
  return problems
}

function checkCellsWithoutHeading({ header, body }: Table, claimed: Set<number>): PlanProblem[] {
  const strayColumns = (row: Row): number[] =>
    [...row.cells.keys()].filter((column) => !header.cells.has(column) && !claimed.has(column))
  const rows = body.filter((row) => strayColumns(row).length > 0)
  if (!rows[0] || header.number === 0) return []
  const letters = shortList([...new Set(rows.flatMap(strayColumns))].map(columnLetters))
  const message = `Cells without a heading are ignored (column ${letters}; row ${shortList(rows.map((row) => row.number))}). Add a heading; or, if a text holds the delimiter and shifted its row, put that text in quotes.`
  return [warning(rows[0].number, message)]
}

/** A title is skipped without a word; what may be part of the plan is not. */
function checkAboveHeader({ above, header }: Table): PlanProblem[] {
  return above
    .filter((row, i) => hasMac(row) || scoreAsHeader(row, above.slice(i + 1, i + 2)) >= LIKELY_HEADER)
    .map((row) =>
      warning(
        row.number,
        `This row looks like a stone or a header, but everything above the header in row ${header.number} is skipped. If stones are listed there, move them under it.`,
      ),
    )
}

function checkTitleBlock({ header, body }: Table): PlanProblem[] {
  const score = scoreAsHeader(header, body)
  if (score === 0 || score >= LIKELY_HEADER) return []
  const message =
    'The row is taken for the header, though it looks like a title block. If that is wrong, choose with --header-row.'
  return [warning(header.number, message)]
}

export function checkLayout(table: Table, claims: Claims, choices: ColumnChoices = {}): PlanProblem[] {
  const claimed = new Set([...claims.values()].flatMap((claim) => claim.columns))
  // A script that names every column of the first release has chosen them all.
  const allChosen = PLAN_FIELDS.every((field) => field === 'behaviours' || choices[field] !== undefined)
  return [
    ...checkAboveHeader(table),
    ...checkClaims(table.header, claims),
    ...(allChosen ? [] : [...checkTitleBlock(table), ...checkIgnoredColumns(table, claimed)]),
    ...checkCellsWithoutHeading(table, claimed),
  ]
}
