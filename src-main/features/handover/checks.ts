/** The checks that only read. */
import { describeSkipped, skippedIn, usableSettings } from '../../../shared/api/config.ts'
import type { Profile } from '../../../shared/api/config.ts'
import { hasCode } from '../../../shared/api/errors.ts'
import { failed, notDue, notRun, passed } from '../../../shared/api/handover.ts'
import type { Check } from '../../../shared/api/handover.ts'
import type { Site, StoneRecord } from '../../../shared/api/sites.ts'
import { rulesNotIn } from '../../../shared/behaviours/placing.ts'
import { ruleOfHex } from '../../../shared/behaviours/rule.ts'
import type { StoredRule } from '../../../shared/behaviours/rule.ts'
import { describeRule } from '../../../shared/behaviours/sentence.ts'
import { plural, STONE_ERROR_LABELS } from '../../../shared/format.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { toLocalTimestamp } from '../../../shared/protocol/time.ts'
import { dateProblem, formatExactDuration } from '../../../shared/stone-time.ts'
import { isRefusal } from '../../stone/control.ts'
import type { StoneControl } from '../../stone/control.ts'
import { readTime } from '../../stone/operations.ts'
import { readRules } from '../../stone/rules.ts'
import type { StoneSession } from '../../stone/session.ts'
import { shortList } from '../../support/text.ts'
import { KeptStore } from '../../workspace/kept-store.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { recordRules } from '../behaviours/put-back.ts'
import { driftFrom } from '../config/reading.ts'

const CLOCK_TOLERANCE_S = 60

export const isUnsupported = (error: unknown): boolean =>
  isRefusal(error, RESULT_CODES.NOT_IMPLEMENTED, RESULT_CODES.UNKNOWN_TYPE)

/** Null for what an older generation lacks. */
export function ifSupported<T>(reading: Promise<T>): Promise<T | null> {
  return reading.catch((error: unknown) => {
    if (isUnsupported(error)) return null
    throw error
  })
}

/** What a refusal means for a check. Any other error, such as a lost link, is no verdict and is thrown on. */
export function checkAfter(error: unknown): Check {
  if (isUnsupported(error)) return notRun('Its firmware does not support this.')
  if (isRefusal(error, RESULT_CODES.NO_ACCESS) || hasCode(error, 'NO_ENCRYPTION_KEYS_SET'))
    return notRun('This needs a key of a higher level than the site has.')
  if (hasCode(error, 'RESULT_NOT_SUCCESS', 'NOT_APPLIED', 'PROTOCOL_NOT_SUPPORTED'))
    return failed(error.message)
  throw error
}

export async function checkIdentity(stone: StoneControl, site: Site, record: StoneRecord): Promise<Check> {
  // An imported stone may lack its major and minor.
  const fields = [
    ['stoneId', 'id', record.stoneId],
    ['sphereId', 'sphere id', site.sphereId],
    ['ibeaconUuid', 'iBeacon UUID', site.ibeaconUuid],
    ['ibeaconMajor', 'major', record.major],
    ['ibeaconMinor', 'minor', record.minor],
  ] as const
  const right: string[] = []
  const wrong: string[] = []
  const lacking: string[] = []
  for (const [state, label, expected] of fields) {
    if (expected === null) continue
    const found = await ifSupported(stone.getState(state))
    if (found === null) lacking.push(label)
    else if (found === expected) right.push(`${label} ${found}`)
    else wrong.push(`Its ${label} is ${found}, not ${expected}.`)
  }
  if (wrong.length > 0) return failed(wrong.join(' '))
  if (lacking.includes('id')) return notRun('Its firmware does not tell its id.')
  const note = lacking.length > 0 ? ` Its firmware has no ${lacking.join(' or ')}.` : ''
  return passed(`It has ${right.join(', ')}.${note}`)
}

export async function checkClock(stone: StoneControl, timeZone: string | null = null): Promise<Check> {
  const time = await readTime(stone)
  if (time === 0) return failed('Its clock is not set.')
  const problem = dateProblem(stone.clock.now())
  if (problem) return notRun(problem.message)
  const ahead = time - toLocalTimestamp(stone.clock.now(), timeZone)
  const distance = formatExactDuration(Math.abs(ahead))
  const detail = `Its clock is ${ahead === 0 ? 'on time' : `${distance} ${ahead > 0 ? 'ahead' : 'behind'}`}.`
  return Math.abs(ahead) <= CLOCK_TOLERANCE_S ? passed(detail) : failed(detail)
}

export async function checkErrors(stone: StoneControl): Promise<Check> {
  const errors = await stone.getState('errors')
  if (errors.length === 0) return passed('It reports no errors.')
  return failed(`It reports: ${errors.map((name) => STONE_ERROR_LABELS[name]).join(', ')}.`)
}

export async function checkProfile(
  stone: StoneSession,
  record: StoneRecord,
  profile: Profile | undefined,
): Promise<Check> {
  if (record.profile === null) return notDue('It has no profile.')
  if (!profile) return notRun(`This workspace lacks its profile "${record.profile}".`)
  const { differences } = await driftFrom(stone, profile)
  if (differences.length === 0) {
    return passed(
      [
        `It has the ${plural(Object.keys(usableSettings(profile)).length, 'setting')} of "${profile.name}".`,
        ...skippedIn(profile).map(describeSkipped),
      ].join(' '),
    )
  }
  const lines = differences.map(({ name, expected, current, stored }) =>
    current === expected
      ? `${name} is stored as ${stored ?? 'nothing'} instead of ${expected}`
      : `${name} is ${current ?? 'missing'} instead of ${expected}`,
  )
  return failed(`It differs from "${profile.name}": ${shortList(lines)}.`)
}

/** Rules that the site did not know of go on record, so that the report lists them and a successor gets them. */
export async function checkBehaviours(stone: StoneControl, ledger: Ledger, mac: string): Promise<Check> {
  const kept = new KeptStore(ledger).get(mac, 'rules')?.value
  const found = (await readRules(stone)) ?? []
  const listed = (verb: string, rules: StoredRule[]): string[] =>
    rules.map(({ hex }) => `${verb} "${describeRule(ruleOfHex(hex))}"`)
  const differences = kept
    ? [...listed('lacks', rulesNotIn(kept, found)), ...listed('also has', rulesNotIn(found, kept))]
    : []
  if (differences.length > 0) return failed(`Against the rules on record, it ${shortList(differences, 3)}.`)
  if (found.length === 0) return notDue('It has no rules.')
  recordRules(ledger, mac, found)
  const count = plural(found.length, 'rule')
  if (!(await stone.getState('behaviourSettings')).enabled)
    return failed(`It has ${count}, but rules are switched off.`)
  return kept
    ? passed(`It has the ${count} on record.`)
    : notDue(`It has ${count}, which went on record now.`)
}
