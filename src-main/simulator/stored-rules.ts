/** The rules that a StoneSpec can name, and where flash keeps a rule. */
import { DAYS } from '../../shared/behaviours/rule.ts'
import type { Presence, Rule, RuleTime, TimeBase } from '../../shared/behaviours/rule.ts'

/** By the number in a rule's first byte. */
export const RULE_TYPES = [
  { state: 'behaviourRule', size: 27 },
  { state: 'twilightRule', size: 14 },
  { state: 'extendedBehaviourRule', size: 40 },
] as const

const at = (hours: number, base: TimeBase = 'midnight'): RuleTime => ({ base, offsetSeconds: hours * 3600 })
const daily = { profile: 0, days: [...DAYS] }
const always: Presence = { condition: 'ignore', rooms: [], timeoutSeconds: 0 }
const occupied: Presence = { condition: 'someoneInSphere', rooms: [], timeoutSeconds: 300 }
const on = { ...daily, kind: 'switch' as const, intensity: 100, presence: always }

export const BEHAVIOURS = {
  officeHours: { ...on, days: DAYS.slice(1, 6), from: at(7.5), until: at(18.5) },
  afterDark: { ...on, from: at(-0.5, 'sunset'), until: at(23) },
  whenOccupied: { ...on, from: at(4), until: at(4), presence: occupied },
  dimAtNight: { ...daily, kind: 'twilight', intensity: 30, from: at(22), until: at(0, 'sunrise') },
} satisfies Record<string, Rule>
export type BehaviourName = keyof typeof BEHAVIOURS
