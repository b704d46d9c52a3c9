import { onScopeDispose, shallowRef, watch } from 'vue'
import type { Ref } from 'vue'
import type { Params } from '../../shared/api/contract.ts'
import type { HistoryChart } from '../../shared/api/history.ts'
import { request } from '../api/client.ts'
import { useTask } from '../ui/use-task.ts'
import type { Task } from '../ui/use-task.ts'

const MAX_REFRESH_MS = 10_000
/** A relayed state is placed this far back. */
const SETTLED_AFTER_MS = 120_000

/**
 * Loads a chart again when `choice` changes, and as time moves on by a point.
 * One request is open at a time, so dragging never queues work.
 */
export function useHistoryChart(
  selection: Readonly<Ref<Params<'history.chart'>>>,
  choice: () => unknown,
  now: () => number,
): { chart: Readonly<Ref<HistoryChart | undefined>>; task: Task } {
  const chart = shallowRef<HistoryChart>()
  const task = useTask()
  let loadedAt = 0
  let isStale = false

  function load(): void {
    isStale = true
    void task.run(async () => {
      while (isStale) {
        isStale = false
        loadedAt = now()
        chart.value = await request('history.chart', selection.value)
      }
    })
  }

  watch(choice, load, { immediate: true })
  watch(now, (time) => {
    const isDue = Math.abs(time - loadedAt) >= Math.min(chart.value?.stepMs ?? Infinity, MAX_REFRESH_MS)
    if (isDue && selection.value.to > time - SETTLED_AFTER_MS) load()
  })
  onScopeDispose(() => (isStale = false))
  return { chart, task }
}
