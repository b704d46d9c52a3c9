import type { Plan, PlanProblem, PlanRow } from '../../../shared/api/plan.ts'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { quote } from '../../support/text.ts'
import { checkLayout } from './check-layout.ts'
import { checkRows, error, warning } from './check-rows.ts'
import { findColumns, headingKey } from './columns.ts'
import type { Claim, Field } from './columns.ts'
import { cellFault, readMac, readText, readWholeNumber } from './fields.ts'
import type { Reading } from './fields.ts'
import type { Cell, Row, Table } from './table/table.ts'

const MAX_BEACON_NUMBER = 0xffff

/** What people put in the name column to close a list: "Total", "Totaal: 12", a ruled line. */
const TOTAL_OR_RULE = /^((grand |sub)?total|totaal|summe|gesamt)[: ]*\d*$|^[-=_*`~]{3,}$/i

/** The cells of a row that the plan reads. */
type FieldCells = Map<Field, Cell>

function fieldCells(row: Row, claims: Map<Field, Claim>): FieldCells {
  const cells: FieldCells = new Map()
  for (const [field, { columns }] of claims) {
    const cell = row.cells.get(columns[0])
    if (cell) cells.set(field, cell)
  }
  return cells
}

function readStone(row: number, cells: FieldCells, problems: PlanProblem[]): PlanRow {
  function read<T>(field: Field, parse: (cell: Cell) => Reading<T>): T | null {
    const cell = cells.get(field)
    if (!cell) return null
    const fault = cellFault(cell)
    const reading = fault ? { fault } : parse(cell)
    if ('value' in reading) return reading.value
    const message = `The ${field === 'mac' ? 'MAC address' : field} ${reading.fault}`
    problems.push({ ...error(row, message), cell: { field, text: cell.text } })
    return null
  }
  if (!cells.has('name'))
    problems.push(error(row, 'The name is missing. Give the stone one, or delete the row.'))
  return {
    row,
    name: read('name', readText) ?? '',
    mac: read('mac', readMac),
    room: read('room', readText),
    ...(cells.has('floor') && { floor: read('floor', readText) ?? undefined }),
    stoneId: read('id', (cell) => readWholeNumber(cell, 1, MAX_STONE_ID)),
    major: read('major', (cell) => readWholeNumber(cell, 0, MAX_BEACON_NUMBER)),
    minor: read('minor', (cell) => readWholeNumber(cell, 0, MAX_BEACON_NUMBER)),
    ...(cells.has('profile') && { profile: read('profile', readText) ?? undefined }),
  }
}

/** Why a row under the header is no stone, or null when it is one. */
function whyNoStone(row: Row, cells: FieldCells, headings: FieldCells): PlanProblem | null {
  if (cells.size === 0) {
    return warning(
      row.number,
      'The row has text only in ignored columns, and is skipped. A stone needs a name.',
    )
  }
  const name = cells.get('name')?.text ?? ''
  if (!cells.has('mac') && TOTAL_OR_RULE.test(name)) {
    return warning(
      row.number,
      `The row ${quote(name)} is taken for a total or a rule, and is skipped. If it is a stone, rename it.`,
    )
  }
  const repeatsHeader = [...headings].every(
    ([field, heading]) => headingKey(cells.get(field)?.text ?? '') === headingKey(heading.text),
  )
  if (repeatsHeader) return warning(row.number, 'The row repeats the header, and is skipped.')
  const claims = findColumns(row)
  if (claims.get('name')?.sure && claims.size > 1) {
    return error(
      row.number,
      'The row is a second header, with other columns. Put all stones under one header.',
    )
  }
  return null
}

/** "First floor" or "# spare" in the name column reads as a stone without a MAC address. */
function checkBareNames(stones: PlanRow[], bare: PlanRow[]): PlanProblem[] {
  const othersHaveMacs = stones.some((stone) => stone.mac)
  return bare
    .filter(({ name }) => name && (othersHaveMacs || /^(# |\/\/)/.test(name)))
    .map(({ row, name }) =>
      warning(
        row,
        `The row holds only ${quote(name)}, and is read as a stone to choose on site. If it is a heading or a note, delete it.`,
      ),
    )
}

/** Cells to stones. A field with an error is null in its row (a name is empty), so that the rest is still checked. */
export function planFromTable(table: Table): Plan {
  const claims = findColumns(table.header)
  const headings = fieldCells(table.header, claims)
  const rowProblems: PlanProblem[] = []
  const rows: PlanRow[] = []
  const bare: PlanRow[] = []
  const faultyMacs = new Set<number>()

  for (const row of table.body) {
    const cells = fieldCells(row, claims)
    const skipped = whyNoStone(row, cells, headings)
    if (skipped) {
      rowProblems.push(skipped)
      continue
    }
    const stone = readStone(row.number, cells, rowProblems)
    rows.push(stone)
    if (cells.size === 1) bare.push(stone)
    if (cells.has('mac') && !stone.mac) faultyMacs.add(row.number)
  }

  const problems = [
    ...table.warnings.map(({ row, message }) => warning(row, message)),
    ...checkLayout(table, claims),
    ...rowProblems,
    ...checkBareNames(rows, bare),
    ...checkRows(rows, faultyMacs),
  ]
  return { rows, problems: problems.sort((a, b) => (a.row ?? 0) - (b.row ?? 0)) }
}
