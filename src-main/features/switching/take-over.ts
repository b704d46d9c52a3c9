import { StudioError } from '../../../shared/api/errors.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { TestStore } from '../handover/test-store.ts'

/**
 * Follows a user's own switch command that the stone took. No job that was cut off may put that load back afterwards.
 * A command that failed leaves the load as the job left it, and so leaves the job's debt too.
 */
export function userTookSwitch(ledger: Ledger, record: StoneRecord | undefined): void {
  if (!record?.mac) return
  try {
    ledger.switchLeft(record.stoneId)
    const store = new TestStore(ledger)
    if (store.earlierState(record)) store.forgetEarlierState(record)
  } catch (error) {
    // The load has switched, and that is what the user must hear. The job that needs the file reports its damage.
    if (!(error instanceof StudioError)) throw error
  }
}
