<script setup lang="ts">
import { computed, onBeforeUnmount, onMounted, shallowRef, useId, useTemplateRef, watchEffect } from 'vue'
import { confined, extentOf, formatValue, indexUnderCursor, MIN_TIME_SPAN_MS } from './chart-data.ts'
import { scaled, shifted, valueAt } from './chart-data.ts'
import type { ChartMarker, ChartSeries, Range } from './chart-data.ts'
import { createChartLink } from './chart-link.ts'
import type { ChartLink } from './chart-link.ts'
import type { ChartPicture } from './chart-png.ts'
import { onThemeChange, readChartTheme, seriesColor } from './chart-theme.ts'
import { Plot } from './plot.ts'
import type { PlotArea } from './plot.ts'
import { formatMoment } from './time-axis.ts'

/** Fills the height that its parent gives it. The default slot sits at the end of the title's line. */
const props = defineProps<{
  title: string
  /** Replace the array to redraw. */
  series: readonly ChartSeries[]
  unit: string
  rightUnit?: string
  bars?: boolean
  /** Whether x is a time; otherwise it is a number of `xUnit`. */
  time?: boolean
  xUnit?: string
  fromZero?: boolean
  markers?: readonly ChartMarker[]
  /** What shows without zoom. By default, all of the data. */
  range?: Range
  /** How far zoom and pan may go. By default, the range. */
  limits?: Range
  link?: ChartLink
  /** Shown over a chart without samples. */
  emptyText?: string
}>()

const NEAR_PIXELS = 6
const MAX_MARKER_LINES = 3
const TONES = ['neutral', 'warning', 'danger'] as const
const CURSOR_STEP = 1 / 50

const canvas = useTemplateRef('canvas')
const helpId = useId()
const ownLink = createChartLink()
const link = computed(() => props.link ?? ownLink)
const theme = shallowRef(readChartTheme())
const plot = shallowRef<Plot>()
const area = shallowRef<PlotArea>({ left: 0, right: 1, top: 0, bottom: 1 })

/** Linked charts tend to have the same markers, so only the one in use names them. */
const ownsCursor = shallowRef(false)

/** The gravest come last, and so are drawn on top. */
const markers = computed(() =>
  TONES.flatMap((tone) => props.markers?.filter((one) => one.tone === tone) ?? []),
)
const whole = computed(() => props.range ?? extentOf(props.series, props.bars ? 0.5 : 0))
const limits = computed(() => props.limits ?? whole.value)
const minSpan = computed(() => (props.time ? MIN_TIME_SPAN_MS : (limits.value.max - limits.value.min) / 200))
const shown = computed(() => link.value.zoom ?? whole.value)
const perPixel = computed(() => (shown.value.max - shown.value.min) / (area.value.right - area.value.left))
const isEmpty = computed(() => props.series.every(({ x }) => x.length === 0))
const units = computed(() => [props.unit, props.rightUnit].filter(Boolean).join(', '))

function readingOf(series: ChartSeries, at: number): string[] {
  const index = indexUnderCursor(series, at, props.bars ? 0.5 : NEAR_PIXELS * perPixel.value)
  if (index < 0) return ['no data']
  const [min, max] = [valueAt(series.min, index), valueAt(series.max, index)]
  const value = `${formatValue(valueAt(series.y, index))} ${series.right ? props.rightUnit : props.unit}`
  return max > min ? [value, `${formatValue(min)} to ${formatValue(max)}`] : [value]
}

const legend = computed(() =>
  props.series.map(({ label, color }, place) => ({ label, color: color ?? place })),
)

const cursor = computed(() => {
  const at = link.value.cursor
  if (at === null || at < shown.value.min || at > shown.value.max) return null
  const { left, right, top, bottom } = area.value
  const x = left + (at - shown.value.min) / perPixel.value
  const isNear = (marker: ChartMarker): boolean => Math.abs(marker.x - at) <= NEAR_PIXELS * perPixel.value
  const near = ownsCursor.value ? markers.value.filter(isNear).reverse() : []
  return {
    style: { left: `${x}px`, top: `${top}px`, height: `${bottom - top}px` },
    flipped: x > (left + right) / 2,
    label: props.time
      ? formatMoment(at)
      : `${formatValue(props.bars ? Math.round(at) : at)} ${props.xUnit ?? ''}`,
    readings: props.series.map((series) => readingOf(series, at)),
    markers: near.slice(0, MAX_MARKER_LINES),
    moreMarkers: near.length - MAX_MARKER_LINES,
  }
})

function zoomTo(range: Range): void {
  link.value.zoom = confined(range, limits.value, minSpan.value)
}

function setCursor(at: number | null): void {
  link.value.cursor = at
  ownsCursor.value = at !== null
}

function point({ offsetX }: PointerEvent): void {
  setCursor(shown.value.min + (offsetX - area.value.left) * perPixel.value)
}

function moveCursor(direction: number): void {
  const { min, max } = shown.value
  const step = props.bars ? 1 : (max - min) * CURSOR_STEP
  const from = cursor.value ? link.value.cursor! : (min + max) / 2
  setCursor(Math.min(max, Math.max(min, from + direction * step)))
}

function press(event: KeyboardEvent): void {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key]
  const factor = { '+': 0.5, '=': 0.5, '-': 2 }[event.key]
  if (event.ctrlKey || event.metaKey || event.altKey) return
  if (direction && event.shiftKey) moveCursor(direction)
  else if (direction) zoomTo(shifted(shown.value, direction / 5))
  else if (factor) zoomTo(scaled(shown.value, factor, cursor.value ? link.value.cursor! : undefined))
  else if (event.key === '0') link.value.zoom = null
  else return
  event.preventDefault()
}

onThemeChange(() => (theme.value = readChartTheme()))
onMounted(() => {
  plot.value = new Plot(canvas.value!, props.bars ? 'bar' : 'line', zoomTo, (laid) => (area.value = laid))
})
onBeforeUnmount(() => plot.value?.destroy())
watchEffect(() =>
  plot.value?.show({
    series: props.series,
    markers: markers.value,
    time: props.time,
    xUnit: props.xUnit ?? '',
    fromZero: props.fromZero || props.bars,
    range: shown.value,
    limits: limits.value,
    minSpan: minSpan.value,
    theme: theme.value,
  }),
)

defineExpose({
  /** For `downloadCharts`. */
  picture: (): ChartPicture => ({
    title: units.value ? `${props.title} (${units.value})` : props.title,
    canvas: canvas.value!,
    legend: legend.value,
  }),
})
</script>

<template>
  <figure class="chart" :aria-label="title">
    <figcaption class="row">
      <h3 class="nowrap">{{ title }}</h3>
      <span class="muted small nowrap">{{ units }}</span>
      <span class="grow row legend small muted">
        <span v-for="({ label, color }, place) in legend" :key="place" class="clip" :title="label">
          <i class="dot" :style="{ background: seriesColor(color) }" />{{ label }}
        </span>
      </span>
      <slot />
    </figcaption>
    <div class="plot">
      <canvas
        ref="canvas"
        tabindex="0"
        role="application"
        :aria-label="`${title} chart`"
        :aria-describedby="helpId"
        @pointermove="point"
        @pointerleave="setCursor(null)"
        @blur="setCursor(null)"
        @dblclick="link.zoom = null"
        @keydown="press"
      />
      <p v-if="isEmpty && emptyText" class="nothing muted">{{ emptyText }}</p>
      <div v-if="cursor" class="cursor" :style="cursor.style">
        <div class="readout card" :class="{ flipped: cursor.flipped }" role="status">
          <div class="muted">{{ cursor.label }}</div>
          <div v-for="([value, band], place) in cursor.readings" :key="place">
            <i class="dot" :style="{ background: seriesColor(legend[place]!.color) }" />
            <span class="visually-hidden">{{ legend[place]!.label }}: </span>
            <strong>{{ value }}</strong> <span v-if="band" class="muted">{{ band }}</span>
          </div>
          <div v-for="(marker, place) in cursor.markers" :key="place" class="toned clip" :class="marker.tone">
            {{ marker.label }}
          </div>
          <div v-if="cursor.moreMarkers > 0" class="muted">and {{ cursor.moreMarkers }} more</div>
        </div>
      </div>
    </div>
    <p :id="helpId" hidden>
      Plus and minus zoom, the arrow keys pan, Shift with an arrow moves the cursor, and 0 resets.
    </p>
  </figure>
</template>

<style scoped>
.chart {
  display: flex;
  flex-direction: column;
  gap: 2px;
  min-width: 0;
  min-height: 150px;
  margin: 0;
}
.legend {
  justify-content: flex-end;
  gap: 12px;
  padding-right: 24px;
}
.dot {
  display: inline-block;
  width: 8px;
  height: 8px;
  margin-right: 5px;
  border-radius: 50%;
}
.plot {
  position: relative;
  flex: 1;
  min-height: 0;
}
canvas {
  position: absolute;
  border-radius: 4px;
  cursor: crosshair;
}
.nothing {
  position: absolute;
  top: 40%;
  left: 50%;
  padding: 2px 10px;
  background: var(--surface);
  white-space: nowrap;
  translate: -50% -50%;
  pointer-events: none;
}
.cursor {
  position: absolute;
  z-index: 2;
  border-left: 1px solid var(--muted);
  pointer-events: none;
}
.readout {
  position: absolute;
  left: 8px;
  max-width: 260px;
  padding: 4px 8px;
  border-radius: 6px;
  font-size: 12px;
  font-variant-numeric: tabular-nums;
  white-space: nowrap;
}
.readout.flipped {
  right: 8px;
  left: auto;
}
</style>
