/** The hours and days of a rule (cs_Behaviour.cpp, cs_TimeOfDay.cpp). */
import type { SunTimes } from '../sun.ts'
import { DAY_SECONDS, DAYS, secondsOfDay } from './rule.ts'
import type { Day, Rule, RuleTime } from './rule.ts'
import type { Traits } from './traits.ts'

export function clockTimeOf({ base, offsetSeconds }: RuleTime, sun: SunTimes): number {
  return secondsOfDay(
    (base === 'midnight' ? 0 : base === 'sunrise' ? sun.sunrise : sun.sunset) + offsetSeconds,
  )
}

/** Equal times mean 24 hours. */
export function lengthOf({ from, until }: Rule, sun: SunTimes): number {
  return secondsOfDay(clockTimeOf(until, sun) - clockTimeOf(from, sun)) || DAY_SECONDS
}

/** 1970 began on a Thursday. */
export const dayOf = (localTimestamp: number): Day =>
  DAYS[(((Math.floor(localTimestamp / DAY_SECONDS) + 4) % 7) + 7) % 7]!

export const followsSun = ({ from, until }: Rule): boolean =>
  from.base !== 'midnight' || until.base !== 'midnight'

export function isWithinHours(rule: Rule, localTimestamp: number, sun: SunTimes, traits: Traits): boolean {
  const elapsed = secondsOfDay(localTimestamp - clockTimeOf(rule.from, sun))
  if (elapsed >= lengthOf(rule, sun)) return false
  return rule.days.includes(dayOf(localTimestamp - (traits.keepsStartDay ? elapsed : 0)))
}
