/** What a load will do under a stone's rules, and while they are edited. */
import type { Situation } from '../api/behaviours.ts'
import { SWITCH_VALUES } from '../protocol/fields.ts'
import type { SunTimes } from '../sun.ts'
import { RuleEngine } from './engine.ts'
import type { Load, Outcome } from './engine.ts'
import { FULLY_ON } from './precedence.ts'
import { DAY_SECONDS, ruleOfHex, secondsOfDay } from './rule.ts'
import type { StoredRule } from './rule.ts'
import type { Moment } from './running-rule.ts'
import { traitsOf } from './traits.ts'

/** A smart timer, or an overlap on firmware 4, can carry a level over from any day of the week before. */
const WARM_UP_SECONDS = 8 * DAY_SECONDS
/** Only a rule that flickers keeps changing for longer than this. */
const SETTLING_SECONDS = 4

/** A load whose dimmer is warm and has no fault. */
class SoundLoad implements Load {
  constructor(
    public level: number,
    private readonly dimmingAllowed: boolean,
    private readonly locked: boolean,
  ) {}

  set(level: number): Outcome {
    if (!this.locked) this.level = level > 0 && !this.dimmingAllowed ? FULLY_ON : level
    return this.level === level ? 'done' : 'refused'
  }
}

function engineOf(rules: readonly StoredRule[], firmware: string | null, load: Load): RuleEngine {
  return new RuleEngine(
    traitsOf(firmware),
    load,
    rules.map(({ index, hex }) => [index, ruleOfHex(hex)]),
  )
}

export interface PreviewOptions {
  /** Null is taken for the latest. */
  firmware: string | null
  /** A local timestamp. */
  from: number
  seconds: number
  /** Asked once for each day, the eight before `from` included. */
  sunTimes: (localTimestamp: number) => SunTimes
  /** Occupied throughout. By default nobody is present. */
  occupiedRooms?: number[]
  /** True by default. */
  dimmingAllowed?: boolean
}

export interface LevelPeriod {
  from: number
  until: number
  level: number
  /** The load goes between this level and a lower one every second. */
  flickers?: true
}

/** The whole span as periods that touch, for a stone that has long been up and that nobody switches by hand. */
export function previewLevels(rules: readonly StoredRule[], options: PreviewOptions): LevelPeriod[] {
  const { firmware, from, seconds, occupiedRooms = [], dimmingAllowed = true } = options
  const end = from + seconds
  const load = new SoundLoad(0, dimmingAllowed, false)
  const engine = engineOf(traitsOf(firmware).hasRules ? rules : [], firmware, load)
  engine.override = null

  const periods: LevelPeriod[] = []
  const add = (start: number, stop: number, level: number, flickers: boolean): void => {
    const until = Math.min(stop, end)
    if (until <= from) return
    const last = periods.at(-1)
    if (last?.level === level && !!last.flickers === flickers) last.until = until
    else periods.push({ from: Math.max(start, from), until, level, ...(flickers && { flickers }) })
  }

  let [day, sunTimes]: [number, SunTimes | null] = [NaN, null]
  let recent: number[] = []
  for (let at = Math.max(1, from - WARM_UP_SECONDS); at < end;) {
    if (at - secondsOfDay(at) !== day) [day, sunTimes] = [at - secondsOfDay(at), options.sunTimes(at)]
    engine.tick({ localTimestamp: at, uptime: at, sunTimes: sunTimes!, rooms: occupiedRooms, enabled: true })
    recent = engine.unsettled ? [...recent, load.level] : []
    const endless = recent.length > SETTLING_SECONDS
    const next = at + (engine.unsettled && !endless ? 1 : engine.secondsToNextChange())
    const levels = endless ? recent.slice(-2) : [load.level]
    add(at, next, Math.max(...levels), new Set(levels).size > 1)
    if (endless) recent = []
    at = next
  }
  return periods
}

/** Command 61 at an index, command 62 where `hex` is null, or switch value 254. */
export type EditStep = { index: number; hex: string | null } | 'handBack'

export interface StoneNow extends Situation {
  firmware: string | null
}

/**
 * The level at which the load comes to rest after each step. Firmware before 5.1 takes 'handBack' for
 * fully on: see `traitsOf(firmware).handsBack`.
 */
export function levelsDuringEdit(
  rules: readonly StoredRule[],
  steps: readonly EditStep[],
  now: StoneNow,
): number[] {
  const { firmware, localTimestamp, sunTimes, occupiedRooms: rooms, enabled } = now
  const load = new SoundLoad(now.level, now.dimmingAllowed, now.locked)
  const engine = engineOf(rules, firmware, load)
  engine.override = now.override
  engine.target = now.level

  let uptime = 0
  const moment = (): Moment => ({ localTimestamp: localTimestamp ?? 0, uptime, sunTimes, rooms, enabled })
  const settle = (): number => {
    for (const last = uptime + SETTLING_SECONDS; uptime < last; uptime++) engine.tick(moment())
    return load.level
  }
  settle()
  return steps.map((step) => {
    if (step === 'handBack') engine.command(SWITCH_VALUES.behaviour)
    else engine.put(step.index, step.hex === null ? null : ruleOfHex(step.hex), moment())
    return settle()
  })
}
