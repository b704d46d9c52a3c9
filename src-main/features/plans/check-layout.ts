// Whatever a plan's file holds and the plan leaves out is reported here.
import type { PlanProblem } from '../../../shared/api/plan.ts'
import { parseMac } from '../../../shared/identity.ts'
import { quote, shortList } from '../../support/text.ts'
import { error, warning } from './check-rows.ts'
import { HEADINGS, headerScore } from './columns.ts'
import type { Claim, Field } from './columns.ts'
import { columnLetters } from './table/table.ts'
import type { Row, Table } from './table/table.ts'

const describeColumns = (header: Row, columns: number[]): string =>
  shortList(
    columns.map((column) => `${columnLetters(column)} (${quote(header.cells.get(column)?.text ?? '')})`),
  )

function checkHeader(header: Row, claims: Map<Field, Claim>): PlanProblem[] {
  const problems: PlanProblem[] = []
  for (const [field, { columns }] of claims) {
    if (columns.length === 1) continue
    const message = `More than one column gives the ${field}: ${describeColumns(header, columns)}. Keep one, and rename or remove the rest.`
    problems.push(error(header.number, message))
  }
  const claimed = new Set([...claims.values()].flatMap((claim) => claim.columns))
  const ignored = [...header.cells.keys()].filter((column) => !claimed.has(column))
  if (ignored.length > 0) {
    const message = `Ignored ${ignored.length === 1 ? 'column' : 'columns'}: ${describeColumns(header, ignored)}. A column is read under the heading ${Object.keys(HEADINGS).join(', ')} or a synonym.`
    problems.push(warning(header.number, message))
  }
  return problems
}

function checkCellsWithoutHeading({ header, body }: Table): PlanProblem[] {
  const strayColumns = (row: Row): number[] =>
    [...row.cells.keys()].filter((column) => !header.cells.has(column))
  const rows = body.filter((row) => strayColumns(row).length > 0)
  if (!rows[0]) return []
  const letters = shortList([...new Set(rows.flatMap(strayColumns))].map(columnLetters))
  const message = `Cells without a heading are ignored (column ${letters}; row ${shortList(rows.map((row) => row.number))}). Add a heading; or, if a text holds the delimiter and shifted its row, put that text in quotes.`
  return [warning(rows[0].number, message)]
}

/** A title is skipped without a word; what may be part of the plan is not. */
function checkAboveHeader({ above, header }: Table): PlanProblem[] {
  const hasMac = (row: Row): boolean => [...row.cells.values()].some((cell) => parseMac(cell.text))
  return above
    .filter((row) => hasMac(row) || headerScore(row) > 0)
    .map((row) =>
      warning(
        row.number,
        `This row looks like a stone or a header, but everything above the header in row ${header.number} is skipped. If stones are listed there, move them under it.`,
      ),
    )
}

export function checkLayout(table: Table, claims: Map<Field, Claim>): PlanProblem[] {
  return [
    ...checkAboveHeader(table),
    ...checkHeader(table.header, claims),
    ...checkCellsWithoutHeading(table),
  ]
}
