/** The relay, the dimmer and what protects them (cs_SafeSwitch.cpp, cs_PowerSampling.cpp). */
import type { Outcome } from '../../shared/behaviours/engine.ts'
import type { StoneErrorName, SwitchState } from '../../shared/protocol/fields.ts'
import type { Cancel } from '../support/clock.ts'
import type { Firmware } from './firmware.ts'
import { isAtLeast } from './releases.ts'
import { log } from './dongle/logs.ts'
import { MAINS_VOLTS } from './waveforms.ts'

const DIMMER_POWER_UP_MS = 60_000
/** An early dimmer is tried, and given up when the load draws next to nothing after a while. */
const DIMMER_TRIAL = { ms: 5000, minWatts: 3 }
const DELAYED_STORE_MS = 10_000
/** The current must stay too high for this long. */
const FUSE_DELAY_MS = { dimmer: 400, relay: 2000 }

/** By how much a fuse that is tripped from outside is taken to have been overloaded. */
const ASSUMED_OVERLOAD = 1.15

const OVERLOADS: StoneErrorName[] = ['overcurrent', 'chipTemperature']
const DIMMER_ERRORS: StoneErrorName[] = ['overcurrentDimmer', 'dimmerTemperature', 'dimmerOnFailure']

export class PowerStage {
  private output: SwitchState
  private frozen = false
  private dimmerTrial: 'untried' | 'running' | 'passed' | 'failed' = 'untried'
  private cancelStore: Cancel | undefined
  private cancelGuard: Cancel | undefined
  /** The firmware reads these once, at boot. */
  private readonly limits: { amperes: number; dimmerAmperes: number; temperatureC: number }

  constructor(
    private readonly firmware: Firmware,
    private readonly onForcedChange: () => void,
  ) {
    const { states } = firmware
    // The relay latches, so it is where it was left.
    this.output = { relay: states.get('switchState').relay, dimmer: 0 }
    this.limits = {
      amperes: states.get('softFuseCurrent') / 1000,
      dimmerAmperes: states.get('softFuseCurrentDimmer') / 1000,
      temperatureC: states.get('maxChipTemperature'),
    }
  }

  get state(): SwitchState {
    return this.output
  }

  get intensity(): number {
    return this.output.relay ? 100 : this.output.dimmer
  }

  get msUntilDimmerPowered(): number {
    const { chip, resetCause, uptimeMs } = this.firmware
    if (chip.board.earlyDimmer && resetCause !== 'powerOn' && isAtLeast(chip.release, '5.6.0')) return 0
    return Math.max(0, DIMMER_POWER_UP_MS - uptimeMs)
  }

  get dimmerReady(): boolean {
    return this.msUntilDimmerPowered === 0 || this.dimmerTrial === 'running' || this.dimmerTrial === 'passed'
  }

  setRelay(on: boolean): Outcome {
    // A broken dimmer is bypassed with the relay, which outweighs an overload.
    const safe = this.hasError(DIMMER_ERRORS) ? on : !on || !this.hasError(OVERLOADS)
    if (this.frozen || !safe) return 'refused'
    this.drive({ ...this.output, relay: on })
    return 'done'
  }

  setDimmer(dimmer: number): Outcome {
    if (this.frozen || this.firmware.mode !== 'normal') return 'refused'
    if (dimmer > 0) {
      if (this.hasError(DIMMER_ERRORS) || this.hasError(OVERLOADS)) return 'refused'
      if (!this.dimmerReady && !this.tryDimmer()) return 'notPowered'
    }
    this.drive({ ...this.output, dimmer })
    return 'done'
  }

  /** Switches without any of the safety checks. */
  force(output: SwitchState): void {
    this.drive(output)
    this.onForcedChange()
  }

  /** Does what the firmware does on finding these errors. */
  protectAgainst(errors: readonly StoneErrorName[]): void {
    const { meter, sampler } = this.firmware
    if (errors.includes('overcurrent') || errors.includes('overcurrentDimmer')) {
      const limit = errors.includes('overcurrent') ? this.limits.amperes : this.limits.dimmerAmperes
      const assumed = { watts: ASSUMED_OVERLOAD * limit * MAINS_VOLTS, dimmer: 0 }
      sampler.noteOverload(meter.amperes > limit ? meter.draw : assumed)
    }
    if (errors.some((error) => DIMMER_ERRORS.includes(error))) {
      this.force({ relay: true, dimmer: 0 })
      this.firmware.states.set('dimmingAllowed', false, 'stored')
    } else if (errors.some((error) => OVERLOADS.includes(error))) {
      this.force({ relay: this.hasError(DIMMER_ERRORS), dimmer: 0 })
    }
  }

  prepareForDfu(): void {
    this.frozen = true
    if (this.output.dimmer > 0 || this.firmware.chip.board.closesRelayForDfu) {
      this.force({ relay: true, dimmer: 0 })
    }
  }

  /** Does a write that is still waiting, now. */
  flush(): void {
    if (!this.cancelStore) return
    this.cancelStore()
    this.cancelStore = undefined
    this.firmware.states.persist('switchState')
  }

  /** Watches the load, but only for as long as it could trip something: most stones need no timer. */
  guard(): void {
    this.cancelGuard?.()
    const { meter, states, timers } = this.firmware
    if (this.exceeded(meter.worstCase).length === 0) return
    this.cancelGuard = timers.after(FUSE_DELAY_MS[this.output.dimmer > 0 ? 'dimmer' : 'relay'], () => {
      const tripped = this.exceeded({ amperes: meter.amperes, temperatureC: meter.temperatureC })
      states.set('errors', [...states.get('errors'), ...tripped], 'temporary')
      this.protectAgainst(tripped)
      this.guard()
    })
  }

  private exceeded({ amperes, temperatureC }: { amperes: number; temperatureC: number }): StoneErrorName[] {
    const errors: StoneErrorName[] = []
    if (this.output.dimmer > 0 && amperes > this.limits.dimmerAmperes) errors.push('overcurrentDimmer')
    else if (amperes > this.limits.amperes) errors.push('overcurrent')
    if (temperatureC > this.limits.temperatureC) errors.push('chipTemperature')
    return errors.filter((error) => !this.hasError([error]))
  }

  private hasError(names: readonly StoneErrorName[]): boolean {
    return this.firmware.states.get('errors').some((error) => names.includes(error))
  }

  private tryDimmer(): boolean {
    const { chip, meter, timers } = this.firmware
    if (!chip.board.earlyDimmer || this.dimmerTrial === 'failed') return false
    this.dimmerTrial = 'running'
    timers.after(DIMMER_TRIAL.ms, () => {
      if (this.msUntilDimmerPowered === 0) return
      if (this.output.relay || this.output.dimmer === 0) this.dimmerTrial = 'untried'
      else this.dimmerTrial = meter.watts < DIMMER_TRIAL.minWatts ? 'failed' : 'passed'
      if (this.dimmerTrial === 'failed') this.force({ relay: true, dimmer: 0 })
    })
    return true
  }

  private drive(output: SwitchState): void {
    if (output.relay === this.output.relay && output.dimmer === this.output.dimmer) return
    const { meter, states, timers, advertiser, sampler } = this.firmware
    const before = meter.draw
    const relayMoves = output.relay !== this.output.relay
    this.output = output
    meter.setOutput(output)
    if (relayMoves) sampler.noteSwitch(before, meter.draw)
    // Flash follows only after a quiet while, so a reset before then undoes the change (cs_SmartSwitch.cpp).
    states.set('switchState', output, 'temporary')
    this.cancelStore?.()
    this.cancelStore = timers.after(DELAYED_STORE_MS, () => this.flush())
    advertiser.reportSoon()
    log(this.firmware, 'switched', Number(output.relay), output.dimmer)
    this.guard()
  }
}
