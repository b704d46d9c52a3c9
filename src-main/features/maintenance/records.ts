/** What the flows of this folder share about a site's records. */
import { StudioError } from '../../../shared/api/errors.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { MAX_TEXT_LENGTH } from '../plans/fields.ts'

/** An empty room is no room. */
export interface Labels {
  name?: string
  room?: string
}

export function requireRecord(ledger: Ledger, stoneId: number): StoneRecord {
  const record = ledger.byId(stoneId)
  if (record) return record
  throw new StudioError(
    'NOT_FOUND',
    `No ${ledger.simulated ? 'simulated' : 'real'} stone of "${ledger.site.name}" holds id ${stoneId}.`,
    "Check the site's list.",
  )
}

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
export function checkLabels({ name, room }: Labels): Partial<Pick<StoneRecord, 'name' | 'room'>> {
  if (name?.trim() === '')
    throw new StudioError('INVALID_INPUT', 'The name is empty.', 'Give the stone a name.')
  return {
    ...(name === undefined ? {} : { name: tidy(name, 'name') }),
    ...(room === undefined ? {} : { room: tidy(room, 'room') || null }),
  }
}

export function editRecords(ledger: Ledger, stoneIds: number[], labels: Labels): StoneRecord[] {
  const changes = checkLabels(labels)
  return ledger.transaction(() =>
    stoneIds.map((stoneId) => {
      ledger.update(stoneId, changes)
      return requireRecord(ledger, stoneId)
    }),
  )
}

export function requireConsent(confirmed: boolean | undefined, warning: string): void {
  if (confirmed) return
  throw new StudioError('CONFIRMATION_REQUIRED', warning, 'Nothing was changed. Confirm it to go on.')
}
