/** From a switch command to relay and dimmer (cs_SwitchAggregator.cpp, cs_SmartSwitch.cpp). */
import type { CommandResult } from '../../shared/protocol/commands.ts'
import { SWITCH_VALUES } from '../../shared/protocol/fields.ts'
import type { Cancel } from '../support/clock.ts'
import type { Firmware } from './firmware.ts'
import { PowerStage } from './power-stage.ts'
import type { Outcome } from './power-stage.ts'
import { isAtLeast } from './releases.ts'

const FULLY_ON = 100
const HISTORY_SIZE = 10
const REVIEW_MS = 1000
/** The firmware asks its behaviours every second. Less often keeps a large site quick. */
const BEHAVIOUR_CHECK_MS = 10_000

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
  /** What the user asked for; null leaves it to the behaviours. */
  override: number | null
  intended: number
  private lastBehaviourIntensity: number | null = null
  private cancelBehaviourCheck: Cancel | undefined
  private commanded = false
  private cancelReview: Cancel | undefined

  constructor(private readonly firmware: Firmware) {
    this.stage = new PowerStage(firmware, () => this.acceptActualState())
    const { relay, dimmer } = firmware.states.get('switchState')
    this.override = this.intended = relay ? FULLY_ON : dimmer
  }

  get overridden(): boolean {
    return this.override !== null && (this.commanded || this.firmware.time.isSet)
  }

  /** Restores the stored state, lock or no lock. */
  start(): void {
    this.apply(this.intended)
    this.locked = this.firmware.states.get('switchLocked')
    this.stage.guard()
    if (this.firmware.behaviours.stored.length > 0) this.followBehaviours(false)
  }

  /** The user's choice lasts until the behaviours want a change, or one is stored that applies at once. */
  followBehaviours(dropOverride: boolean): void {
    const { behaviours, timers } = this.firmware
    const [before, wanted] = [this.lastBehaviourIntensity, behaviours.intensity]
    const changed = before !== null && wanted !== null && before !== wanted
    this.lastBehaviourIntensity = wanted
    if (dropOverride || (changed && wanted > 0 !== this.intended > 0)) this.override = null
    if (this.wanted !== this.intended && this.apply(this.wanted) === 'refused')
      this.override = this.stage.intensity
    if (changed) this.record(this.intended, SOURCES.behaviour)

    this.cancelBehaviourCheck?.()
    if (behaviours.stored.length === 0) return
    this.cancelBehaviourCheck = timers.after(BEHAVIOUR_CHECK_MS, () => this.followBehaviours(false))
  }

  command(requested: number, source: Source): void {
    const toggled = this.intended === 0 ? SWITCH_VALUES.smartOn : 0
    const value = requested === SWITCH_VALUES.toggle ? toggled : requested
    if (value === SWITCH_VALUES.behaviour) this.override = null
    else if (value === SWITCH_VALUES.smartOn || value <= FULLY_ON) this.override = value
    this.commanded = true
    if (this.apply(this.wanted) === 'refused') this.override = this.stage.intensity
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
   * Once its time is set, the firmware applies the wanted state again every second. That is how a dim
   * command from the first minute takes effect later. Here a timer runs only when it would matter.
   */
  reviewSoon(): void {
    this.cancelReview?.()
    const { time, timers } = this.firmware
    const settled = this.wanted === this.intended && this.wanted === this.stage.intensity
    if (!time.isSet || settled) return
    this.cancelReview = timers.after(REVIEW_MS, () => {
      if (this.apply(this.wanted) !== 'notPowered') return
      this.cancelReview = timers.after(this.stage.msUntilDimmerPowered, () => this.apply(this.wanted))
    })
  }

  private get lockExcludesDimming(): boolean {
    return isAtLeast(this.firmware.chip.release, '5.6.0')
  }

  private get wanted(): number {
    if (this.override !== null && this.override !== SWITCH_VALUES.smartOn) return this.override
    const { intensity, ceiling } = this.firmware.behaviours
    if (this.override === SWITCH_VALUES.smartOn) return Math.min(intensity || FULLY_ON, ceiling)
    return intensity === null ? this.intended : Math.min(intensity, ceiling)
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
    this.override = this.stage.intensity
    this.record(this.override, SOURCES.internal)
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
