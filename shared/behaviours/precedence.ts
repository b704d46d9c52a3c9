/** Which of the rules that apply wins (cs_BehaviourConflictResolution.cpp, cs_TwilightHandler.cpp). */
import { secondsOfDay } from './rule.ts'
import type { Condition, Presence } from './rule.ts'
import { namesRooms } from './running-rule.ts'
import type { Moment, RunningRule } from './running-rule.ts'
import type { Traits } from './traits.ts'
import { clockTimeOf } from './window.ts'

export const FULLY_ON = 100

const WEAKEST_FIRST: Condition[] = [
  'ignore',
  'someoneInSphere',
  'nobodyInSphere',
  'someoneInRooms',
  'nobodyInRooms',
]
/** The firmware counts as many bits of the room mask as it has bytes. */
const COUNTED_ROOMS = 8

/** The higher wins, from firmware 5.7. */
export function strengthOf(presence: Presence | undefined): number {
  if (!presence) return 0
  const rooms = namesRooms(presence) ? presence.rooms.filter((room) => room < COUNTED_ROOMS).length : 0
  return WEAKEST_FIRST.indexOf(presence.condition) * (COUNTED_ROOMS + 1) + rooms
}

function winningLevel(rules: readonly RunningRule[], now: Moment, traits: Traits): number {
  // The firmware ranks by the wait until a rule's next start, so in its very first second a rule counts as the
  // oldest.
  const rank = ({ rule, decidingPresence }: RunningRule): number[] => [
    traits.ranksByPresence ? -strengthOf(decidingPresence) : 0,
    -secondsOfDay(clockTimeOf(rule.from, now.sunTimes) - now.localTimestamp),
    secondsOfDay(clockTimeOf(rule.until, now.sunTimes) - now.localTimestamp),
    rule.intensity,
  ]
  const first = (a: number[], b: number[]): number[] => {
    const at = a.findIndex((value, i) => value !== b[i])
    return at >= 0 && b[at]! < a[at]! ? b : a
  }
  return rules.map(rank).reduce(first).at(-1)!
}

/** Off when none applies. Null when firmware 4 cannot choose. */
export function levelOfSwitchRules(
  rules: readonly RunningRule[],
  now: Moment,
  traits: Traits,
): number | null {
  const level = rules[0]?.rule.intensity ?? 0
  if (rules.every(({ rule }) => rule.intensity === level)) return level
  return traits.resolvesOverlaps ? winningLevel(rules, now, traits) : null
}

export function levelOfTwilights(rules: readonly RunningRule[], now: Moment, traits: Traits): number {
  if (rules.length > 1 && traits.resolvesOverlaps) return winningLevel(rules, now, traits)
  return Math.min(FULLY_ON, ...rules.map(({ rule }) => rule.intensity))
}
