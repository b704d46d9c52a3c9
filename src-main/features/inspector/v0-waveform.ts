/** Turns the power samples or the power curve of the oldest firmware into a waveform. */
import { StudioError } from '../../../shared/api/errors.ts'
import type { Waveform } from '../../../shared/api/inspection.ts'
import { TICKS_PER_SECOND, ticksBetween } from '../../../shared/protocol/legacy/v0-power.ts'
import { MAINS_HZ, toUnits } from '../../../shared/waveform.ts'
import type { V0Connection } from '../../ble/legacy/v0-connection.ts'

const CYCLE_US = 1e6 / MAINS_HZ
const READ_ATTEMPTS = 3

type Burst = NonNullable<Waveform['raw']>

/** A step in time that was too large has cleared a channel's timestamps. */
function isWhole({ voltage, current, voltageTimestamps, currentTimestamps }: Burst): boolean {
  const rises = (ticks: number[]): boolean =>
    ticks.slice(1).every((tick, index) => ticksBetween(ticks[index]!, tick) > 0)
  return (
    voltage.length > 1 &&
    [current, voltageTimestamps, currentTimestamps].every(({ length }) => length === voltage.length) &&
    [voltageTimestamps, currentTimestamps].every(rises)
  )
}

function interpolate(times: number[], values: number[], at: number): number {
  const found = times.findIndex((time) => time >= at)
  const after = found < 0 ? times.length - 1 : Math.max(1, found)
  const share = (at - times[after - 1]!) / (times[after]! - times[after - 1]!)
  return values[after - 1]! + share * (values[after]! - values[after - 1]!)
}

/** The channels are sampled in turn and unevenly, so both are put on one grid that divides a cycle. */
export function toWaveform(raw: Burst, multipliers: { voltage: number; current: number }): Waveform {
  // The counter may wrap, so times count from a moment just before either channel starts.
  const origin = raw.currentTimestamps[0]! - TICKS_PER_SECOND
  const toUs = (ticks: number[]): number[] =>
    ticks.map((tick) => (ticksBetween(origin, tick) * 1e6) / TICKS_PER_SECOND)
  const [voltageUs, currentUs] = [toUs(raw.voltageTimestamps), toUs(raw.currentTimestamps)]
  const start = Math.max(voltageUs[0]!, currentUs[0]!)
  const span = Math.min(voltageUs.at(-1)!, currentUs.at(-1)!) - start
  const meanIntervalUs = (voltageUs.at(-1)! - voltageUs[0]!) / (voltageUs.length - 1)
  const sampleIntervalUs = CYCLE_US / Math.max(1, Math.round(CYCLE_US / meanIntervalUs))
  const grid = Array.from(
    { length: Math.floor(span / sampleIntervalUs) + 1 },
    (_, i) => start + i * sampleIntervalUs,
  )

  // As cs_PowerSampling.cpp does: the middle of the voltage is the zero of both.
  const offset = (Math.max(...raw.voltage) + Math.min(...raw.voltage)) / 2
  const channel = (times: number[], counts: number[], multiplier: number): number[] =>
    toUnits(
      grid.map((at) => interpolate(times, counts, at)),
      { offset, multiplier },
    )
  return {
    kind: 'unfiltered',
    localTimestamp: 0,
    scale: 'own',
    sampleIntervalUs,
    phaseSlipDegrees: 0,
    volts: channel(voltageUs, raw.voltage, multipliers.voltage),
    amperes: channel(currentUs, raw.current, multipliers.current),
    raw,
  }
}

export async function readV0Waveform(stone: V0Connection): Promise<Waveform> {
  for (let tries = 0; tries < READ_ATTEMPTS; tries++) {
    const raw = await stone.readPowerData()
    if (!isWhole(raw)) continue
    const voltage = await stone.readConfig('voltageMultiplier')
    const current = await stone.readConfig('currentMultiplier')
    if ([voltage, current].every((value) => Number.isFinite(value) && value !== 0)) {
      return toWaveform(raw, { voltage, current })
    }
    throw new StudioError(
      'WRONG_STATE',
      `The samples cannot be scaled: the multipliers are ${voltage} and ${current}.`,
      "Check the stone's voltage and current multipliers in its settings.",
    )
  }
  throw new StudioError('STONE_BUSY', "The stone's sampling keeps being interrupted.", 'Fetch them again.')
}
