/**
 * What a stone does with its load, given its rules and the switch commands that override them
 * (cs_BehaviourHandler.cpp, cs_SwitchAggregator.cpp). The simulator and the preview both run this.
 *
 * The firmware looks every second. Here `tick` may skip the seconds in which nothing can change.
 */
import { SWITCH_VALUES } from '../protocol/fields.ts'
import { FULLY_ON, levelOfSwitchRules, levelOfTwilights } from './precedence.ts'
import { DAY_SECONDS, secondsOfDay } from './rule.ts'
import type { Rule } from './rule.ts'
import { RunningRule } from './running-rule.ts'
import type { Moment } from './running-rule.ts'
import type { Traits } from './traits.ts'
import { clockTimeOf } from './window.ts'

export type Outcome = 'done' | 'refused' | 'notPowered'

/** The relay and the dimmer (cs_SmartSwitch.cpp). */
export interface Load {
  readonly level: number
  set(level: number): Outcome
}

export class RuleEngine {
  /** A level, or 255 for "on, as bright as the rules say". Null leaves the load to the rules. */
  override: number | null
  /** What the switch rules want; null when they have no say. */
  ruleLevel: number | null = null
  /** What the load was last told; null until then. */
  target: number | null = null
  /** The indices of the rules that applied at the last tick. */
  active: number[] = []
  /** True when the next second may change the load even though no rule, time or presence changes. */
  unsettled = false
  private ceiling = FULLY_ON
  private editWaits = false
  private readonly rules = new Map<number, RunningRule>()
  private last: Moment | null = null

  /** The state that a stone finds its load in at boot is an override too. */
  constructor(
    private readonly traits: Traits,
    private readonly load: Load,
    rules: Iterable<[index: number, rule: Rule]>,
  ) {
    this.override = load.level
    for (const [index, rule] of rules) this.rules.set(index, new RunningRule(rule, traits))
  }

  /** By ascending index. */
  indicesWhere(test: (rule: RunningRule) => boolean): number[] {
    return [...this.rules].flatMap(([index, rule]) => (test(rule) ? [index] : [])).sort((a, b) => a - b)
  }

  /** Lets the seconds up to and including `now` pass. True when the switch rules changed their level. */
  tick(now: Moment): boolean {
    this.passQuietSeconds(now.uptime)
    const before = this.ruleLevel
    this.evaluate(now)
    const changed = before !== null && this.ruleLevel !== null && before !== this.ruleLevel
    // The firmware ticks by its clock, and from 5.7 also for an edit that matters now.
    if (now.localTimestamp !== 0 || this.editWaits) this.drive(changed)
    this.editWaits = false
    return changed
  }

  /** Stores a rule, or with null removes one. The load follows at the next tick. */
  put(index: number, rule: Rule | null, now: Moment): void {
    this.passQuietSeconds(now.uptime)
    const running = rule && new RunningRule(rule, this.traits)
    const removed = !running && this.rules.delete(index)
    if (running) this.rules.set(index, running)
    if (!this.traits.editEndsOverride) return
    // This holds even with behaviours disabled or the clock not set.
    const applies = !!now.rooms && !!running?.applies(now, now.rooms)
    if (applies) this.override = null
    this.editWaits ||= applies || removed
  }

  /** A switch value other than toggle. */
  command(value: number): void {
    const { handsBack, failedCommandKeepsLoad } = this.traits
    const before = this.override
    if (!handsBack || value <= FULLY_ON || value === SWITCH_VALUES.smartOn) this.override = value
    else if (value === SWITCH_VALUES.behaviour) this.override = null
    if (this.drive(false) === 'refused') this.override = failedCommandKeepsLoad ? this.load.level : before
  }

  /** How long the last tick's result stays valid, provided that it was settled and nothing but time changes. */
  secondsToNextChange(): number {
    if (!this.last || this.last.localTimestamp === 0 || this.rules.size === 0) return Infinity
    const { localTimestamp, uptime, sunTimes } = this.last
    const time = secondsOfDay(localTimestamp)
    const until = (clockTime: number): number => clockTime - time + (clockTime > time ? 0 : DAY_SECONDS)
    let soonest = until(0)
    for (const running of this.rules.values()) {
      const from = clockTimeOf(running.rule.from, sunTimes)
      const end = clockTimeOf(running.rule.until, sunTimes)
      const timeout = running.nextExpiry(uptime) - uptime
      // In the second of its start and of its end a rule ranks differently, so those seconds must not be skipped.
      soonest = Math.min(soonest, until(from), until(from + 1), until(end), until(end + 1), timeout)
    }
    return soonest
  }

  /** A timeout runs from the last second at which its condition was seen, which may have been skipped. */
  private passQuietSeconds(uptime: number): void {
    const { last } = this
    const skipped = last ? uptime - last.uptime - 1 : 0
    if (!last?.rooms || skipped <= 0 || last.localTimestamp === 0 || !last.enabled) return
    this.last = { ...last, uptime: uptime - 1, localTimestamp: last.localTimestamp + skipped }
    for (const running of this.rules.values()) {
      if (running.remembers) running.applies(this.last, last.rooms)
    }
  }

  private evaluate(now: Moment): void {
    const { traits } = this
    const clockSet = now.localTimestamp !== 0
    const rooms = clockSet && now.enabled ? now.rooms : null
    const capped = clockSet && (now.enabled || !traits.resolvesOverlaps)
    const [switches, twilights]: [RunningRule[], RunningRule[]] = [[], []]
    this.last = now
    this.active = []
    this.unsettled = false
    for (const [index, running] of this.rules) {
      const { engaged, rule } = running
      const isTwilight = rule.kind === 'twilight'
      const applies = isTwilight ? capped && running.isWithinHours(now) : rooms && running.applies(now, rooms)
      if (running.engaged !== engaged) this.unsettled = true
      if (!applies) continue
      ;(isTwilight ? twilights : switches).push(running)
      if (rooms) this.active.push(index)
    }
    this.active.sort((a, b) => a - b)
    this.ruleLevel = rooms && levelOfSwitchRules(switches, now, traits)
    this.ceiling = levelOfTwilights(twilights, now, traits)
  }

  /** An override ends when the rules change their level, and then disagree with it about on or off. */
  private drive(rulesChanged: boolean): Outcome {
    const { override, ruleLevel, target } = this
    const takesOver =
      rulesChanged &&
      override !== null &&
      target !== null &&
      override > 0 === target > 0 &&
      ruleLevel! > 0 !== target > 0
    if (override !== null && !takesOver) this.target = this.levelOfOverride(override)
    else if (ruleLevel !== null) this.target = Math.min(ruleLevel, this.ceiling)
    if (this.target === null) return 'done'

    const outcome = this.load.set(Math.min(this.target, FULLY_ON))
    if (!takesOver) return outcome
    if (outcome === 'done') this.override = null
    else if (this.traits.failedTakeoverKeepsLoad) this.override = this.load.level
    this.unsettled = true
    return outcome
  }

  private levelOfOverride(override: number): number {
    if (override !== SWITCH_VALUES.smartOn) return override
    const ceiling = this.traits.resolvesOverlaps ? this.ceiling || FULLY_ON : this.ceiling
    return Math.min(this.ruleLevel || FULLY_ON, ceiling)
  }
}
