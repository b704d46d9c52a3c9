/** A behaviour's bytes, and when it applies (cs_Behaviour.cpp, cs_PresencePredicate.cpp, cs_Hash.cpp). */
import { bytes, i32, struct, u32, u8 } from '../../shared/protocol/layout.ts'
import type { ValueOf } from '../../shared/protocol/layout.ts'

const DAY_SECONDS = 86_400
const BASES = { midnight: 0, sunrise: 1, sunset: 2 }
const CONDITIONS = { always: 0, anyoneInRooms: 1, nobodyInRooms: 2, anyone: 3, nobody: 4 }

const timeOfDay = struct({ base: u8, offset: i32 })
const twilightRule = struct({
  type: u8,
  intensity: u8,
  profile: u8,
  days: u8,
  from: timeOfDay,
  until: timeOfDay,
})
const switchRule = struct(twilightRule, { condition: u8, roomMask: bytes(8), graceSeconds: u32 })

/** By the number in a rule's first byte. An extended rule ends with a second presence condition. */
export const RULE_TYPES = [
  { state: 'behaviourRule', size: 27 },
  { state: 'twilightRule', size: 14 },
  { state: 'extendedBehaviourRule', size: 40 },
] as const
const [SWITCH, TWILIGHT] = [0, 1]

const [EVERY_DAY, WEEKDAYS] = [0x7f, 0x3e]
const at = (hours: number, base = BASES.midnight): ValueOf<typeof timeOfDay> => ({
  base,
  offset: hours * 3600,
})
const on = {
  type: SWITCH,
  intensity: 100,
  profile: 0,
  days: EVERY_DAY,
  condition: CONDITIONS.always,
  roomMask: new Uint8Array(8),
  graceSeconds: 0,
}

/** What a StoneSpec can name. */
export const BEHAVIOURS = {
  officeHours: switchRule.encode({ ...on, days: WEEKDAYS, from: at(7.5), until: at(18.5) }),
  afterDark: switchRule.encode({ ...on, from: at(-0.5, BASES.sunset), until: at(23) }),
  whenOccupied: switchRule.encode({
    ...on,
    from: at(4),
    until: at(4),
    condition: CONDITIONS.anyone,
    graceSeconds: 300,
  }),
  dimAtNight: twilightRule.encode({
    ...on,
    type: TWILIGHT,
    intensity: 30,
    from: at(22),
    until: at(0, BASES.sunrise),
  }),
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
  const rule = twilightRule.decode(bytes)
  const wrap = (seconds: number): number => ((seconds % DAY_SECONDS) + DAY_SECONDS) % DAY_SECONDS
  const resolve = ({ base, offset }: typeof rule.from): number =>
    wrap(([0, sunrise, sunset][base] ?? 0) + offset)
  const [from, until] = [resolve(rule.from), resolve(rule.until)]
  const elapsed = wrap(localTimestamp - from)
  const length = wrap(until - from) || DAY_SECONDS
  // A rule that passes midnight belongs to the day of its start. 1970 began on a Thursday.
  const weekday = (Math.floor((localTimestamp - elapsed) / DAY_SECONDS) + 4) % 7
  if (elapsed >= length || !(rule.days & (1 << weekday))) return null
  const { intensity } = rule
  if (rule.type === TWILIGHT) return { twilight: true, intensity, rank: [0, elapsed, length, intensity] }

  const { condition, roomMask } = switchRule.decode(bytes)
  const inRooms = rooms.some((room) => roomMask[room >> 3]! & (1 << (room & 7)))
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
