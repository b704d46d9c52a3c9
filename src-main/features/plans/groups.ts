/** What a sheet says once for several rows: with ditto marks, or by leaving the cells under it empty. */
import type { PlanField, PlanProblem } from '../../../shared/api/plan.ts'
import { roomKey } from '../../../shared/rooms.ts'
import { quote, shortList } from '../../support/text.ts'
import { error, warning } from './check-rows.ts'
import type { Claims, FieldCells } from './columns.ts'
import type { Cell } from './table/table.ts'

export interface Entry {
  row: number
  cells: FieldCells
}

/** The floor first, since a room ends with its floor. */
const PLACE_FIELDS = ['floor', 'room'] as const
type PlaceField = (typeof PLACE_FIELDS)[number]

const DITTO =
  /^(-? ?["“”„″〃»] ?-?|''|""|,,|’’|↑|\^|idem\.?|id\.|ditt?o\.?|do\.|dto\.?|same as above|s\. ?o\.)$/i

const rowsOf = (entries: Entry[]): string => shortList(entries.map(({ row }) => row))

export function resolveDittos(entries: Entry[]): PlanProblem[] {
  const problems: PlanProblem[] = []
  for (const field of ['name', ...PLACE_FIELDS, 'profile', 'behaviours'] as PlanField[]) {
    const resolved: Entry[] = []
    let above: Cell | undefined
    for (const entry of entries) {
      const cell = entry.cells.get(field)
      if (!cell || !DITTO.test(cell.text)) above = cell ?? above
      else if (!above)
        problems.push(error(entry.row, `The ${field} is a ditto mark with nothing above it. Write it out.`))
      else {
        entry.cells.set(field, above)
        resolved.push(entry)
      }
    }
    if (resolved[0])
      problems.push(
        warning(resolved[0].row, `A ditto mark is read as the ${field} above it (row ${rowsOf(resolved)}).`),
      )
  }
  return problems
}

/** A row with nothing but a room or a floor, over rows that leave that empty. */
function isGroupHeading({ cells }: Entry, following: Entry[]): boolean {
  const stone = following.find((entry) => entry.cells.has('name'))
  const isPlace = (field: PlanField): boolean => field === 'room' || field === 'floor'
  return !!stone && [...cells.keys()].every((field) => isPlace(field) && !stone.cells.has(field))
}

interface Group {
  first: Entry
  cell: Cell
  /** The rows under `first` that leave the field empty. */
  blanks: Entry[]
}

/** Null when the field is not given once a group: a value is repeated, or the first stone has none. */
function groupsOf(entries: Entry[], field: PlaceField): Group[] | null {
  const groups: Group[] = []
  const floorOf = ({ cells }: Entry): string => (field === 'room' ? roomKey(cells.get('floor')?.text) : '')
  for (const entry of entries) {
    const cell = entry.cells.get(field)
    const last = groups.at(-1)
    const open = last && floorOf(last.first) === floorOf(entry) ? last : undefined
    if (cell && open && roomKey(cell.text) === roomKey(open.cell.text)) return null
    if (cell) groups.push({ first: entry, cell, blanks: [] })
    else if (open) open.blanks.push(entry)
    else if (!last && entry.cells.has('name')) return null
  }
  return groups
}

/** Fills the empty cells of each group where the layout leaves little doubt, and returns the rows that are stones. */
export function fillGroups(entries: Entry[], claims: Claims, problems: PlanProblem[]): Entry[] {
  const headings = new Set(entries.filter((entry, i) => isGroupHeading(entry, entries.slice(i + 1, i + 3))))
  const columnOf = (field: PlanField): number => claims.get(field)?.columns[0] ?? 0
  for (const field of PLACE_FIELDS) {
    const all = groupsOf(entries, field)
    const groups = all?.filter(({ blanks }) => blanks.length > 0) ?? []
    // Without groups a heading gives its room to nobody, and stays a row that lacks a name.
    for (const heading of headings) if (!all && heading.cells.has(field)) headings.delete(heading)
    // A single filled room may just be followed by stones without one. Our own exports list those first or last.
    const isLayout =
      groups.length > 1 ||
      groups.some(
        (group) => headings.has(group.first) || (columnOf(field) < columnOf('name') && group !== all?.at(-1)),
      )
    for (const { first, cell, blanks } of groups) {
      const rows = `(row ${rowsOf(blanks)})`
      const given = `${quote(cell.shown ?? cell.text)} of row ${first.row}`
      const message = isLayout
        ? `An empty ${field} is read as ${given} ${rows}. If that is wrong, give every row its ${field}.`
        : `The ${field} is empty, and is read as none ${rows}. If ${given} is meant, fill it in.`
      problems.push(warning(blanks[0]!.row, message))
      if (isLayout) for (const { cells } of blanks) cells.set(field, cell)
    }
  }
  return entries.filter((entry) => !headings.has(entry))
}
