/** Power, energy and heat. Nothing ticks: each is worked out from the load's cycle when it is read. */
import type { SwitchState } from '../../shared/protocol/fields.ts'
import type { Clock } from '../support/clock.ts'
import type { Chip } from './chip.ts'
import { LOADS, peakWatts, usageAt } from './loads.ts'
import type { CompleteSpec } from './stone-spec.ts'
import { MAINS_VOLTS } from './waveforms.ts'
import type { Draw } from './waveforms.ts'

const POWER_NOISE = 0.01
const IDLE_CHIP_C = [27, 35] as const
/** The rise in degrees: by the square of the current in the relay, and by the current in the dimmer. */
const RELAY_HEAT = 0.12
const DIMMER_HEAT = 20
const WARM_UP_SECONDS = 120

/** The share of full power that passes. The dimmer cuts each half of a sine wave short. */
function shareOfPower({ relay, dimmer }: SwitchState): number {
  const part = relay ? 1 : dimmer / 100
  return part - Math.sin(2 * Math.PI * part) / (2 * Math.PI)
}

/** With these watts through its relay. Without a load it follows the address, and is the same after every boot. */
export function settledTemperatureC({ mac, load, idleTemperatureC }: CompleteSpec, watts: number): number {
  const [low, high] = IDLE_CHIP_C
  const idleC = idleTemperatureC ?? low + (parseInt(mac.slice(-5, -3), 16) % (high - low + 1))
  return idleC + RELAY_HEAT * (watts / MAINS_VOLTS / LOADS[load].powerFactor) ** 2
}

export class Meter {
  private readonly idleC: number
  private chipC: number
  private joules = 0
  private poweredAt: number

  constructor(
    private readonly chip: Chip,
    private readonly clock: Clock,
    private output: SwitchState,
    private updatedAt: number,
  ) {
    this.poweredAt = updatedAt
    this.idleC = this.chipC = settledTemperatureC(chip.spec, 0)
  }

  get watts(): number {
    return shareOfPower(this.output) * this.usage(this.clock.now()).watts
  }

  get draw(): Draw {
    return { watts: this.watts, dimmer: this.output.relay ? 0 : this.output.dimmer }
  }

  get measuredWatts(): number {
    return this.watts * (1 + POWER_NOISE * (2 * this.chip.noise.next() - 1))
  }

  get amperes(): number {
    return this.currentFor(this.usage(this.clock.now()).watts)
  }

  get energyJ(): number {
    this.update()
    return this.joules
  }

  get temperatureC(): number {
    this.update()
    return Math.round(this.chipC)
  }

  /** The most that the load can bring about with the switch as it is. */
  get worstCase(): { amperes: number; temperatureC: number } {
    const amperes = this.currentFor(peakWatts(this.chip.load))
    return { amperes, temperatureC: Math.round(this.settledC(amperes)) }
  }

  setOutput(output: SwitchState): void {
    this.update()
    if (shareOfPower(this.output) === 0) this.poweredAt = this.updatedAt
    this.output = output
  }

  private usage(time: number): { watts: number; joules: number } {
    return usageAt(this.chip.load, Math.max(0, time - this.poweredAt) / 1000)
  }

  private currentFor(fullWatts: number): number {
    return (Math.sqrt(shareOfPower(this.output)) * fullWatts) / MAINS_VOLTS / this.chip.load.powerFactor
  }

  private settledC(amperes: number): number {
    return this.idleC + (this.output.relay ? RELAY_HEAT * amperes ** 2 : DIMMER_HEAT * amperes)
  }

  private update(): void {
    const now = this.clock.now()
    if (now <= this.updatedAt) return
    const { joules } = this.usage(now)
    this.joules += shareOfPower(this.output) * (joules - this.usage(this.updatedAt).joules)

    // Only the last few minutes of a long gap still show in the temperature.
    const seconds = (now - this.updatedAt) / 1000
    const recent = Math.min(seconds, 2 * WARM_UP_SECONDS)
    const meanWatts = (joules - this.usage(now - recent * 1000).joules) / recent
    const settled = this.settledC(this.currentFor(meanWatts))
    this.chipC = settled + (this.chipC - settled) * Math.exp(-seconds / WARM_UP_SECONDS)
    this.updatedAt = now
  }
}
