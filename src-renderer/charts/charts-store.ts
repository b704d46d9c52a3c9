import { defineStore } from 'pinia'
import { reactive, ref, watch } from 'vue'
import { DAY_MS, MAX_CHART_STONES, METRICS } from '../../shared/api/history.ts'
import type { Metric } from '../../shared/api/history.ts'
import { useApp } from '../shell/app-store.ts'

export const PERIODS = [
  { value: '1m', label: '1 min', ms: 60_000 },
  { value: '10m', label: '10 min', ms: 600_000 },
  { value: '1h', label: '1 h', ms: 3_600_000 },
  { value: '24h', label: '24 h', ms: DAY_MS },
  { value: '7d', label: '7 d', ms: 7 * DAY_MS },
  { value: 'all', label: 'All', ms: Infinity },
] as const

/** What the user chose to see. It outlives the screen. */
export const useCharts = defineStore('charts', () => {
  const app = useApp()
  const period = ref<(typeof PERIODS)[number]['value']>('10m')
  const metrics = ref<Metric[]>([...METRICS])
  /** Each shown stone's place in the palette, which it keeps while others come and go. */
  const colors = reactive(new Map<number, number>())
  const touched = ref(false)

  function toggle(stoneId: number): void {
    touched.value = true
    if (colors.delete(stoneId)) return
    const taken = [...colors.values()]
    const free = [...Array(MAX_CHART_STONES).keys()].find((place) => !taken.includes(place))
    if (free !== undefined) colors.set(stoneId, free)
  }

  watch(
    () => app.site?.id,
    () => {
      colors.clear()
      touched.value = false
      // The demo comes with history.
      period.value = app.state?.demo && !app.state.replay ? '24h' : '10m'
    },
    { immediate: true },
  )

  return { period, metrics, colors, touched, toggle }
})
