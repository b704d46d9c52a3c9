/** What the flows of this folder share about a site's records. */
import { StudioError } from '../../../shared/api/errors.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { checkLabels, relabel, spelledAsIn } from '../provisioning/labels.ts'
import type { Labels } from '../provisioning/labels.ts'

export function requireRecord(ledger: Ledger, stoneId: number): StoneRecord {
  const record = ledger.byId(stoneId)
  if (record) return record
  throw new StudioError(
    'NOT_FOUND',
    `No ${ledger.simulated ? 'simulated' : 'real'} stone of "${ledger.site.name}" holds id ${stoneId}.`,
    "Check the site's records.",
  )
}

export function editRecords(ledger: Ledger, stoneIds: number[], labels: Labels): StoneRecord[] {
  const changes = checkLabels(labels)
  return ledger.transaction(() => {
    // An unknown id is found before anything is logged.
    for (const stoneId of stoneIds) requireRecord(ledger, stoneId)
    const others = ledger.list().filter(({ stoneId }) => !stoneIds.includes(stoneId))
    if (changes.room) changes.room = spelledAsIn(others, changes.room)
    return stoneIds.map((stoneId) => {
      relabel(ledger, requireRecord(ledger, stoneId), changes)
      return requireRecord(ledger, stoneId)
    })
  })
}

export function requireConsent(confirmed: boolean | undefined, warning: string): void {
  if (confirmed) return
  throw new StudioError('CONFIRMATION_REQUIRED', warning, 'Nothing was changed. Confirm it to go on.')
}
