/** Which row is the header. */
import type { PlanField, ReadOptions } from '../../../shared/api/plan.ts'
import { columnHeaded, findColumns, isGuess, macColumns } from './columns.ts'
import type { Claim } from './columns.ts'
import { RANKS, exactHeading, matchHeading } from './headings.ts'
import { hasMac } from './mac.ts'
import { LIKELY_HEADER } from './table/table.ts'
import type { Cell, HeaderScore, Row, Table } from './table/table.ts'

export const isLabel = (cell: Cell | undefined): boolean => cell?.text.endsWith(':') ?? false

/** In a title block a label has its value beside it, and the next label under it. */
function isInTitleBlock({ cells }: Row, next: Row | undefined, column: number): boolean {
  const [cell, beside, under] = [cells.get(column), cells.get(column + 1), next?.cells.get(column)]
  if (isLabel(cell) && beside && !isLabel(beside) && !matchHeading(beside.text)) return true
  if (!under || (next && hasMac(next))) return false
  const fieldUnder = exactHeading(under.text)?.field
  return (
    (isLabel(cell) && isLabel(under)) ||
    (!!fieldUnder && fieldUnder !== matchHeading(cell?.text ?? '')?.field)
  )
}

const weightOf = (claim: Claim): number => (claim.rank >= RANKS.sure ? 2 : isGuess(claim) ? 0.5 : 1)

/** Known headings count, and so do MAC addresses under them. `key` is the field that a header must have. */
export function scoreAsHeader(row: Row, below: Row[], key: PlanField | null = 'name'): number {
  const claims = findColumns(row)
  const own = key ? claims.get(key) : [...claims.values()][0]
  if (!own || hasMac(row)) return 0
  const macs = macColumns(below.filter(hasMac))
  // A loose heading counts only beside another heading, or a title such as "Crownstone" would pass for the header.
  const hasCompany = claims.size > 1 || (row.cells.size > 1 && macs.some((column) => row.cells.has(column)))
  if (own.rank < RANKS.sure && !hasCompany) return 0

  const headings = [...claims.values()].reduce((sum, claim) => sum + weightOf(claim), 0)
  if (isInTitleBlock(row, below[0], own.columns[0])) return (LIKELY_HEADER * headings) / (headings + 1)
  const macsUnderHeading = claims.get('mac')?.columns.some((column) => macs.includes(column)) ? 4 : 0
  const macsFollow = below.slice(0, 2).some(hasMac) ? 2 : 0
  return headings + claims.size / row.cells.size + macsUnderHeading + macsFollow
}

/** The user's choices come first. The rest of the score still picks the delimiter and the sheet. */
export function headerScoreFor({ headerRow, columns = {} }: ReadOptions): HeaderScore {
  const named = Object.values(columns).filter((choice) => typeof choice === 'string')
  return (row, below) => {
    const score =
      scoreAsHeader(row, below, columns.name ? null : 'name') +
      named.filter((heading) => columnHeaded(row, heading) !== undefined).length * 2
    if (headerRow === undefined) return score
    return row.number === headerRow ? LIKELY_HEADER + score + Number(below.some(hasMac)) : 0
  }
}

const knownHeadings = ({ cells }: Row): number =>
  [...cells.values()].filter(({ text }) => exactHeading(text)).length

/** "Room" over "Name" is the room; otherwise the lower heading says more. */
function joinedHeading(upper: Cell | undefined, lower: Cell): Cell {
  if (!upper || upper.text === lower.text) return lower
  const joined: Cell = { text: `${upper.text} ${lower.text}`, kind: 'text' }
  const [above, under] = [upper, lower].map(({ text }) => matchHeading(text)?.field)
  if (exactHeading(joined.text) || (under === 'name' && above && above !== 'name')) return joined
  return under ? lower : above ? upper : joined
}

/** Makes one header of two rows: a group's heading over its parts, or the headings in a second language. */
export function joinHeaderRows(table: Table): Table {
  const { above, header, body, warnings } = table
  if (header.number === 0) return table
  const joined = (other: Row, cells: [number, Cell][]): Table => ({
    ...table,
    above: above.filter((row) => row !== other),
    header: { number: header.number, cells: new Map([...header.cells, ...cells]) },
    body: body.filter((row) => row !== other),
    warnings: [
      ...warnings,
      { row: other.number, message: `The row is read as part of the header in row ${header.number}.` },
    ],
  })

  const [upper, lower] = [above.at(-1), body[0]]
  if (lower?.number === header.number + 1 && !hasMac(lower)) {
    const name = lower.cells.get(findColumns(header).get('name')?.columns[0] ?? -1)
    if (name ? exactHeading(name.text) && knownHeadings(lower) > 1 : knownHeadings(lower) > 0) {
      return joined(
        lower,
        [...lower.cells].map(([at, cell]) => [at, joinedHeading(header.cells.get(at), cell)]),
      )
    }
  }
  if (upper?.number !== header.number - 1 || hasMac(upper)) return table
  // A title must not change the headings under it, so the upper row only fills gaps and tells "Name" from "Name".
  const names: number[] = findColumns(header).get('name')?.columns ?? []
  const added = [...upper.cells].flatMap(([at, cell]): [number, Cell][] => {
    const own = header.cells.get(at)
    if (isLabel(cell) || !exactHeading(cell.text)) return []
    if (own) return names.length > 1 && names.includes(at) ? [[at, joinedHeading(cell, own)]] : []
    return body.some(({ cells }) => cells.has(at)) ? [[at, cell]] : []
  })
  return added.length > 0 ? joined(upper, added) : table
}
