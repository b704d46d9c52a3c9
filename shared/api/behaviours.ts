/** The rules that stones run by themselves: reading and writing them, named sets, and the site's record. */
import { rulesNotIn } from '../behaviours/placing.ts'
import { ruleOfHex } from '../behaviours/rule.ts'
import type { Rule, StoredRule } from '../behaviours/rule.ts'
import { describeRule } from '../behaviours/sentence.ts'
import type { RuleProblem } from '../behaviours/traps.ts'
import type { SunTimes } from '../sun.ts'
import type { NumberedRoom, SitePlace } from './sites.ts'

export const MAX_RULE_SETS = 200
export const MAX_RULE_FILE_BYTES = 128 * 1024

export const RULES_WARNING =
  'A rule that applies at that moment can switch its load as soon as it is written.'

/** A named set of rules. It belongs to one site, because rules name rooms by that site's numbers. */
export interface RuleSet {
  name: string
  rules: Rule[]
}

export interface RuleSetSummary extends RuleSet {
  /** The stones that were given it. */
  macs: string[]
  /** The stones whose recorded rules differ from the set as it is now. */
  outdated: string[]
}

/** What a job gives its stones. */
export type RuleSource =
  | { type: 'rules'; rules: Rule[] }
  | { type: 'set'; name: string }
  /** Each stone's own rules and settings on record. */
  | { type: 'record' }
  /** The rules that the stones had before this change. Without stones, all that it touched get them. */
  | { type: 'undo'; changeId: number }

/** All that decides what a stone's rules do at this moment. */
export interface Situation {
  /** Null while its clock is not set, and then no rule acts. */
  localTimestamp: number | null
  sunTimes: SunTimes
  occupiedRooms: number[]
  /** False when rules are switched off for the whole site. */
  enabled: boolean
  dimmingAllowed: boolean
  locked: boolean
  /** Of the load, 0 to 100. */
  level: number
  /** The switch value that overrules the rules, if any. */
  override: number | null
}

/** A stone's rules as it holds them now. */
export interface StoneRules {
  firmware: string | null
  rules: StoredRule[]
  /** Null when the stone does not tell: without the admin key, or without a relay. */
  situation: Situation | null
}

/** The load's level before and after a write. */
export interface LoadEffect {
  now: number
  /** Whether it is at another level at any point of the write. */
  moves: boolean
  after: number
  /** The level once control is handed back to the rules. Null before firmware 5.1, which cannot do that. */
  afterHandBack: number | null
}

export interface RulesChange {
  before: StoredRule[]
  after: StoredRule[]
}

/** What a job did to one stone's rules or, in a preview, would do. */
export interface RulesOutcome extends RulesChange {
  /** As foreseen before the write. Null when the stone does not tell enough, so the load may switch. */
  load: LoadEffect | null
  /** As read after the write. Null in a preview. */
  level: number | null
  /** `rule` is a position in `after`. */
  problems: RuleProblem[]
  notes: string[]
}

export interface RecordedStone {
  mac: string
  firmware: string | null
  ruleSet: string | null
  /** Null when they were never written or read from this site. */
  rules: StoredRule[] | null
  recordedAt: number | null
  /** How many settings are on record. */
  settings: number
  /** Whether its advertised hash is that of `rules`. Null until one is heard since they changed; firmware 4 has none. */
  matches: boolean | null
}

/** What the editor needs to know of the selected site. */
export interface SiteRules {
  place: SitePlace
  rooms: NumberedRoom[]
  /** Whether one of the site's asset filters reports presence. Presence from phones or a bridge cannot be seen here. */
  hasPresenceSource: boolean
  sets: RuleSetSummary[]
  stones: RecordedStone[]
}

export function switchesLoad({ before, after, load }: RulesOutcome, handBack: boolean): boolean {
  if (!load) return JSON.stringify(before) !== JSON.stringify(after)
  return load.moves || (handBack && load.afterHandBack !== null && load.afterHandBack !== load.now)
}

export const describeLevel = (level: number): string =>
  level === 0 ? 'off' : level >= 100 ? 'on' : `on at ${level}%`

/** Such as "goes from off to on at 80%". */
export function describeLoad(outcome: RulesOutcome, handBack: boolean): string {
  const { load } = outcome
  if (!load) return switchesLoad(outcome, handBack) ? 'may switch' : 'stays as it is'
  const end = (handBack ? load.afterHandBack : null) ?? load.after
  if (end !== load.now) return `goes from ${describeLevel(load.now)} to ${describeLevel(end)}`
  return load.moves ? `switches briefly, and ends ${describeLevel(end)}` : `stays ${describeLevel(end)}`
}

/** A line for each rule that comes or goes. */
export function describeRulesChange(
  { before, after }: RulesChange,
  rooms?: readonly NumberedRoom[],
): string[] {
  const lines = (sign: string, rules: StoredRule[]): string[] =>
    rules.map(({ hex }) => `${sign} ${describeRule(ruleOfHex(hex), rooms)}`)
  return [...lines('−', rulesNotIn(before, after)), ...lines('+', rulesNotIn(after, before))]
}
