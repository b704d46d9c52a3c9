import { failed, noneRun, notRun, UNTESTED } from '../../../shared/api/handover.ts'
import type { Check, Checks, TestResult } from '../../../shared/api/handover.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { doubtAbout } from '../../../shared/stone-state.ts'
import type { Kept } from '../../workspace/kept-store.ts'
import { isSetUp } from '../../workspace/ledger.ts'
import { advertisesOtherRules } from '../behaviours/drift.ts'

/** What has happened to a stone, apart from its record. */
export interface Since {
  settingsChangedAt?: number
  /** When the site was given a zone with another time. */
  zoneChangedAt?: number
  rules?: Kept<'rules'>
  advertisedRules?: { hash: number; at: number }
}

function standingRules({ checks, testedAt }: TestResult, { rules, advertisedRules }: Since): Check {
  if (checks.behaviours.status === 'failed') return checks.behaviours
  if (rules && advertisesOtherRules(rules, advertisedRules) && advertisedRules!.at > testedAt)
    return failed('Since the test it has advertised other rules than those on record.')
  const hadNone = checks.behaviours.status === 'notRun' && !rules?.value.length
  return rules && rules.at > testedAt && !hadNone
    ? notRun('Its rules were changed after the test.')
    : checks.behaviours
}

/** What a stone's last test still says of the stone as it is now. */
export function standingChecks(record: StoneRecord, result: TestResult | null, since: Since = {}): Checks {
  const doubt = doubtAbout(record)
  if (record.inDfu) return { ...noneRun('It runs no firmware.'), reachable: failed(doubt!.message) }
  if (!result || !isSetUp(record)) return UNTESTED
  const { firmware, testedAt } = result
  const { settingsChangedAt = 0, zoneChangedAt = 0 } = since
  const checks = { ...result.checks, behaviours: standingRules(result, since) }
  if (checks.clock.status === 'passed' && zoneChangedAt > testedAt)
    checks.clock = notRun("The site's time zone was changed after the test.")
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
