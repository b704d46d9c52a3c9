import type { HistoryEvent, Metric, StoneChart } from '../../shared/api/history.ts'
import { STONE_ERROR_LABELS } from '../../shared/format.ts'
import type { ChartMarker } from '../ui/chart/chart-data.ts'

export const METRIC_LABELS: Record<Metric, { title: string; unit: string; fromZero: boolean }> = {
  power: { title: 'Power', unit: 'W', fromZero: true },
  temperature: { title: 'Temperature', unit: '°C', fromZero: false },
  energy: { title: 'Energy', unit: 'Wh', fromZero: true },
  signal: { title: 'Signal', unit: 'dBm', fromZero: false },
}

const EVENTS: Record<HistoryEvent['kind'], { tone: ChartMarker['tone']; text(event: HistoryEvent): string }> =
  {
    switch: {
      tone: 'neutral',
      text: ({ intensity }) =>
        intensity === 100 ? 'Switched on' : intensity ? `Dimmed to ${intensity}%` : 'Switched off',
    },
    error: {
      tone: 'danger',
      text: ({ errors }) => errors.map((name) => STONE_ERROR_LABELS[name]).join(', '),
    },
    errorsCleared: { tone: 'neutral', text: () => 'Errors cleared' },
    counterReset: { tone: 'warning', text: () => 'Energy counter reset' },
    clockLost: { tone: 'warning', text: () => 'Clock lost' },
  }

export function markerOf(event: StoneChart['markers'][number], stoneName: string): ChartMarker {
  const { tone, text } = EVENTS[event.kind]
  const earlier = event.count > 1 ? ` (last of ${event.count})` : ''
  return { x: event.at, tone, label: `${text(event)}${earlier} · ${stoneName}` }
}
