/** Which of the site's stones each row of a plan stands for. */
import type { PlanRow } from '../../../shared/api/plan.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { looksTheSame } from '../../../shared/labels.ts'
import { sameRoom } from '../../../shared/rooms.ts'

export const IDENTITY_FIELDS = { stoneId: 'id', major: 'major', minor: 'minor' } as const
type IdentityField = keyof typeof IDENTITY_FIELDS

/** The values that the row asks for and the record does not have. */
export function disagreements(row: PlanRow, record: StoneRecord): IdentityField[] {
  return (Object.keys(IDENTITY_FIELDS) as IdentityField[]).filter(
    (field) => row[field] !== null && record[field] !== null && row[field] !== record[field],
  )
}

/** A row without a MAC is known by its name and id, or by its name and place among the stones chosen in walk mode. */
function fits(row: PlanRow, record: StoneRecord): boolean {
  if (row.mac !== null) return record.mac === row.mac
  if (record.name !== row.name || disagreements(row, record).length > 0) return false
  return row.stoneId !== null || (record.chosenBy === 'walk' && looksTheSame(row, record))
}

const looseness = (row: PlanRow): number =>
  row.mac !== null
    ? 0
    : 1 + [row.stoneId, row.major, row.minor, row.floor ?? null].filter((value) => value === null).length

export interface Matching {
  matches: Map<PlanRow, StoneRecord>
  /** The rows that may stand for any of several stones. They are not in `matches`. */
  undecided: Map<PlanRow, StoneRecord[]>
}

/** Finds the stone that an earlier run gave to each row. */
export function matchRecords(rows: readonly PlanRow[], records: StoneRecord[]): Matching {
  const matches = new Map<PlanRow, StoneRecord>()
  const free = new Set(records.filter((record) => record.mac !== null))
  const fitting = (row: PlanRow): StoneRecord[] => [...free].filter((record) => fits(row, record))
  // Rows that give more details choose first, so that a vaguer row with the same name cannot take their stone.
  for (const row of rows.toSorted((a, b) => looseness(a) - looseness(b))) {
    const candidates = fitting(row)
    const record = candidates.find(({ floor }) => sameRoom(floor, row.floor)) ?? candidates[0]
    if (!record) continue
    matches.set(row, record)
    free.delete(record)
  }

  // Rows with the same name and room are matched by order alone. If such a stone is left over while another row has
  // none, that row may be its renamed twin, and then the order cannot be trusted.
  const undecided = new Map<PlanRow, StoneRecord[]>()
  if (rows.every((row) => row.mac !== null || matches.has(row))) return { matches, undecided }
  for (const [row, record] of matches) {
    const twins = fitting(row).filter(({ floor }) => sameRoom(floor, record.floor) || !row.floor)
    if (twins.length > 0) undecided.set(row, [record, ...twins])
  }
  for (const row of undecided.keys()) matches.delete(row)
  return { matches, undecided }
}
