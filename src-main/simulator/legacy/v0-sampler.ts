/** A burst of current and voltage, as the oldest firmware's converter gives it (cs_PowerSampling.cpp). */
import { CircularDifferentialBuffer } from '../../../shared/protocol/legacy/differential-buffer.ts'
import {
  PAIRS_IN_CURVE,
  powerCurve,
  powerSamples,
  SAMPLES_IN_BURST,
  TICKS_PER_SECOND,
  ticksBetween,
} from '../../../shared/protocol/legacy/v0-power.ts'
import { currentOf, SAMPLE_INTERVAL_US, VOLTAGE } from '../waveforms.ts'
import { V0_DEFAULTS } from './v0-settings.ts'
import type { V0Firmware } from './v0-firmware.ts'

const ADC_MAX = 1023

/** What is left in the firmware's buffer. A step that it cannot hold empties it. */
function throughBuffer(values: number[], bits: 16 | 32): number[] {
  const buffer = new CircularDifferentialBuffer(values.length, bits)
  for (const value of values) buffer.push(value)
  return [...buffer]
}

/** The board decides the counts, so a changed calibration does not change them. */
function toCounts(value: number, multiplier: number, zero: number): number {
  return Math.min(ADC_MAX, Math.max(0, Math.round(value / multiplier + zero)))
}

/** Empty when a step overflowed the curve: the firmware then starts over, and publishes nothing. */
export function samplePower({ chip, meter, settings, timers }: V0Firmware): Uint8Array {
  const isCurve = chip.spec.powerCurve === true
  const amperes = currentOf(chip.load, meter.draw)
  const interval = 1 / Math.max(1, settings.get('burstSampleRate'))
  const start = ticksBetween(0, Math.floor(((timers.now() / 1000) % 256) * TICKS_PER_SECOND))
  const moments = (offset: number): number[] =>
    Array.from({ length: isCurve ? PAIRS_IN_CURVE : SAMPLES_IN_BURST }, (_, i) => (i + offset) * interval)
  const at = (wave: readonly number[], seconds: number): number =>
    wave[Math.round((seconds * 1e6) / SAMPLE_INTERVAL_US) % wave.length]!
  const ticks = (seconds: number): number => start + Math.round(seconds * TICKS_PER_SECOND)

  const { currentMultiplier, currentZero, voltageMultiplier, voltageZero } = V0_DEFAULTS
  const current = moments(0).map((time) => toCounts(at(amperes, time), currentMultiplier!, currentZero!))
  const voltage = moments(0.5).map((time) => toCounts(at(VOLTAGE, time), voltageMultiplier!, voltageZero!))
  const data = {
    current: isCurve ? throughBuffer(current, 16) : current,
    voltage: isCurve ? throughBuffer(voltage, 16) : voltage,
    currentTimestamps: throughBuffer(moments(0).map(ticks), 32),
    voltageTimestamps: throughBuffer(moments(0.5).map(ticks), 32),
  }
  if (!isCurve) return powerSamples.encode(data)
  const isWhole = Object.values(data).every(({ length }) => length === PAIRS_IN_CURVE)
  return isWhole ? powerCurve.encode(data) : new Uint8Array(0)
}
