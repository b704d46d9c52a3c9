/** From a switch command or a rule to relay and dimmer (cs_SwitchAggregator.cpp, cs_SmartSwitch.cpp). */
import { RuleEngine } from '../../shared/behaviours/engine.ts'
import type { Outcome } from '../../shared/behaviours/engine.ts'
import { FULLY_ON } from '../../shared/behaviours/precedence.ts'
import { decodeRule } from '../../shared/behaviours/rule.ts'
import type { Rule } from '../../shared/behaviours/rule.ts'
import type { Moment } from '../../shared/behaviours/running-rule.ts'
import { traitsOf } from '../../shared/behaviours/traits.ts'
import type { Traits } from '../../shared/behaviours/traits.ts'
import type { CommandResult } from '../../shared/protocol/commands.ts'
import { SWITCH_VALUES } from '../../shared/protocol/fields.ts'
import type { Cancel } from '../support/clock.ts'
import type { Firmware } from './firmware.ts'
import { PowerStage } from './power-stage.ts'
import { isAtLeast } from './releases.ts'

const HISTORY_SIZE = 10
const TICK_MS = 1000

type HistoryItem = CommandResult<'getSwitchHistory'>['items'][number]
export type Source = Pick<HistoryItem, 'sourceType' | 'sourceId' | 'viaMesh'>

/** cs_CmdSource.h. */
export const SOURCES = {
  none: { sourceType: 0, sourceId: 0, viaMesh: false },
  internal: { sourceType: 0, sourceId: 2, viaMesh: false },
  connection: { sourceType: 0, sourceId: 4, viaMesh: false },
  switchcraft: { sourceType: 0, sourceId: 5, viaMesh: false },
  behaviour: { sourceType: 1, sourceId: 255, viaMesh: false },
  uart: { sourceType: 4, sourceId: 63, viaMesh: false },
} satisfies Record<string, Source>

export class Switch {
  readonly stage: PowerStage
  /** Oldest first. */
  readonly history: HistoryItem[] = []
  /** Setting the state changes the advertised flag, but not this: only a boot or the command does. */
  locked = false
  rulesEnabled: boolean
  readonly engine: RuleEngine
  private readonly traits: Traits
  private intended: number
  private commanded = false
  private cancelReview: Cancel | undefined

  constructor(private readonly firmware: Firmware) {
    const { states, behaviours, chip } = firmware
    const stage = (this.stage = new PowerStage(firmware, () => this.acceptActualState()))
    const load = {
      get level() {
        return stage.intensity
      },
      set: (level: number) => this.apply(level),
    }
    this.traits = traitsOf(chip.release)
    this.rulesEnabled = !this.traits.staysDisabled || states.get('behaviourSettings').enabled
    const rules = this.traits.hasRules ? behaviours.stored : []
    this.engine = new RuleEngine(
      this.traits,
      load,
      rules.map(([index, rule]) => [index, decodeRule(rule)]),
    )
    const { relay, dimmer } = states.get('switchState')
    this.engine.override = this.intended = relay ? FULLY_ON : dimmer
  }

  get overridden(): boolean {
    return this.engine.override !== null && (this.commanded || this.firmware.time.isSet)
  }

  /** Restores the stored state, lock or no lock. */
  start(): void {
    this.apply(this.intended)
    this.locked = this.firmware.states.get('switchLocked')
    this.stage.guard()
  }

  /** Null was removed. */
  onRuleStored(index: number, rule: Rule | null): void {
    this.engine.put(index, rule, this.moment)
    if (this.traits.editEndsOverride) this.review()
    else this.reviewSoon()
  }

  onBehaviourSettingsSet(): void {
    this.rulesEnabled = this.firmware.states.get('behaviourSettings').enabled
    this.review()
  }

  command(requested: number, source: Source): void {
    const toggles =
      requested === SWITCH_VALUES.toggle && (this.traits.handsBack || source === SOURCES.switchcraft)
    const value = !toggles ? requested : this.intended === 0 ? SWITCH_VALUES.smartOn : 0
    this.commanded = true
    this.engine.command(value)
    this.record(value, source)
    this.reviewSoon()
  }

  commandRelay(on: boolean): void {
    this.setRelay(on)
    this.noteDeviation()
  }

  commandDimmer(value: number): void {
    this.setDimmer(Math.min(value, FULLY_ON))
    this.noteDeviation()
  }

  /** Since 5.6 a stone is either locked or dimmable. The commands report success all the same. */
  lock(locked: boolean): void {
    const { states } = this.firmware
    if (locked && this.lockExcludesDimming && states.get('dimmingAllowed')) return
    this.locked = locked
    states.set('switchLocked', locked, 'stored')
    this.reviewSoon()
  }

  allowDimming(allowed: boolean): void {
    if (allowed && this.lockExcludesDimming && this.locked) this.lock(false)
    this.firmware.states.set('dimmingAllowed', allowed, 'stored')
    this.onDimmingAllowedSet()
  }

  onDimmingAllowedSet(): void {
    this.apply(this.intended)
    this.noteDeviation()
  }

  /**
   * Once its time is set, the firmware asks its rules and applies the wanted state every second. That is
   * also how a dim command from the first minute takes effect later. Here a timer runs only when it matters.
   */
  review(): void {
    const { engine, stage, firmware } = this
    if (engine.tick(this.moment)) this.record(engine.target!, SOURCES.behaviour)
    const clockRate = Math.max(1, 1 + (firmware.chip.spec.clockDriftPpm ?? 0) / 1e6)
    this.reviewAfter(
      Math.min(
        engine.unsettled ? TICK_MS : (engine.secondsToNextChange() * 1000) / clockRate,
        firmware.presence.msUntilChange,
        (stage.intensity !== this.intended && stage.msUntilDimmerPowered) || Infinity,
      ),
    )
  }

  reviewSoon(): void {
    this.reviewAfter(TICK_MS)
  }

  private reviewAfter(delayMs: number): void {
    const { time, timers } = this.firmware
    this.cancelReview?.()
    if (time.isSet && delayMs < Infinity) this.cancelReview = timers.after(delayMs, () => this.review())
  }

  private get moment(): Moment {
    const { time, states, presence, uptimeMs } = this.firmware
    return {
      localTimestamp: time.timestamp,
      uptime: Math.floor(uptimeMs / 1000),
      sunTimes: states.get('sunTimes'),
      rooms: presence.rooms,
      enabled: this.rulesEnabled,
    }
  }

  private get lockExcludesDimming(): boolean {
    return isAtLeast(this.firmware.chip.release, '5.6.0')
  }

  private apply(intensity: number): Outcome {
    this.intended = intensity
    if (intensity === 0) {
      const outcomes = [this.setDimmer(0), this.setRelay(false)]
      return outcomes.includes('refused') ? 'refused' : 'done'
    }
    if (intensity === FULLY_ON && this.stage.state.relay) return 'done'

    const dimming = this.setDimmer(intensity)
    if (dimming === 'done') {
      const opening = this.setRelay(false)
      if (opening !== 'done') this.setDimmer(0)
      return opening
    }
    // Where it cannot dim, the relay closes instead.
    const closing = this.setRelay(true)
    this.setDimmer(0)
    return intensity === FULLY_ON ? closing : dimming
  }

  private setRelay(on: boolean): Outcome {
    if (this.stage.state.relay === on) return 'done'
    return this.locked ? 'refused' : this.stage.setRelay(on)
  }

  private setDimmer(value: number): Outcome {
    if (value > 0 && !this.firmware.states.get('dimmingAllowed')) return 'refused'
    if (this.stage.state.dimmer === value) return 'done'
    return this.locked ? 'refused' : this.stage.setDimmer(value)
  }

  private noteDeviation(): void {
    if (this.stage.intensity !== this.intended) this.acceptActualState()
    else this.reviewSoon()
  }

  private acceptActualState(): void {
    this.engine.override = this.stage.intensity
    this.record(this.stage.intensity, SOURCES.internal)
    this.reviewSoon()
  }

  private record(command: number, source: Source): void {
    const item = { command, ...this.stage.state, ...source }
    const last = this.history.at(-1)
    const fields = Object.keys(item) as (keyof typeof item)[]
    if (last && fields.every((field) => last[field] === item[field])) return
    this.history.push({ timestamp: this.firmware.time.timestamp, ...item })
    if (this.history.length > HISTORY_SIZE) this.history.shift()
  }
}
