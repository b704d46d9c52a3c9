import type { Signals, WaveformFigures } from '../../shared/waveform.ts'
import type { ChartSeries } from '../ui/chart/chart-data.ts'

const VOLTAGE = { label: 'Voltage', color: 0 }
const CURRENT = { label: 'Current', color: 1 }

export function sampleSeries({ volts, amperes, sampleIntervalUs }: Signals): ChartSeries[] {
  const line = (y: number[]) => ({ x: y.map((_, index) => (index * sampleIntervalUs) / 1000), y })
  return [
    ...(volts ? [{ ...VOLTAGE, ...line(volts) }] : []),
    ...(amperes ? [{ ...CURRENT, ...line(amperes), right: volts !== null }] : []),
  ]
}

/** From the second harmonic up: beside a fundamental of 100% the others could not be seen. */
export function harmonicSeries({ voltage, current }: WaveformFigures): ChartSeries[] {
  return [
    { style: VOLTAGE, channel: voltage },
    { style: CURRENT, channel: current },
  ].flatMap(({ style, channel }) => {
    if (!channel || channel.thd === null) return []
    const [fundamental = 0, ...others] = channel.harmonics
    return [
      { ...style, x: others.map((_, index) => index + 2), y: others.map((rms) => (100 * rms) / fundamental) },
    ]
  })
}
