/** Which column gives which field: by the user's choice, by its heading, or by what it holds. */
import { StudioError } from '../../../shared/api/errors.ts'
import { PLAN_FIELDS } from '../../../shared/api/plan.ts'
import type { ColumnChoices, PlanField } from '../../../shared/api/plan.ts'
import { columnOfLetters } from '../../../shared/columns.ts'
import { quote } from '../../support/text.ts'
import { RANKS, headingKey, matchHeading } from './headings.ts'
import type { Match } from './headings.ts'
import { resemblesMac } from './mac.ts'
import type { Cell, Row } from './table/table.ts'

export interface Claim {
  /** One of `RANKS`, or a little above it. */
  rank: number
  /** More than one is the user's mistake. */
  columns: [number, ...number[]]
}
export type Claims = Map<PlanField, Claim>

type Candidate = Match & { column: number }

/** The cells of a row that are read. */
export type FieldCells = Map<PlanField, Cell>

export function fieldCells(row: Row, claims: Claims): FieldCells {
  const cells: FieldCells = new Map()
  for (const [field, { columns }] of claims) {
    const cell = row.cells.get(columns[0])
    if (cell) cells.set(field, cell)
  }
  return cells
}

export const isGuess = ({ rank }: { rank: number }): boolean => rank < RANKS.loose

/** The columns in which at least half of the filled cells look like MAC addresses. */
export function macColumns(rows: Row[]): number[] {
  const balances = new Map<number, number>()
  for (const { cells } of rows) {
    for (const [column, { text }] of cells)
      balances.set(column, (balances.get(column) ?? 0) + (resemblesMac(text) ? 1 : -1))
  }
  return [...balances].filter(([, balance]) => balance >= 0).map(([column]) => column)
}

/** Short of a sure heading, MAC addresses are where they are found: "Address" may be a street, and "ID" a MAC. */
function judgedByContent(candidates: Candidate[], body: Row[]): Candidate[] {
  if (candidates.some(({ field, rank }) => field === 'mac' && rank >= RANKS.sure)) return candidates
  const names = candidates.filter(({ field }) => field === 'name')
  const isName = (column: number): boolean =>
    names.some((name) => name.column === column && (names.length === 1 || name.rank >= RANKS.sure))
  const found = macColumns(body).filter((column) => !isName(column))
  if (found.length === 0) return candidates
  const headed = candidates.filter(({ field, column }) => field === 'mac' && found.includes(column))
  return [
    ...candidates.filter(({ field, column }) => field !== 'mac' && !found.includes(column)),
    ...(headed.length > 0
      ? headed
      : found.map((column) => ({ field: 'mac' as const, rank: RANKS.content, column }))),
  ]
}

export const columnHeaded = (header: Row, heading: string): number | undefined =>
  [...header.cells].find(([, { text }]) => headingKey(text) === headingKey(heading))?.[0]

function chosenColumn(header: Row, body: Row[], choice: string | number): number {
  const column =
    typeof choice === 'number' ? choice - 1 : (columnHeaded(header, choice) ?? columnOfLetters(choice))
  if (column !== undefined && [header, ...body].some(({ cells }) => cells.has(column))) return column
  throw new StudioError(
    'INVALID_INPUT',
    `The table has no column ${quote(String(choice))}, or it is empty.`,
    `Give a column's letter, or its heading in row ${header.number}.`,
  )
}

function chosenColumns(header: Row, body: Row[], choices: ColumnChoices): Candidate[] {
  const chosen = PLAN_FIELDS.flatMap((field) => {
    const choice = choices[field] ?? null
    return choice === null ? [] : { field, rank: RANKS.chosen, column: chosenColumn(header, body, choice) }
  })
  if (new Set(chosen.map(({ column }) => column)).size === chosen.length) return chosen
  throw new StudioError('INVALID_INPUT', 'One column is chosen for two fields.', 'Give each field its own.')
}

/** The columns that claim each field, were this row the header of `body`. */
export function findColumns(header: Row, body: Row[] = [], choices: ColumnChoices = {}): Claims {
  const chosen = chosenColumns(header, body, choices)
  const headed = [...header.cells].flatMap(([column, { text, struck }]) => {
    const match = struck === 'all' ? undefined : matchHeading(text)
    return match ? { ...match, column } : []
  })
  const found = judgedByContent([...chosen, ...headed], body).filter(
    ({ field, column }) => choices[field] === undefined && !chosen.some((other) => other.column === column),
  )
  const claims: Claims = new Map()
  for (const { field, rank, column } of [...chosen, ...found]) {
    const claim = claims.get(field)
    if (claim?.rank === rank) claim.columns.push(column)
    else if (!claim || claim.rank < rank) claims.set(field, { rank, columns: [column] })
  }
  // "Room size" beside "Room type" is no reason to refuse a plan, which can do without a room.
  for (const [field, claim] of claims) {
    if (isGuess(claim) && claim.columns.length > 1 && field !== 'name' && field !== 'mac')
      claims.delete(field)
  }
  return claims
}
