/**
 * Acceptance results have a database of their own. Trouble with it must not stop the keys from being backed up or
 * restored.
 */
import type { MergeChange } from '../../../shared/api/backups.ts'
import { errorText, StudioError } from '../../../shared/api/errors.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { TestStore } from '../handover/test-store.ts'
import type { Contents } from './contents.ts'

export type Results = Contents['results']

/** Undefined when the database fails, and then `warnings` says why. */
function withStore<T>(ledger: Ledger, warnings: string[], work: (store: TestStore) => T): T | undefined {
  try {
    return work(new TestStore(ledger))
  } catch (error) {
    if (!(error instanceof StudioError)) throw error
    warnings.push(`Acceptance results are left out: ${errorText(error)}`)
  }
}

export function readResults(ledger: Ledger, warnings: string[]): Results {
  const stones = ledger.list()
  const read = (store: TestStore): Results =>
    stones.flatMap(({ stoneId, mac, life }) => {
      const result = store.resultOf({ stoneId, mac, life })
      return result && mac ? [{ stoneId, mac, life, result }] : []
    })
  return withStore(ledger, warnings, read) ?? []
}

/** The later test of a stone counts. */
export function laterResults(ledger: Ledger, theirs: Results, warnings: string[]): Results {
  const later = (store: TestStore): Results =>
    theirs.filter(
      (entry) =>
        ledger.byMac(entry.mac)?.stoneId === entry.stoneId &&
        ledger.byMac(entry.mac)?.life === entry.life &&
        entry.result.testedAt > (store.resultOf(entry)?.testedAt ?? -1),
    )
  return withStore(ledger, warnings, later) ?? []
}

export function saveResults(ledger: Ledger, results: Results, warnings: string[]): void {
  withStore(ledger, warnings, (store) => results.forEach((entry) => store.saveResult(entry, entry.result)))
}

export function describeResult({ stoneId, mac }: Results[number]): MergeChange {
  return { action: 'add', what: 'result', text: `id ${stoneId}, ${mac}` }
}
