import type { PlanProblem, PlanRow } from '../../../shared/api/plan.ts'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { placeKey } from '../../../shared/rooms.ts'

export const error = (row: number | null, message: string): PlanProblem => ({
  row,
  severity: 'error',
  message,
})

export const warning = (row: number | null, message: string): PlanProblem => ({
  row,
  severity: 'warning',
  message,
})

/** Each row whose key an earlier row has, with that row's number. Null is no key. */
function repeats(rows: PlanRow[], keyOf: (row: PlanRow) => string | number | null): [PlanRow, number][] {
  const firstRows = new Map<string | number, number>()
  return rows.flatMap((row): [PlanRow, number][] => {
    const key = keyOf(row)
    if (key === null) return []
    const first = firstRows.get(key)
    if (first !== undefined) return [[row, first]]
    firstRows.set(key, row.row)
    return []
  })
}

function checkCount(rows: PlanRow[]): PlanProblem[] {
  if (rows.length === 0) return [error(null, 'The plan has no stones. Add a row for each under the header.')]
  const firstTooMany = rows[MAX_STONE_ID]
  if (!firstTooMany) return []
  const message = `The plan has ${rows.length} stones, and a site holds ${MAX_STONE_ID}. Move the rows from here on to a plan for another site.`
  return [error(firstTooMany.row, message)]
}

/** The problems between rows. `faultyMacs` holds the rows whose MAC is null only because it was unreadable. */
export function checkRows(rows: PlanRow[], faultyMacs: Set<number>): PlanProblem[] {
  const beacon = ({ major, minor }: PlanRow): string | null =>
    major === null || minor === null ? null : `${major} ${minor}`
  const walkName = (stone: PlanRow): string | null =>
    stone.mac || !stone.name || faultyMacs.has(stone.row) ? null : placeKey(stone) + stone.name
  return [
    ...checkCount(rows),
    ...repeats(rows, (row) => row.mac).map(([{ row, mac }, first]) =>
      error(row, `The MAC address ${mac} is also in row ${first}. List each stone once.`),
    ),
    ...repeats(rows, (row) => row.stoneId).map(([{ row, stoneId }, first]) =>
      error(row, `The id ${stoneId} is also in row ${first}. Give each stone its own, or leave it empty.`),
    ),
    ...repeats(rows, beacon).map(([{ row, major, minor }, first]) =>
      error(row, `Major ${major} with minor ${minor} is also in row ${first}. Give each stone its own pair.`),
    ),
    ...repeats(rows, walkName).map(([{ row }, first]) =>
      warning(
        row,
        `Row ${first} has the same name and room, and neither has a MAC address, so a resumed run tells them apart by order alone. Rename one, or keep their order.`,
      ),
    ),
  ]
}
