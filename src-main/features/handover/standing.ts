import { failed, noneRun, notRun, UNTESTED } from '../../../shared/api/handover.ts'
import type { Checks, TestResult } from '../../../shared/api/handover.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { doubtAbout } from '../../../shared/stone-state.ts'
import { isSetUp } from '../../workspace/ledger.ts'

/** What a stone's last test still says of the stone as it is now. */
export function standingChecks(
  record: StoneRecord,
  result: TestResult | null,
  settingsChangedAt = 0,
): Checks {
  const doubt = doubtAbout(record)
  if (record.inDfu) return { ...noneRun('It runs no firmware.'), reachable: failed(doubt!.message) }
  if (!result || !isSetUp(record)) return UNTESTED
  const { checks, firmware, testedAt } = result
  /** A fault is not taken to have gone away by itself. */
  const onlyFaults = (why: string): Checks => ({
    ...noneRun(why),
    ...Object.fromEntries(Object.entries(checks).filter(([, { status }]) => status === 'failed')),
  })
  if (doubt) return onlyFaults(`${doubt.message} Its last test does not count.`)
  if (firmware !== null && firmware !== record.firmware)
    return onlyFaults(`It was tested with firmware ${firmware}, and has been updated since.`)
  if (record.profile === null || checks.profile.status === 'failed' || settingsChangedAt <= testedAt)
    return checks
  return { ...checks, profile: notRun('Its settings were changed after the test.') }
}
