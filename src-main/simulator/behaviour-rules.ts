/** When a behaviour applies, and its hash (cs_Behaviour.cpp, cs_PresencePredicate.cpp, cs_Hash.cpp). */
import {
  behaviour,
  BEHAVIOUR_TYPES,
  PRESENCE_CONDITIONS,
  TIME_BASES,
} from '../../shared/protocol/behaviours.ts'
import type { Behaviour } from '../../shared/protocol/behaviours.ts'

const DAY_SECONDS = 86_400

/** By the number in a rule's first byte. An extended rule ends with a second presence condition. */
export const RULE_TYPES = [
  { state: 'behaviourRule', size: 27 },
  { state: 'twilightRule', size: 14 },
  { state: 'extendedBehaviourRule', size: 40 },
] as const

const [EVERY_DAY, WEEKDAYS] = [0x7f, 0x3e]
const at = (hours: number, base: number = TIME_BASES.midnight): Behaviour['from'] => ({
  base,
  offsetSeconds: hours * 3600,
})
const daily = { profile: 0, days: EVERY_DAY }
const always = { condition: PRESENCE_CONDITIONS.ignore, rooms: [], timeoutSeconds: 0 }
const occupied = { condition: PRESENCE_CONDITIONS.someoneInSphere, rooms: [], timeoutSeconds: 300 }
const on = { ...daily, type: BEHAVIOUR_TYPES.switch, intensity: 100, presence: always }
const dimmed = { ...daily, type: BEHAVIOUR_TYPES.twilight, intensity: 30 }

/** What a StoneSpec can name. */
export const BEHAVIOURS = {
  officeHours: behaviour.encode({ ...on, days: WEEKDAYS, from: at(7.5), until: at(18.5) }),
  afterDark: behaviour.encode({ ...on, from: at(-0.5, TIME_BASES.sunset), until: at(23) }),
  whenOccupied: behaviour.encode({ ...on, from: at(4), until: at(4), presence: occupied }),
  dimAtNight: behaviour.encode({ ...dimmed, from: at(22), until: at(0, TIME_BASES.sunrise) }),
}
export type BehaviourName = keyof typeof BEHAVIOURS

export interface Circumstances {
  localTimestamp: number
  sunrise: number
  sunset: number
  rooms: readonly number[]
}

export interface ActiveRule {
  twilight: boolean
  intensity: number
  /** Where several apply, the lowest wins: the narrowest presence condition, the latest start, the earliest end. */
  rank: number[]
}

/** Null when the rule does not apply. */
export function evaluate(
  bytes: Uint8Array,
  { localTimestamp, sunrise, sunset, rooms }: Circumstances,
): ActiveRule | null {
  const rule = behaviour.decode(bytes)
  const wrap = (seconds: number): number => ((seconds % DAY_SECONDS) + DAY_SECONDS) % DAY_SECONDS
  const resolve = ({ base, offsetSeconds }: typeof rule.from): number =>
    wrap(([0, sunrise, sunset][base] ?? 0) + offsetSeconds)
  const [from, until] = [resolve(rule.from), resolve(rule.until)]
  const elapsed = wrap(localTimestamp - from)
  const length = wrap(until - from) || DAY_SECONDS
  // A rule that passes midnight belongs to the day of its start. 1970 began on a Thursday.
  const weekday = (Math.floor((localTimestamp - elapsed) / DAY_SECONDS) + 4) % 7
  if (elapsed >= length || !(rule.days & (1 << weekday))) return null
  const { intensity, presence } = rule
  if (!presence) return { twilight: true, intensity, rank: [0, elapsed, length, intensity] }

  // Both lists are in the order of PRESENCE_CONDITIONS.
  const { condition } = presence
  const inRooms = rooms.some((room) => presence.rooms.includes(room))
  if (![true, inRooms, !inRooms, rooms.length > 0, rooms.length === 0][condition]) return null
  const breadth = [2, 0, 0, 1, 1][condition]!
  return { twilight: false, intensity, rank: [breadth, elapsed, length, intensity] }
}

/** Fletcher-32, which pads an odd length with a zero. */
export function fletcher(data: Uint8Array, previous = 0): number {
  let [low, high] = [previous & 0xffff, previous >>> 16]
  for (let i = 0; i < data.length; i += 2) {
    low = (low + data[i]! + 256 * (data[i + 1] ?? 0)) % 0xffff
    high = (high + low) % 0xffff
  }
  return high * 0x10000 + low
}
