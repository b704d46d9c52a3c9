/** The arithmetic of sampled mains voltage and current. */

/** The firmware is made for 50 Hz: each list of samples spans 20 ms. */
export const MAINS_HZ = 50
export const MAX_HARMONIC = 25
/** At this angle the real power of a wholly reactive load is off by 17% of its apparent power. */
export const MAX_PHASE_SLIP_DEGREES = 10
/** A fundamental this far below the RMS is rounding noise, and no base for a ratio. */
const NEGLIGIBLE = 1e-9

export interface Signals {
  sampleIntervalUs: number
  volts: number[] | null
  amperes: number[] | null
  /** How far the mains moved between reading the voltage and the current; 0 when sampled together. */
  phaseSlipDegrees: number
}

export interface ChannelFigures {
  rms: number
  peak: number
  /** The RMS of each harmonic, from the fundamental up. */
  harmonics: number[]
  /** Total harmonic distortion, as a fraction of the fundamental. Null without one. */
  thd: number | null
}

export interface WaveformFigures {
  voltage: ChannelFigures | null
  current: ChannelFigures | null
  /** Null without both channels, or when their phases cannot be compared. */
  realPowerW: number | null
  apparentPowerVA: number | null
  powerFactor: number | null
}

export function mean(samples: readonly number[]): number {
  return samples.reduce((sum, sample) => sum + sample, 0) / samples.length
}

export function toUnits(samples: readonly number[], scale: { offset: number; multiplier: number }): number[] {
  return samples.map((sample) => (sample - scale.offset) * scale.multiplier)
}

function samplesPerCycle(sampleIntervalUs: number): number {
  return 1e6 / MAINS_HZ / sampleIntervalUs
}

/** How many whole cycles every channel holds. */
export function cycleCount({ volts, amperes, sampleIntervalUs }: Signals): number {
  const lengths = [volts, amperes].flatMap((samples) => (samples ? [samples.length] : []))
  return lengths.length === 0 ? 0 : Math.floor(Math.min(...lengths) / samplesPerCycle(sampleIntervalUs))
}

/** One term of the Fourier series. The samples must span whole cycles. */
function harmonic(
  samples: readonly number[],
  order: number,
  perCycle: number,
): { rms: number; phase: number } {
  const angle = (index: number): number => (2 * Math.PI * order * index) / perCycle
  const cosine = mean(samples.map((sample, index) => sample * Math.cos(angle(index))))
  const sine = mean(samples.map((sample, index) => sample * Math.sin(angle(index))))
  return { rms: Math.SQRT2 * Math.hypot(cosine, sine), phase: Math.atan2(cosine, sine) }
}

/** The angle between the fundamentals of two cycles, from 0 to 180. */
export function phaseDifference(
  a: readonly number[],
  b: readonly number[],
  sampleIntervalUs: number,
): number {
  const perCycle = samplesPerCycle(sampleIntervalUs)
  const radians = harmonic(a, 1, perCycle).phase - harmonic(b, 1, perCycle).phase
  return (Math.acos(Math.cos(radians)) * 180) / Math.PI
}

function channelFigures(samples: readonly number[], perCycle: number): ChannelFigures {
  const rms = Math.sqrt(mean(samples.map((sample) => sample * sample)))
  // From half the sample rate up, a harmonic is only the mirror image of a lower one.
  const orders = Math.min(MAX_HARMONIC, Math.ceil(perCycle / 2) - 1)
  const harmonics = Array.from({ length: orders }, (_, index) => harmonic(samples, index + 1, perCycle).rms)
  const [fundamental = 0, ...others] = harmonics
  return {
    rms,
    peak: Math.max(...samples.map(Math.abs)),
    harmonics,
    thd: fundamental > rms * NEGLIGIBLE ? Math.hypot(...others) / fundamental : null,
  }
}

/** The figures of all whole cycles, or of the one with this index. */
export function analyse(signals: Signals, cycle?: number): WaveformFigures {
  const perCycle = samplesPerCycle(signals.sampleIntervalUs)
  const count = cycleCount(signals)
  const [first, end] = cycle === undefined ? [0, count] : [cycle, Math.min(cycle + 1, count)]
  const [volts, amperes] = [signals.volts, signals.amperes].map((samples) =>
    end > first ? samples?.slice(Math.round(first * perCycle), Math.round(end * perCycle)) : undefined,
  )
  const voltage = volts ? channelFigures(volts, perCycle) : null
  const current = amperes ? channelFigures(amperes, perCycle) : null
  const apparentPowerVA = voltage && current ? voltage.rms * current.rms : null
  const realPowerW =
    volts && amperes && signals.phaseSlipDegrees <= MAX_PHASE_SLIP_DEGREES
      ? mean(volts.map((volt, index) => volt * amperes[index]!))
      : null
  const powerFactor = realPowerW !== null && apparentPowerVA ? realPowerW / apparentPowerVA : null
  return { voltage, current, realPowerW, apparentPowerVA, powerFactor }
}
