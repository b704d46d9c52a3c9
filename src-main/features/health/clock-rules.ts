/** The rules about what stones need in order to switch by themselves: the time, and the sun times. */
import type { Finding } from '../../../shared/api/health.ts'
import type { SitePlace } from '../../../shared/api/sites.ts'
import { ruleOfHex } from '../../../shared/behaviours/rule.ts'
import { followsSun } from '../../../shared/behaviours/window.ts'
import { formatDuration, plural } from '../../../shared/format.ts'
import { toLocalTimestamp } from '../../../shared/protocol/time.ts'
import { isPossibleDate } from '../../../shared/stone-time.ts'
import { DEFAULT_SUN_TIMES, sunDifference, sunTimesOn } from '../../../shared/sun.ts'
import type { SunTimes } from '../../../shared/sun.ts'
import { advertisesOtherRules } from '../behaviours/drift.ts'
import { sunAgeOf } from '../clocks/sun-age.ts'
import type { StoneFacts } from './facts.ts'
import type { Judgement } from './judge.ts'
import { LIMITS } from './limits.ts'
import { STONE_RULES } from './stone-rules.ts'

const REMEDY =
  'Refresh the clocks. A phone with the Crownstone app, or the bridge, keeps them right from then on.'

const hasRules = ({ rules, direct }: StoneFacts): boolean =>
  Boolean(rules?.value.length || direct?.rules?.hash)

/** Null when it has rules, and the record does not say which. */
function needsSun({ rules, direct }: StoneFacts): boolean | null {
  if (direct?.rules?.hash && advertisesOtherRules(rules, direct.rules)) return null
  return (rules?.value ?? []).some(({ hex }) => followsSun(ruleOfHex(hex)))
}

/** What a visit read, unless the stone was given others since. Only this shows what a phone has set. */
const sunTimesRead = ({ visit, record }: StoneFacts): SunTimes | undefined =>
  visit && visit.at >= (record?.sunSetAt ?? 0) ? visit.sunTimes : undefined

function finding(
  kind: Finding['kind'],
  group: StoneFacts[],
  words: Pick<Finding, 'title' | 'evidence' | 'remedy' | 'at'>,
): Finding[] {
  return group.length > 0
    ? [{ kind, severity: 'warning', stones: group.map(({ stone }) => stone), ...words }]
    : []
}

function rulesStopped(stones: StoneFacts[]): Finding[] {
  const stopped = stones.filter((facts) => hasRules(facts) && STONE_RULES.clockUnset(facts))
  return finding('rulesStopped', stopped, {
    title: 'Rules have stopped: the clock is lost',
    evidence: `The time is missing on ${plural(stopped.length, 'stone')} with rules, as after a power cut. No rule acts without it, so loads stay as they are.`,
    remedy: REMEDY,
    at: Math.max(...stopped.map(({ heard }) => heard!.clock!.at)),
  })
}

function sunStale(stones: StoneFacts[], place: SitePlace, today: SunTimes, now: number): Finding[] {
  /** In seconds. Null for a stone that was neither given sun times nor asked for them. */
  function errorOf(facts: StoneFacts): number | null {
    const read = sunTimesRead(facts)
    if (read) return sunDifference(read, today)
    const age = sunAgeOf({ sunSetAt: facts.record?.sunSetAt ?? null, firmware: facts.firmware }, place, now)
    return age ? age.seconds : 0
  }
  const stale = stones
    .map((facts) => ({ facts, error: errorOf(facts) }))
    .filter(({ error }) => error === null || error > LIMITS.sunOffsetSeconds)
  const known = stale.flatMap(({ error }) => error ?? [])
  const evidence = [
    known.length > 0 &&
      `On ${plural(known.length, 'stone')} the sun times, as last set or read, are up to ${formatDuration(Math.max(...known))} from today's.`,
    known.length < stale.length &&
      `This workspace has given none for this place to ${plural(stale.length - known.length, 'stone')}.`,
    'Rules that follow the sun switch at the wrong time, unless a phone has set newer ones.',
  ]
  return finding(
    'sunStale',
    stale.map(({ facts }) => facts),
    {
      title: 'Sun times are out of date',
      evidence: evidence.filter(Boolean).join(' '),
      remedy: REMEDY,
      at: null,
    },
  )
}

function withoutPlace(stones: StoneFacts[]): Judgement {
  const isUnset = (facts: StoneFacts): boolean =>
    needsSun(facts) === true &&
    sunDifference(sunTimesRead(facts) ?? DEFAULT_SUN_TIMES, DEFAULT_SUN_TIMES) === 0
  const others = stones.filter((facts) => !isUnset(facts)).map(({ stone }) => stone)
  return {
    findings: finding('sunStale', stones.filter(isUnset), {
      title: 'Rules follow the sun, and the site has no place',
      evidence: 'Until it is given sun times, a stone takes 08:00 for sunrise and 19:00 for sunset.',
      remedy: "Set the site's coordinates, and refresh the clocks.",
      at: null,
    }),
    unchecked:
      others.length > 0 ? [{ what: 'Sun times', why: 'The site has no coordinates.', stones: others }] : [],
  }
}

export function judgeClocks(stones: StoneFacts[], place: SitePlace, now: number): Judgement {
  const bySun = isPossibleDate(now) ? stones.filter((facts) => needsSun(facts) !== false) : []
  const today = sunTimesOn(place, toLocalTimestamp(now, place.timeZone))
  const sun = today ? { findings: sunStale(bySun, place, today, now), unchecked: [] } : withoutPlace(bySun)
  return { ...sun, findings: [...rulesStopped(stones), ...sun.findings] }
}
