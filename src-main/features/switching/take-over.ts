import { StudioError } from '../../../shared/api/errors.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { TestStore } from '../handover/test-store.ts'

/**
 * Call it after a stone obeyed the user's own switch command. An interrupted job may still mean to put that load
 * back, and this cancels that. After a command that failed, the job must still put it back, so do not call it
 * then.
 */
export function userTookSwitch(ledger: Ledger, record: StoneRecord | undefined): void {
  if (!record?.mac) return
  try {
    ledger.switchLeft(record.stoneId)
    const store = new TestStore(ledger)
    if (store.earlierState(record)) store.forgetEarlierState(record)
  } catch (error) {
    // The load has switched, so the command succeeded. A damaged file is reported by the job that needs it.
    if (!(error instanceof StudioError)) throw error
  }
}
