import type { ColumnChoices, Plan, PlanField, PlanProblem, PlanRow } from '../../../shared/api/plan.ts'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { roomKey } from '../../../shared/rooms.ts'
import { quote } from '../../support/text.ts'
import { checkLayout } from './check-layout.ts'
import { checkRows, error, warning } from './check-rows.ts'
import { fieldCells, findColumns, isGuess } from './columns.ts'
import type { Claims, FieldCells } from './columns.ts'
import { cellFault, nounOf, readText, readWholeNumber } from './fields.ts'
import type { Reading } from './fields.ts'
import { fillGroups, resolveDittos } from './groups.ts'
import type { Entry } from './groups.ts'
import { RANKS, headingKey } from './headings.ts'
import { readMac } from './mac.ts'
import { withoutOtherRows } from './other-rows.ts'
import type { Cell, Row, Table } from './table/table.ts'

const MAX_BEACON_NUMBER = 0xffff

function readStone({ row, cells }: Entry, problems: PlanProblem[]): PlanRow {
  function read<T>(field: PlanField, parse: (cell: Cell) => Reading<T>): T | null {
    const cell = cells.get(field)
    if (!cell) return null
    const fault = cellFault(cell)
    const reading = fault ? { fault } : parse(cell)
    if ('fault' in reading) {
      problems.push({
        ...error(row, `The ${nounOf(field)} ${reading.fault}`),
        cell: { field, text: cell.text },
      })
      return null
    }
    if (reading.doubt) problems.push(warning(row, `The ${nounOf(field)} ${reading.doubt}`))
    return reading.value
  }
  if (!cells.has('name'))
    problems.push(error(row, 'The name is missing. Give the stone one, or delete the row.'))
  return {
    row,
    name: read('name', readText) ?? '',
    mac: read('mac', (cell) => readMac(cell, ', or leave it empty to choose the stone on site')),
    room: read('room', readText),
    ...(cells.has('floor') && { floor: read('floor', readText) ?? undefined }),
    stoneId: read('id', (cell) => readWholeNumber(cell, 1, MAX_STONE_ID)),
    major: read('major', (cell) => readWholeNumber(cell, 0, MAX_BEACON_NUMBER)),
    minor: read('minor', (cell) => readWholeNumber(cell, 0, MAX_BEACON_NUMBER)),
    ...(cells.has('profile') && { profile: read('profile', readText) ?? undefined }),
    ...(cells.has('behaviours') && { behaviours: read('behaviours', readText) ?? undefined }),
  }
}

/** A formula that fetches an empty cell gives 0. For a floor or a number, that may be meant. */
function dropZeroFormulas(row: number, cells: FieldCells, problems: PlanProblem[]): void {
  for (const field of ['name', 'mac', 'room', 'floor', 'id', 'profile', 'behaviours'] as const) {
    if (!cells.get(field)?.isZeroFormula) continue
    if (field !== 'floor') cells.delete(field)
    const cause = `The ${nounOf(field)} is a formula that gives 0, as it does for an empty cell`
    problems.push(
      warning(row, `${cause}. It is read as ${cells.has(field) ? 0 : 'empty'}; type the value to be sure.`),
    )
  }
}

/** Why a row under the header is no stone, or null when it is one. */
function whyNoStone(row: Row, cells: FieldCells, header: Row, claims: Claims): PlanProblem | null {
  if (cells.size === 0) {
    return warning(
      row.number,
      'The row has text only in ignored columns, and is skipped. A stone needs a name.',
    )
  }
  const headings = [...fieldCells(header, claims)]
  const own = new Map([...findColumns(row)].filter(([, claim]) => !isGuess(claim)))
  const isHeader = own.size > 1 && (own.get('name')?.rank ?? 0) >= RANKS.sure
  const repeatsHeader =
    isHeader && [...own].every(([field, { columns }]) => columns[0] === claims.get(field)?.columns[0])
  const isCopy =
    headings.length > 0 &&
    headings.every(
      ([field, heading]) => headingKey(cells.get(field)?.text ?? '') === headingKey(heading.text),
    )
  if (repeatsHeader || isCopy) return warning(row.number, 'The row repeats the header, and is skipped.')
  if (!isHeader) return null
  return error(row.number, 'The row is a second header, with other columns. Put all stones under one header.')
}

/** "First floor" or "# spare" in the name column reads as a stone without a MAC address. So does a closing remark. */
function checkDoubtfulStones(stones: PlanRow[], entries: Entry[]): PlanProblem[] {
  const last = entries.findLastIndex(({ cells }) => cells.has('mac'))
  const standsApart = last >= 0 && (entries[last + 1]?.row ?? 0) > entries[last]!.row + 1
  const othersHaveMacs = stones.some((stone) => stone.mac)
  return stones.flatMap(({ row, name }, index) => {
    const isBare = entries[index]!.cells.size === 1 && (othersHaveMacs || /^(# |\/\/)/.test(name))
    if (!name || !(isBare || (standsApart && index > last))) return []
    const cause = isBare
      ? `holds only ${quote(name)}`
      : `${quote(name)} stands apart, under the last MAC address`
    return warning(
      row,
      `The row ${cause}, and is read as a stone to choose on site. If it is a heading or a note, delete it.`,
    )
  })
}

/** "kitchen" under "Kitchen" takes the first spelling. */
function spellAlike(stones: PlanRow[], field: 'room' | 'floor'): PlanProblem[] {
  const firsts = new Map<string, PlanRow>()
  return stones.flatMap((stone) => {
    const own = stone[field]
    if (!own) return []
    const first = firsts.get(roomKey(own)) ?? stone
    firsts.set(roomKey(own), first)
    const spelling = first[field]!
    if (spelling === own) return []
    stone[field] = spelling
    return warning(
      stone.row,
      `The ${field} ${quote(own)} is read as ${quote(spelling)}, as in row ${first.row}.`,
    )
  })
}

export interface PlanRules {
  columns?: ColumnChoices
  /** An empty room or floor is none, and never that of the row above. */
  blanksAreEmpty?: boolean
}

/** Cells to stones. A field with an error is null in its row (a name is empty), so that the rest is still checked. */
export function planFromTable(whole: Table, { columns, blanksAreEmpty }: PlanRules = {}): Plan {
  const claims = findColumns(whole.header, whole.body, columns)
  const table = withoutOtherRows(whole, claims.get('name')?.columns[0] ?? -1)
  const problems = [
    ...table.warnings.map(({ row, message }) => warning(row, message)),
    ...checkLayout(table, claims, columns),
  ]
  const listed = table.body.flatMap((row): Entry[] => {
    const cells = fieldCells(row, claims)
    dropZeroFormulas(row.number, cells, problems)
    const skipped = whyNoStone(row, cells, table.header, claims)
    if (skipped) problems.push(skipped)
    return skipped ? [] : [{ row: row.number, cells }]
  })
  const dittos = resolveDittos(listed)
  const entries = blanksAreEmpty ? listed : fillGroups(listed, claims, problems)
  const rows = entries.map((entry) => readStone(entry, problems))
  const faultyMacs = rows.filter(({ mac }, i) => !mac && entries[i]!.cells.has('mac')).map(({ row }) => row)
  const all = [
    ...problems,
    ...dittos,
    ...spellAlike(rows, 'floor'),
    ...spellAlike(rows, 'room'),
    ...checkDoubtfulStones(rows, entries),
    ...checkRows(rows, new Set(faultyMacs)),
  ]
  return { rows, problems: all.sort((a, b) => (a.row ?? 0) - (b.row ?? 0)) }
}
