/** Raw current and voltage samples of the oldest firmware. Their arrays keep their places, however full. */
import { StudioError } from '../../api/errors.ts'
import { concatBytes } from '../../bytes.ts'
import { bytes, i8, list, struct, u16, u32 } from '../layout.ts'
import type { Layout } from '../layout.ts'
import { CircularDifferentialBuffer, MAX_STEP, runningSum } from './differential-buffer.ts'

/** Timestamps are ticks of a 24-bit counter. */
export const TICKS_PER_SECOND = 32768
const TICKS_SPAN = 2 ** 24

/** Both formats. Samples are ADC counts. */
export interface PowerData {
  current: number[]
  voltage: number[]
  currentTimestamps: number[]
  voltageTimestamps: number[]
}

export function ticksBetween(earlier: number, later: number): number {
  return (later - earlier) & (TICKS_SPAN - 1)
}

function unwritable(cause: string): StudioError {
  return new StudioError('INVALID_INPUT', `The samples do not fit the packet: ${cause}.`)
}

/** A long value is read in pieces, so a new burst can start in the middle of it. */
function torn(): StudioError {
  return new StudioError('INVALID_LENGTH', 'The power samples do not add up.', 'Read them again.')
}

/** Room for `length` items, of which the unused ones are zero. */
function slots(item: Layout<number>, length: number): Layout<number[]> {
  const size = length * item.size!
  return bytes(size).map(
    (raw) => list(item).decode(raw),
    (items) => {
      if (items.length > length) throw unwritable('there are too many')
      return concatBytes([list(item).encode(items), new Uint8Array(size - items.length * item.size!)])
    },
  )
}

function stepsOf(values: number[], bits: 16 | 32): number[] {
  const buffer = new CircularDifferentialBuffer(Math.max(1, values.length), bits)
  if (!values.every((value) => buffer.push(value))) throw unwritable(`a step is larger than ${MAX_STEP}`)
  return buffer.orderedSteps()
}

function valuesOf(count: number, first: number, last: number, steps: number[]): number[] {
  if (count === 0) return []
  const values = runningSum(first, steps.slice(0, count - 1))
  if (values.length !== count || values.at(-1) !== last) throw torn()
  return values
}

export const SAMPLES_IN_BURST = 80

const burst = struct({ count: u16, samples: slots(u16, SAMPLES_IN_BURST) }).map(
  ({ count, samples }) => {
    if (count > SAMPLES_IN_BURST) throw torn()
    return samples.slice(0, count)
  },
  (samples) => ({ count: samples.length, samples }),
)

const burstTimes = struct({ count: u16, first: u32, last: u32, steps: slots(i8, SAMPLES_IN_BURST - 1) }).map(
  ({ count, first, last, steps }) => valuesOf(count, first, last, steps),
  (times) => ({
    count: times.length,
    first: times[0] ?? 0,
    last: times.at(-1) ?? 0,
    steps: stepsOf(times, 32),
  }),
)

/** The 502 bytes that firmware 0.4 serves (cs_PowerSamples.h). */
export const powerSamples: Layout<PowerData> = struct({
  current: burst,
  voltage: burst,
  currentTimestamps: burstTimes,
  voltageTimestamps: burstTimes,
})

export const PAIRS_IN_CURVE = 71

/** The 299 bytes that the 0.4.3 document describes, though only firmware 0.3 made them (cs_PowerCurve.h). */
export const powerCurvePacket = struct({
  numSamples: u16,
  firstCurrent: u16,
  lastCurrent: u16,
  firstVoltage: u16,
  lastVoltage: u16,
  firstTimestamp: u32,
  lastTimestamp: u32,
  currentDiffs: slots(i8, PAIRS_IN_CURVE - 1),
  voltageDiffs: slots(i8, PAIRS_IN_CURVE - 1),
  timeDiffs: slots(i8, 2 * PAIRS_IN_CURVE - 1),
})

/** Samples alternate current and voltage. The first two time steps both count from the first sample. */
export const powerCurve = powerCurvePacket.map<PowerData>(
  (curve) => {
    const pairs = curve.numSamples / 2
    if (!Number.isInteger(pairs)) throw torn()
    const [firstStep, ...laterSteps] = curve.timeDiffs
    const times = runningSum(curve.firstTimestamp, laterSteps)
      .toSpliced(1, 0, curve.firstTimestamp + firstStep!)
      .slice(0, curve.numSamples)
      .map((ticks) => ticksBetween(0, ticks))
    return {
      current: valuesOf(pairs, curve.firstCurrent, curve.lastCurrent, curve.currentDiffs),
      voltage: valuesOf(pairs, curve.firstVoltage, curve.lastVoltage, curve.voltageDiffs),
      currentTimestamps: times.filter((_, i) => i % 2 === 0),
      voltageTimestamps: times.filter((_, i) => i % 2 === 1),
    }
  },
  ({ current, voltage, currentTimestamps, voltageTimestamps }) => {
    if ([voltage, currentTimestamps, voltageTimestamps].some(({ length }) => length !== current.length)) {
      throw unwritable('they do not come in pairs')
    }
    const times = currentTimestamps.flatMap((time, i) => [time, voltageTimestamps[i]!])
    const timeDiffs = times.slice(1).map((time, i) => ticksBetween(times[i === 1 ? 0 : i]!, time))
    if (timeDiffs.some((step) => step > MAX_STEP)) throw unwritable(`a step takes over ${MAX_STEP} ticks`)
    return {
      numSamples: times.length,
      firstCurrent: current[0] ?? 0,
      lastCurrent: current.at(-1) ?? 0,
      firstVoltage: voltage[0] ?? 0,
      lastVoltage: voltage.at(-1) ?? 0,
      firstTimestamp: times[0] ?? 0,
      lastTimestamp: times.at(-1) ?? 0,
      currentDiffs: stepsOf(current, 16),
      voltageDiffs: stepsOf(voltage, 16),
      timeDiffs,
    }
  },
)

/** Either format, told apart by its length. */
export function decodePowerData(data: Uint8Array): PowerData & { format: 'curve' | 'samples' } {
  if (data.length === powerCurve.size) return { format: 'curve', ...powerCurve.decode(data) }
  if (data.length === powerSamples.size) return { format: 'samples', ...powerSamples.decode(data) }
  throw new StudioError(
    'INVALID_LENGTH',
    `The power data has ${data.length} bytes, not ${powerCurve.size} or ${powerSamples.size}.`,
    'Read it again.',
  )
}
