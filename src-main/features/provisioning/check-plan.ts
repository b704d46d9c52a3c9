/** Checks a plan against what the site has already. */
import { errorText } from '../../../shared/api/errors.ts'
import type { PlanProblem, PlanRow } from '../../../shared/api/plan.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { plural } from '../../../shared/format.ts'
import { formatRanges, idsOf } from '../../../shared/id-ranges.ts'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { describeLabels } from '../../../shared/labels.ts'
import { shortList } from '../../support/text.ts'
import { allowanceOf, objectionTo } from '../../workspace/id-allowance.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { disagreements, IDENTITY_FIELDS, matchRecords } from './match-records.ts'

export function describeRecord({ name, mac, stage }: StoneRecord): string {
  return `"${name}"${mac ? ` (${mac})` : ''}${stage === 'reserved' ? ', which was never set up' : ''}`
}

function whichTwin(row: PlanRow, twins: StoneRecord[]): string {
  const choices = shortList(twins.map(({ mac, stoneId }) => `${mac} (id ${stoneId})`))
  return (
    `${twins.length} stones are ${describeLabels(row)}, and the plan has fewer such rows: ${choices}. ` +
    "Put this row's MAC address or id in it, so that it cannot take another row's stone."
  )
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
    const release = idHolder.stage === 'reserved' ? ", or release the id in the site's records" : ''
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
  const { matches, undecided } = matchRecords(rows, ledger.list())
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
    const twins = undecided.get(row)
    if (twins) problems.push({ row: row.row, severity: 'error', message: whichTwin(row, twins) })
    if (own && row.mac === null) {
      problems.push({
        row: row.row,
        severity: 'warning',
        message: `"${row.name}" is taken to be ${own.mac}, chosen earlier. For another stone, give another name, room or floor.`,
      })
    }
  }

  const takenIds = new Set(occupants.map((record) => record.stoneId)).size
  const knownMacs = new Set(occupants.map((record) => record.mac))
  const newRows = rows.filter(
    (row) => !matches.has(row) && !undecided.has(row) && (row.mac === null || !knownMacs.has(row.mac)),
  )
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
