import type { StoneRecord } from '../../../shared/api/sites.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { TestStore } from '../handover/test-store.ts'

/** Comes before a user's own switch command. No job that was cut off may put that load back afterwards. */
export function userTakesSwitch(ledger: Ledger, record: StoneRecord | undefined): void {
  if (!record?.mac) return
  ledger.switchLeft(record.stoneId)
  const store = new TestStore(ledger)
  if (store.earlierState(record)) store.forgetEarlierState(record)
}
