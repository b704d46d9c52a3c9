/** Acceptance results have a database of their own, and trouble with it must not stand between a user and the keys. */
import type { MergeChange } from '../../../shared/api/backups.ts'
import { errorText, StudioError } from '../../../shared/api/errors.ts'
import { TestStore } from '../handover/test-store.ts'
import type { Contents } from './contents.ts'
import type { SiteRecords } from './site-records.ts'

export type Results = Contents['results']

/** Undefined when the database fails, and then `warnings` says why. */
function withStore<T>(
  { ledger }: SiteRecords,
  warnings: string[],
  work: (store: TestStore) => T,
): T | undefined {
  try {
    return work(new TestStore(ledger))
  } catch (error) {
    if (!(error instanceof StudioError)) throw error
    warnings.push(`Acceptance results are left out: ${errorText(error)}`)
  }
}

export function readResults(records: SiteRecords, warnings: string[]): Results {
  const stones = records.ledger.list()
  const read = (store: TestStore): Results =>
    stones.flatMap(({ stoneId, mac, life }) => {
      const result = store.resultOf({ stoneId, mac, life })
      return result && mac ? [{ stoneId, mac, life, result }] : []
    })
  return withStore(records, warnings, read) ?? []
}

/** The later test of a stone counts. */
export function laterResults(records: SiteRecords, theirs: Results, warnings: string[]): Results {
  const later = (store: TestStore): Results =>
    theirs.filter(
      (entry) =>
        records.ledger.byMac(entry.mac)?.stoneId === entry.stoneId &&
        records.ledger.byMac(entry.mac)?.life === entry.life &&
        entry.result.testedAt > (store.resultOf(entry)?.testedAt ?? -1),
    )
  return withStore(records, warnings, later) ?? []
}

export function saveResults(records: SiteRecords, results: Results, warnings: string[]): void {
  withStore(records, warnings, (store) => results.forEach((entry) => store.saveResult(entry, entry.result)))
}

export function describeResult({ stoneId, mac }: Results[number]): MergeChange {
  return { action: 'add', what: 'result', text: `id ${stoneId}, ${mac}` }
}
