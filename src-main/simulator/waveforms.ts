/** One period of mains voltage and of a load's current, at the firmware's sample rate. */
import { mean } from '../../shared/waveform.ts'
import type { Load } from './loads.ts'

export const MAINS_VOLTS = 230
export const SAMPLES_PER_PERIOD = 100
export const SAMPLE_INTERVAL_US = 200

const PHASES = Array.from(
  { length: SAMPLES_PER_PERIOD },
  (_, i) => (2 * Math.PI * (i + 0.5)) / SAMPLES_PER_PERIOD,
)
export const VOLTAGE: readonly number[] = PHASES.map((phase) => MAINS_VOLTS * Math.SQRT2 * Math.sin(phase))

/** What a load takes at one moment. */
export interface Draw {
  watts: number
  /** 0 when the relay carries the current. */
  dimmer: number
}

export const rms = (values: readonly number[]): number => Math.sqrt(mean(values.map((value) => value ** 2)))
const realPower = (current: readonly number[]): number => mean(current.map((value, i) => value * VOLTAGE[i]!))

/** A rectifier conducts only near the peaks. The narrower its pulses, the lower the power factor. */
function pulses(powerFactor: number): number[] {
  const above = (threshold: number): number[] =>
    PHASES.map(Math.sin).map((sine) => Math.sign(sine) * Math.max(0, Math.abs(sine) - threshold))
  let [low, high] = [0, 0.99]
  while (high - low > 0.001) {
    const middle = (low + high) / 2
    const shape = above(middle)
    if (realPower(shape) / (rms(shape) * MAINS_VOLTS) > powerFactor) low = middle
    else high = middle
  }
  return above(low)
}

function shapeOf({ kind, powerFactor }: Load, dimmer: number): number[] {
  // The dimmer cuts off the trailing edge of each half period.
  if (dimmer > 0) return PHASES.map((phase) => ((phase / Math.PI) % 1 <= dimmer / 100 ? Math.sin(phase) : 0))
  if (kind === 'switching') return pulses(powerFactor)
  return PHASES.map((phase) => Math.sin(phase - Math.acos(powerFactor)))
}

/** In amperes. */
export function currentOf(load: Load, { watts, dimmer }: Draw): number[] {
  const shape = shapeOf(load, dimmer)
  const power = realPower(shape)
  return shape.map((value) => (power > 0 ? (value * watts) / power : 0))
}

const HALF_WINDOW = 5

/** The firmware's moving median. It pads with the first and last sample. */
export function medianFiltered(samples: readonly number[]): number[] {
  const at = (index: number): number => samples[Math.min(Math.max(index, 0), samples.length - 1)]!
  return samples.map((_, middle) => {
    const window = Array.from({ length: 2 * HALF_WINDOW + 1 }, (_, i) => at(middle - HALF_WINDOW + i))
    return window.sort((a, b) => a - b)[HALF_WINDOW]!
  })
}
