/** What running a plan would do to the stones that the site has, and which of them it leaves out. */
import type { PlanRow } from '../../../shared/api/plan.ts'
import type { PlanChange } from '../../../shared/api/queue.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { describeLabels, describePlace, floorsAgree, looksTheSame } from '../../../shared/labels.ts'
import { samePlace, sameRoom } from '../../../shared/rooms.ts'
import { isSetUp } from '../../workspace/ledger.ts'
import { labelsFrom } from './labels.ts'
import { disagreements, matchRecords } from './match-records.ts'

const MAX_LIKELY_ROWS = 3

function changeOf(
  kind: PlanChange['kind'],
  row: PlanRow | null,
  { mac, stoneId, name, room, floor }: StoneRecord,
  message: string,
): PlanChange {
  return { kind, row: row?.row ?? null, mac: mac!, stoneId, name, room, floor, likelyRows: [], message }
}

function ownChanges(row: PlanRow, record: StoneRecord): PlanChange[] {
  const next = labelsFrom(row, record)
  const changes: PlanChange[] = []
  if (next.name !== record.name) {
    const message = `"${record.name}" (${record.mac}) will be renamed to "${next.name}".`
    changes.push(changeOf('rename', row, record, message))
  }
  if (!samePlace(next, record)) {
    const message = `"${record.name}" (${record.mac}) will move from ${describePlace(record)} to ${describePlace(next)}.`
    changes.push(changeOf('move', row, record, message))
  }
  return changes
}

function duplicate(row: PlanRow, holder: StoneRecord): PlanChange {
  const message =
    `Another stone is ${describeLabels(holder)} already: ${holder.mac}, id ${holder.stoneId}. ` +
    'Both will have that name. If this row takes its place, replace or remove that stone; else rename one.'
  return changeOf('duplicate', row, holder, message)
}

/** The share of their letters that two names have in common, which a typo or an added word leaves high. */
function likeness(a: string, b: string): number {
  const [first, second] = [new Set(a.toLowerCase()), new Set(b.toLowerCase())]
  return [...first].filter((letter) => second.has(letter)).length / new Set([...first, ...second]).size
}

/** `open` holds the rows that would be offered a new stone. */
function unmatched(record: StoneRecord, open: PlanRow[]): PlanChange {
  const likely = open
    .filter((row) => floorsAgree(row, record) && disagreements(row, record).length === 0)
    .filter((row) => row.name === record.name || row.stoneId !== null || sameRoom(row.room, record.room))
    .sort((a, b) => likeness(b.name, record.name) - likeness(a.name, record.name))
    .slice(0, MAX_LIKELY_ROWS)
  const rows = likely.map(({ row, name }) => `row ${row} ("${name}")`).join(' or ')
  const message =
    `No row matches ${describeLabels(record)} (${record.mac}, id ${record.stoneId}). ` +
    (rows ? `If it is ${rows}, put its MAC address in that row.` : 'It stays in the site as it is.')
  return { ...changeOf('unmatched', null, record, message), likelyRows: likely.map(({ row }) => row) }
}

/** In row order, and then the stones without a row: first those that a row may have meant. */
export function changesOf(rows: readonly PlanRow[], records: StoneRecord[]): PlanChange[] {
  const { matches } = matchRecords(rows, records)
  const rowOf = new Map([...matches].map(([row, record]) => [record, row]))
  const stones = records.filter((record) => record.mac !== null && isSetUp(record))
  const staying = stones.filter((record) => {
    const row = rowOf.get(record)
    return !row || looksTheSame(labelsFrom(row, record), record)
  })

  // A row whose name could not be read has an error, and changes nothing.
  const named = rows.filter((row) => row.name !== '')
  const byRow = named.flatMap((row) => {
    const record = matches.get(row)
    const own = record ? ownChanges(row, record) : []
    if (record && own.length === 0) return []
    const next = labelsFrom(row, record)
    // Twins without a MAC were pointed out when the plan was read.
    const holder = staying.find(
      (other) => other !== record && looksTheSame(next, other) && (row.mac !== null || !rowOf.has(other)),
    )
    return holder ? [...own, duplicate(row, holder)] : own
  })
  const open = named.filter((row) => row.mac === null && !matches.has(row))
  const left = stones.filter((record) => !rowOf.has(record)).map((record) => unmatched(record, open))
  const isLikely = (change: PlanChange): number => Number(change.likelyRows.length > 0)
  return [...byRow, ...left.sort((a, b) => isLikely(b) - isLikely(a))]
}
