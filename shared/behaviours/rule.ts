/** A rule (the firmware's "behaviour") as files, the API and the library have it, its bytes, and its hashes. */
import { fromHex, toHex } from '../bytes.ts'
import { behaviour, BEHAVIOUR_TYPES, PRESENCE_CONDITIONS, TIME_BASES } from '../protocol/behaviours.ts'
import type { Behaviour } from '../protocol/behaviours.ts'

export const MAX_RULES = 50
export const DAY_SECONDS = 86_400

/** In bit order. */
export const DAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'] as const
export type Day = (typeof DAYS)[number]
export type RuleKind = keyof typeof BEHAVIOUR_TYPES
export type TimeBase = keyof typeof TIME_BASES
export type Condition = keyof typeof PRESENCE_CONDITIONS

export interface RuleTime {
  base: TimeBase
  offsetSeconds: number
}

export interface Presence {
  condition: Condition
  rooms: number[]
  timeoutSeconds: number
}

export interface Rule {
  kind: RuleKind
  intensity: number
  /** Stored, and ignored by the firmware. */
  profile: number
  days: Day[]
  from: RuleTime
  until: RuleTime
  /** A twilight has none. */
  presence?: Presence
  /** Only a smart timer has one. */
  extension?: Presence
}

/** A rule at its place in a stone. It is kept as bytes, since a stone may hold what a `Rule` cannot say. */
export interface StoredRule {
  index: number
  hex: string
}

export const secondsOfDay = (seconds: number): number =>
  seconds - Math.floor(seconds / DAY_SECONDS) * DAY_SECONDS

function nameOf<Name extends string>(numbers: Record<Name, number>, value: number): Name | undefined {
  return (Object.keys(numbers) as Name[]).find((name) => numbers[name] === value)
}

/** As the stone stores it: a clock time wraps into the day, and an unknown base is midnight. */
function normalTime({ base, offsetSeconds }: Behaviour['from']): Behaviour['from'] {
  if (base === TIME_BASES.sunrise || base === TIME_BASES.sunset) return { base, offsetSeconds }
  return { base: TIME_BASES.midnight, offsetSeconds: secondsOfDay(offsetSeconds) }
}

function encodeNormal(packet: Behaviour): Uint8Array {
  return behaviour.encode({ ...packet, from: normalTime(packet.from), until: normalTime(packet.until) })
}

/** What a stone reports, and hashes, after these bytes were written to it. */
export const normalised = (bytes: Uint8Array): Uint8Array => encodeNormal(behaviour.decode(bytes))

/** Normalised, or the stone's hash would never match ours. */
export function encodeRule(rule: Rule): Uint8Array {
  const time = ({ base, offsetSeconds }: RuleTime): Behaviour['from'] => ({
    base: TIME_BASES[base],
    offsetSeconds,
  })
  const presence = (given?: Presence): Behaviour['presence'] =>
    given && { ...given, condition: PRESENCE_CONDITIONS[given.condition] }
  return encodeNormal({
    type: BEHAVIOUR_TYPES[rule.kind],
    intensity: rule.intensity,
    profile: rule.profile,
    days: DAYS.reduce((mask, day, bit) => (rule.days.includes(day) ? mask | (1 << bit) : mask), 0),
    from: time(rule.from),
    until: time(rule.until),
    presence: presence(rule.presence),
    extension: presence(rule.extension),
  })
}

/** An unknown condition never holds, and neither does "someone in none of the rooms". */
function toPresence({ condition, rooms, timeoutSeconds }: NonNullable<Behaviour['presence']>): Presence {
  const name = nameOf(PRESENCE_CONDITIONS, condition)
  return { condition: name ?? 'someoneInRooms', rooms: name ? [...rooms] : [], timeoutSeconds }
}

export function decodeRule(bytes: Uint8Array): Rule {
  const { type, intensity, profile, days, from, until, presence, extension } = behaviour.decode(bytes)
  const time = (given: Behaviour['from']): RuleTime => {
    const { base, offsetSeconds } = normalTime(given)
    return { base: nameOf(TIME_BASES, base)!, offsetSeconds }
  }
  return {
    kind: nameOf(BEHAVIOUR_TYPES, type)!,
    intensity,
    profile,
    days: DAYS.filter((_, bit) => (days >> bit) & 1),
    from: time(from),
    until: time(until),
    ...(presence && { presence: toPresence(presence) }),
    ...(extension && { extension: toPresence(extension) }),
  }
}

export const hexOfRule = (rule: Rule): string => toHex(encodeRule(rule))
export const ruleOfHex = (hex: string): Rule => decodeRule(fromHex(hex))

/** A rule's hash: Fletcher-32, which pads an odd length with a zero. */
export function fletcher(data: Uint8Array, previous = 0): number {
  let [low, high] = [previous & 0xffff, previous >>> 16]
  for (let i = 0; i < data.length; i += 2) {
    low = (low + data[i]! + 256 * (data[i + 1] ?? 0)) % 0xffff
    high = (high + low) % 0xffff
  }
  return high * 0x10000 + low
}

export const byIndex = (a: StoredRule, b: StoredRule): number => a.index - b.index

/** Over all of a stone's rules and their indices. */
export function masterHash(rules: readonly StoredRule[]): number {
  return rules
    .toSorted(byIndex)
    .reduce((sum, { index, hex }) => fletcher(fromHex(hex), fletcher(Uint8Array.of(index), sum)), 0)
}

/** The half of the master hash that firmware 5 advertises. */
export const advertisedHash = (rules: readonly StoredRule[]): number => masterHash(rules) >>> 16
