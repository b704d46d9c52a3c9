<script setup lang="ts">
import { ChartLine, Download, Play, ZoomIn, ZoomOut } from '@lucide/vue'
import { computed, useTemplateRef, watch } from 'vue'
import { DAY_MS, METRICS } from '../../shared/api/history.ts'
import type { HistoryStatus } from '../../shared/api/history.ts'
import { formatDuration } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import { confined, MIN_TIME_SPAN_MS, scaled } from '../ui/chart/chart-data.ts'
import { createChartLink } from '../ui/chart/chart-link.ts'
import { downloadCharts } from '../ui/chart/chart-png.ts'
import { formatMoment } from '../ui/chart/time-axis.ts'
import UiChart from '../ui/chart/UiChart.vue'
import { download } from '../ui/download.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiSegments from '../ui/UiSegments.vue'
import { PERIODS, useCharts } from './charts-store.ts'
import { markerOf, METRIC_LABELS } from './describe.ts'
import StoneList from './StoneList.vue'
import { useHistoryChart } from './use-history-chart.ts'

/** With `only` it draws that stone, and offers no others. */
const props = defineProps<{ status: HistoryStatus; only?: number }>()

const app = useApp()
const store = useCharts()
const toasts = useToasts()
const link = createChartLink()
const charts = useTemplateRef('charts')

const colors = props.only === undefined ? store.colors : new Map([[props.only, 0]])
const firstHeard = props.status.stones.find(({ lastHeardAt }) => lastHeardAt !== null)
if (!store.touched && firstHeard) store.toggle(firstHeard.stoneId)

const limits = computed(() => {
  const { now, firstAt, lastAt, retentionDays } = props.status
  return { min: Math.max(0, Math.min(firstAt, now - Math.max(retentionDays, 7) * DAY_MS)), max: lastAt }
})
const liveRange = computed(() => {
  const { now, firstAt, lastAt } = props.status
  const { ms } = PERIODS.find(({ value }) => value === store.period)!
  if (ms < Infinity) return { min: now - ms, max: now }
  return { min: Math.min(firstAt, now - PERIODS[0].ms), max: lastAt }
})
const shown = computed(() => link.zoom ?? liveRange.value)
const selection = computed(() => ({
  stoneIds: [...colors.keys()],
  from: Math.floor(shown.value.min),
  to: Math.ceil(shown.value.max),
}))
const { chart, task } = useHistoryChart(
  selection,
  () => [store.period, link.zoom, ...colors.keys()],
  () => props.status.now,
)
watch(
  () => store.period,
  () => (link.zoom = null),
)

const panels = computed(() =>
  METRICS.filter((metric) => store.metrics.includes(metric)).map((metric) => ({
    metric,
    series: (chart.value?.stones ?? []).map(({ stoneId, traces }) => ({
      label: nameOf(stoneId),
      color: colors.get(stoneId),
      ...traces[metric],
    })),
  })),
)
const markers = computed(() =>
  chart.value?.stones.flatMap(({ stoneId, markers }) =>
    markers.map((event) => markerOf(event, nameOf(stoneId))),
  ),
)
const period = computed(() => `${formatMoment(shown.value.min)} to ${formatMoment(shown.value.max)}`)

function nameOf(stoneId: number): string {
  return props.status.stones.find((stone) => stone.stoneId === stoneId)?.name ?? `Stone ${stoneId}`
}

function zoom(factor: number): void {
  link.zoom = confined(scaled(shown.value, factor), limits.value, MIN_TIME_SPAN_MS)
}

function fileName(what: string, extension: string): string {
  const moment = new Date(shown.value.max).toISOString().slice(0, 19).replaceAll(':', '')
  return `${app.site?.name} ${app.state?.radio.simulated ? 'simulated ' : ''}${what} ${moment}Z.${extension}`
}

async function saveCsv(events: boolean): Promise<void> {
  const text = await request('history.csv', { ...selection.value, events })
  download(fileName(events ? 'events' : 'history', 'csv'), new Blob([text], { type: 'text/csv' }))
}

function savePng(): Promise<void> {
  const caption = `${app.state?.radio.simulated ? 'SIMULATED · ' : ''}${app.site?.name}\n${period.value}`
  const pictures = charts.value!.map((one) => one!.picture())
  // Vue lists template refs in the order in which they were mounted.
  pictures.sort((a, b) =>
    a.canvas.compareDocumentPosition(b.canvas) & Node.DOCUMENT_POSITION_FOLLOWING ? -1 : 1,
  )
  return downloadCharts(fileName('charts', 'png'), caption, pictures)
}
</script>

<template>
  <div class="row wrap">
    <UiSegments v-model="store.period" label="Period" :options="PERIODS" />
    <button class="button icon quiet" aria-label="Zoom in" title="Zoom in" @click="zoom(0.5)">
      <ZoomIn />
    </button>
    <button class="button icon quiet" aria-label="Zoom out" title="Zoom out" @click="zoom(2)">
      <ZoomOut />
    </button>
    <button v-if="link.zoom" class="button compact" @click="link.zoom = null"><Play />Back to live</button>
    <span v-else class="badge success">Live</span>
    <span class="grow" />
    <fieldset class="row" aria-label="Export" :disabled="!colors.size">
      <button class="button" @click="toasts.attempt(saveCsv(false))"><Download />CSV</button>
      <button class="button" @click="toasts.attempt(saveCsv(true))"><Download />Events CSV</button>
      <button class="button" :disabled="!panels.length" @click="toasts.attempt(savePng())">
        <Download />PNG
      </button>
    </fieldset>
  </div>
  <UiError :error="task.error" />

  <div class="body" :class="{ single: only !== undefined }">
    <StoneList v-if="only === undefined" :stones="status.stones" :now="status.now" />
    <section class="card board">
      <div class="row wrap small">
        <label v-for="metric in METRICS" :key="metric" class="choice">
          <input v-model="store.metrics" type="checkbox" :value="metric" />{{ METRIC_LABELS[metric].title }}
        </label>
        <span class="grow" />
        <output class="muted" aria-label="Shown period" aria-live="off">{{ period }}</output>
      </div>
      <UiEmpty v-if="!colors.size || !panels.length" :icon="ChartLine" title="Nothing to draw">
        Tick at least one stone and one measurement.
      </UiEmpty>
      <div v-else class="panels" :class="{ paired: panels.length === METRICS.length }">
        <UiChart
          v-for="{ metric, series } in panels"
          ref="charts"
          :key="metric"
          v-bind="METRIC_LABELS[metric]"
          time
          :series
          :markers
          :range="liveRange"
          :limits
          :link
          :empty-text="chart ? 'Nothing recorded in this period' : 'Loading…'"
        />
      </div>
      <p class="row muted small">
        <span class="grow clip">Drag to pan. Click and scroll, or Shift-drag, to zoom.</span>
        <span>▼ switch</span><span class="toned warning">▼ reset</span
        ><span class="toned danger">▼ error</span>
        <span v-if="chart">· {{ formatDuration(chart.stepMs / 1000) }} a point</span>
      </p>
    </section>
  </div>
</template>

<style scoped>
.body {
  display: grid;
  flex: 1;
  grid-template: minmax(0, 1fr) / 200px minmax(0, 1fr);
  gap: 12px;
  min-height: 400px;
}
.single {
  grid-template-columns: minmax(0, 1fr);
}
.board {
  display: flex;
  flex-direction: column;
  gap: 8px;
  padding: 10px 14px;
}
.choice {
  gap: 5px;
  margin-right: 4px;
}
output {
  font-variant-numeric: tabular-nums;
}
.panels {
  display: grid;
  flex: 1;
  grid-auto-rows: minmax(0, 1fr);
  gap: 8px 12px;
  min-height: 0;
}
.panels > * {
  min-height: 0;
}
.paired {
  grid-template-columns: 1fr 1fr;
}
</style>
