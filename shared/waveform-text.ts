/** A waveform in words and as a table, for the app and the terminal alike. */
import type { Waveform } from './api/inspection.ts'
import { CSV_MARK, csvLine } from './csv.ts'
import { SAMPLE_KINDS } from './protocol/diagnostics.ts'
import type { SampleKind } from './protocol/diagnostics.ts'
import { MAX_PHASE_SLIP_DEGREES } from './waveform.ts'
import type { WaveformFigures } from './waveform.ts'

export const NO_EVENT = 'No such event since the stone started'

/** Label and text of the figures that these samples allow. */
export function describeFigures(figures: WaveformFigures): [string, string][] {
  const { voltage, current } = figures
  const percent = (fraction: number | null | undefined) => fraction && 100 * fraction
  const rows: [string, number | null | undefined, number, string][] = [
    ['Voltage RMS', voltage?.rms, 1, 'V'],
    ['Current RMS', current?.rms, 3, 'A'],
    ['Real power', figures.realPowerW, 1, 'W'],
    ['Apparent power', figures.apparentPowerVA, 1, 'VA'],
    ['Power factor', figures.powerFactor, 2, ''],
    ['Peak voltage', voltage?.peak, 0, 'V'],
    ['Peak current', current?.peak, 2, 'A'],
    ['Voltage THD', percent(voltage?.thd), 1, '%'],
    ['Current THD', percent(current?.thd), 1, '%'],
  ]
  return rows.flatMap(([label, value, digits, unit]) =>
    typeof value === 'number'
      ? [[label, `${Number(value.toFixed(digits)).toFixed(digits)} ${unit}`.trim()]]
      : [],
  )
}

/** What a reader must know before trusting the figures. */
export function caveatOf({ kind, scale, phaseSlipDegrees, raw }: Waveform): string | null {
  if (raw) {
    const source = raw.format === 'curve' ? 'power curve' : 'power samples'
    return `From the stone's ${source}: ${raw.voltage.length} pairs, spaced evenly here, with the middle of the voltage as zero.`
  }
  if (scale === 'borrowed')
    return 'These samples carry no scale of their own: that of the live voltage is used.'
  if (!(SAMPLE_KINDS[kind] as SampleKind).live) return null
  const slip = `Voltage and current are read one after the other; the mains moved ${phaseSlipDegrees.toFixed(1)}° meanwhile`
  return phaseSlipDegrees > MAX_PHASE_SLIP_DEGREES
    ? `${slip}, too far to give the real power. Fetch them again.`
    : `${slip}.`
}

export function waveformCsv({ volts, amperes, sampleIntervalUs }: Waveform, simulated: boolean): string {
  const length = Math.max(volts?.length ?? 0, amperes?.length ?? 0)
  const rounded = (value: number | undefined) => value && Number(value.toFixed(5))
  const lines = Array.from({ length }, (_, index) =>
    csvLine([
      (index * sampleIntervalUs) / 1000,
      rounded(volts?.[index]),
      rounded(amperes?.[index]),
      simulated,
    ]),
  )
  return CSV_MARK + csvLine(['ms', 'volts', 'amperes', 'simulated']) + lines.join('')
}
