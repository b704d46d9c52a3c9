/** Holds a plan against what the site has already. */
import { errorText } from '../../../shared/api/errors.ts'
import type { PlanProblem, PlanRow } from '../../../shared/api/plan.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { plural } from '../../../shared/format.ts'
import { formatRanges, idsOf } from '../../../shared/id-ranges.ts'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { allowanceOf, objectionTo } from '../../workspace/id-allowance.ts'
import type { Ledger } from '../../workspace/ledger.ts'

const IDENTITY_FIELDS = { stoneId: 'id', major: 'major', minor: 'minor' } as const
type IdentityField = keyof typeof IDENTITY_FIELDS

/** The values that the row asks for and the record does not have. */
export function disagreements(row: PlanRow, record: StoneRecord): IdentityField[] {
  return (Object.keys(IDENTITY_FIELDS) as IdentityField[]).filter(
    (field) => row[field] !== null && record[field] !== null && row[field] !== record[field],
  )
}

export function describeRecord({ name, mac, stage }: StoneRecord): string {
  return `"${name}"${mac ? ` (${mac})` : ''}${stage === 'reserved' ? ', which was never set up' : ''}`
}

/**
 * Finds the stone that an earlier run gave to each row. A row without a MAC is known by its name and
 * room among the stones chosen in walk mode, or by its name and id.
 */
export function matchRecords(rows: readonly PlanRow[], records: StoneRecord[]): Map<PlanRow, StoneRecord> {
  const matches = new Map<PlanRow, StoneRecord>()
  const free = new Set(records.filter((record) => record.mac !== null))
  const fits = (row: PlanRow, record: StoneRecord): boolean => {
    if (row.mac !== null) return record.mac === row.mac
    if (record.name !== row.name || disagreements(row, record).length > 0) return false
    return row.stoneId !== null || (record.chosenBy === 'walk' && record.room === row.room)
  }
  // The more a row pins down, the earlier it picks, so that a looser twin cannot take its stone.
  const looseness = (row: PlanRow): number =>
    row.mac !== null ? 0 : 1 + [row.stoneId, row.major, row.minor].filter((value) => value === null).length
  for (const row of rows.toSorted((a, b) => looseness(a) - looseness(b))) {
    const record = [...free].find((candidate) => fits(row, candidate))
    if (!record) continue
    matches.set(row, record)
    free.delete(record)
  }
  return matches
}

function rowErrors(row: PlanRow, own: StoneRecord | undefined, occupants: StoneRecord[]): string[] {
  const errors: string[] = []
  if (own && own.stage !== 'reserved') {
    for (const field of disagreements(row, own)) {
      const label = IDENTITY_FIELDS[field]
      errors.push(
        `${own.mac} was set up with ${label} ${own[field]}, and the plan says ${row[field]}. ` +
          `Change the row's ${label} to ${own[field]}, or leave it empty.`,
      )
    }
  }
  const others = occupants.filter((record) => record.mac === null || record.mac !== (own?.mac ?? row.mac))
  const idHolder = others.find((record) => record.stoneId === row.stoneId)
  if (idHolder) {
    const release = idHolder.stage === 'reserved' ? ", or release the id in the site's list" : ''
    errors.push(
      `Id ${row.stoneId} is in use by ${describeRecord(idHolder)}. Give another id or leave it empty${release}.`,
    )
  }
  const beaconHolder =
    row.major !== null &&
    row.minor !== null &&
    others.find((record) => record.major === row.major && record.minor === row.minor)
  if (beaconHolder) {
    errors.push(
      `Major ${row.major} with minor ${row.minor} is in use by ${describeRecord(beaconHolder)}. Change one of them.`,
    )
  }
  return errors
}

export function checkAgainstSite(rows: readonly PlanRow[], ledger: Ledger): PlanProblem[] {
  const occupants = ledger.occupants()
  const matches = matchRecords(rows, ledger.list())
  const allowance = allowanceOf(ledger)
  const problems: PlanProblem[] = []
  for (const row of rows) {
    const own = matches.get(row)
    for (const message of rowErrors(row, own, occupants))
      problems.push({ row: row.row, severity: 'error', message })
    // An id that a record holds is not handed out now: it is the row's own, or was reported above.
    const isNewId = row.stoneId !== null && !occupants.some(({ stoneId }) => stoneId === row.stoneId)
    const objection = isNewId && objectionTo(allowance, row.stoneId!)
    if (objection) problems.push({ row: row.row, severity: 'error', message: errorText(objection) })
    if (own && row.mac === null) {
      problems.push({
        row: row.row,
        severity: 'warning',
        message: `"${row.name}" is taken to be ${own.mac}, chosen earlier. For another stone, use another name.`,
      })
    }
  }

  const takenIds = new Set(occupants.map((record) => record.stoneId)).size
  const knownMacs = new Set(occupants.map((record) => record.mac))
  const newRows = rows.filter((row) => !matches.has(row) && (row.mac === null || !knownMacs.has(row.mac)))
  const firstTooMany = newRows[MAX_STONE_ID - takenIds]
  // A plan that is too long by itself was told so when it was read.
  if (firstTooMany && rows.length <= MAX_STONE_ID) {
    problems.push({
      row: firstTooMany.row,
      severity: 'error',
      message:
        `The site has ${plural(takenIds, 'stone')} and the plan adds ${newRows.length}, but a site holds ` +
        `${MAX_STONE_ID}. Move the rows from here on to a second site.`,
    })
  }
  const free = idsOf(allowance.ranges).filter(
    (id) => !allowance.disputed.has(id) && !occupants.some(({ stoneId }) => stoneId === id),
  )
  if (!firstTooMany && newRows.length > free.length) {
    problems.push({
      row: newRows[free.length]!.row,
      severity: 'error',
      message:
        `The plan adds ${plural(newRows.length, 'stone')}, and this computer's range ` +
        `(${formatRanges(allowance.ranges)}) has ${plural(free.length, 'free id')}. ` +
        'Leave the rows from here on to the other installer, or get more ids from them.',
    })
  }
  return problems
}
