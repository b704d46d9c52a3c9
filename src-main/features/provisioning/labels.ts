/** A stone's name, room and floor. They live only in the site's records, and each change is audited. */
import { StudioError } from '../../../shared/api/errors.ts'
import type { PlanRow } from '../../../shared/api/plan.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { describePlace } from '../../../shared/labels.ts'
import type { StoneLabels } from '../../../shared/labels.ts'
import { sameRoom } from '../../../shared/rooms.ts'
import { AuditStore } from '../../workspace/audit-store.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { MAX_TEXT_LENGTH } from '../plans/fields.ts'

/** As a user types them. An empty room is no room. */
export type Labels = Partial<Record<keyof StoneLabels, string>>

function tidy(text: string, what: string): string {
  const tidied = text.normalize('NFC').trim()
  if ([...tidied].length <= MAX_TEXT_LENGTH && !/\p{Cc}/u.test(tidied)) return tidied
  throw new StudioError(
    'INVALID_INPUT',
    `The ${what} is too long or holds control characters.`,
    `Give one line of at most ${MAX_TEXT_LENGTH} characters.`,
  )
}

/** Has only the fields that were given. */
export function checkLabels({ name, room, floor }: Labels): Partial<StoneLabels> {
  if (name?.trim() === '')
    throw new StudioError('INVALID_INPUT', 'The name is empty.', 'Give the stone a name.')
  return {
    ...(name === undefined ? {} : { name: tidy(name, 'name') }),
    ...(room === undefined ? {} : { room: tidy(room, 'room') || null }),
    ...(floor === undefined ? {} : { floor: tidy(floor, 'floor') || null }),
  }
}

/** The room as these stones spell it, if one of them is in it. */
export function spelledAsIn(
  stones: readonly Pick<StoneRecord, 'room'>[],
  room: string | null,
): string | null {
  return stones.find((stone) => sameRoom(stone.room, room))?.room ?? room
}

/** What a row makes of its stone. An empty cell leaves the record's value. */
export function labelsFrom(row: PlanRow, record?: StoneLabels): StoneLabels {
  return { name: row.name, room: row.room ?? record?.room ?? null, floor: row.floor ?? record?.floor ?? null }
}

/** The log is written first: a change that cannot be logged is not made. */
export function relabel(ledger: Ledger, record: StoneRecord, changes: Partial<StoneLabels>): void {
  const { name, room, floor } = { ...record, ...changes }
  const details = {
    rename: name !== record.name && `"${record.name}" to "${name}"`,
    move:
      (room !== record.room || floor !== record.floor) &&
      `"${name}" from ${describePlace(record)} to ${describePlace({ room, floor })}`,
  }
  const audit = new AuditStore(ledger.workspace)
  const entries = Object.entries(details)
    .filter(([, detail]) => detail)
    .map(([command, detail]) =>
      audit.add({
        at: ledger.now,
        site: ledger.site.name,
        address: record.mac ?? record.heldFor ?? `id ${record.stoneId}`,
        via: 'records',
        simulated: ledger.simulated,
        command,
        detail: `id ${record.stoneId}: ${detail}`,
      }),
    )
  if (entries.length > 0) ledger.update(record.stoneId, { name, room, floor })
  for (const entry of entries) audit.setResult(entry, 'RECORDED')
}
