<script setup lang="ts">
import { computed, ref } from 'vue'
import { describeLevel } from '../../shared/api/behaviours.ts'
import type { LevelPeriod } from '../../shared/behaviours/preview.ts'
import { DAY_SECONDS, secondsOfDay } from '../../shared/behaviours/rule.ts'
import type { SunDay } from '../../shared/behaviours/seasons.ts'
import { formatClockTime } from '../../shared/behaviours/sentence.ts'

const HOURS = [0, 3, 6, 9, 12, 15, 18, 21, 24]
/** The share of a day's row that a load at 100% fills, in a week. */
const BAR = 0.72

/** A row for each of `days`, from midnight to midnight. `now` is a local timestamp. */
const props = defineProps<{ days: readonly SunDay[]; periods: LevelPeriod[]; now: number | null }>()
const pointedAt = ref<number | null>(null)

const isWeek = computed(() => props.days.length <= 7)
const start = computed(() => props.days[0]!.day)
const rowOf = (at: number): number => Math.floor((at - start.value) / DAY_SECONDS)
const box = (row: number, from: number, until: number, top = 0, height = 1): string =>
  `M${from} ${row + top}H${until}v${height}H${from}z`
const dateOf = (at: number, parts: Intl.DateTimeFormatOptions): string =>
  new Date(at * 1000).toLocaleDateString('en-GB', { ...parts, timeZone: 'UTC' })

const labels = computed(() =>
  isWeek.value
    ? props.days.map(({ day }) => dateOf(day, { weekday: 'short' }))
    : props.days
        .filter(({ day }) => new Date(day * 1000).getUTCDate() === 1)
        .map(({ day }) => dateOf(day, { month: 'short' })),
)

const night = computed(() =>
  props.days
    .map(({ sunrise, sunset }, row) =>
      sunrise < sunset ? box(row, 0, sunrise) + box(row, sunset, DAY_SECONDS) : box(row, sunset, sunrise),
    )
    .join(''),
)

/** It breaks off where the time passes midnight. */
const curve = (event: 'sunrise' | 'sunset'): string =>
  props.days
    .map((sun, row) => {
      const goesOn = Math.abs(sun[event] - (props.days[row - 1]?.[event] ?? Infinity)) < DAY_SECONDS / 2
      return `${goesOn ? 'L' : 'M'}${sun[event]} ${row}v1`
    })
    .join('')

/** One path for each level. A week shows the level by height, and a year by shade. */
const bars = computed(() => {
  const paths = new Map<number | 'flickers', string>()
  for (const { from, until, level, flickers } of props.periods) {
    if (level === 0) continue
    const key = flickers ? 'flickers' : level
    const height = isWeek.value ? BAR * Math.max(level / 100, 0.12) : 1
    const top = isWeek.value ? (1 + BAR) / 2 - height : 0
    for (let day = from - secondsOfDay(from); day < until; day += DAY_SECONDS) {
      const part = box(rowOf(day), Math.max(0, from - day), Math.min(DAY_SECONDS, until - day), top, height)
      paths.set(key, (paths.get(key) ?? '') + part)
    }
  }
  return [...paths].map(([level, path]) => ({
    level,
    path,
    opacity: isWeek.value || level === 'flickers' ? 1 : 0.25 + level * 0.006,
  }))
})

function describe({ from, until, level, flickers }: LevelPeriod): string {
  const date = (at: number): string =>
    dateOf(at, isWeek.value ? { weekday: 'long' } : { day: 'numeric', month: 'long' })
  // To the minute: a rule that takes over does so a second late.
  const time = (at: number): string => formatClockTime(at - (at % 60))
  const end = rowOf(until - 1) === rowOf(from) ? '' : `${date(until)} `
  const state = flickers ? 'toggles every second' : describeLevel(level)
  return `${date(from)} ${time(from)} to ${end}${time(until)}: ${state}`
}

const caption = computed(() => {
  const at = pointedAt.value
  const pointed = at === null ? undefined : props.periods.find(({ until }) => until > at)
  if (pointed) return describe(pointed)
  const lit = props.periods.reduce((sum, { from, until, level }) => sum + (level > 0 ? until - from : 0), 0)
  const hours = (lit / 3600).toLocaleString('en', { maximumFractionDigits: isWeek.value ? 1 : 0 })
  return lit === 0 ? 'Never on by itself' : `On for ${hours} h a ${isWeek.value ? 'week' : 'year'}`
})

function point(event: PointerEvent): void {
  const { left, top, width, height } = (event.currentTarget as Element).getBoundingClientRect()
  const row = Math.floor(((event.clientY - top) / height) * props.days.length)
  pointedAt.value = start.value + (row + (event.clientX - left) / width) * DAY_SECONDS
}
</script>

<template>
  <div class="chart small">
    <div class="hours muted" aria-hidden="true">
      <span v-for="hour in HOURS" :key="hour">{{ String(hour).padStart(2, '0') }}</span>
    </div>
    <div class="labels muted" aria-hidden="true">
      <span v-for="label in labels" :key="label">{{ label }}</span>
    </div>
    <div class="plot">
      <svg
        :viewBox="`0 0 ${DAY_SECONDS} ${days.length}`"
        preserveAspectRatio="none"
        role="img"
        :aria-label="`The load over a ${isWeek ? 'week' : 'year'}`"
        @pointermove="point"
        @pointerleave="pointedAt = null"
      >
        <path class="night" :d="night" />
        <path
          class="grid"
          :d="
            HOURS.slice(1, -1)
              .map((hour) => `M${hour * 3600} 0V${days.length}`)
              .join('')
          "
        />
        <path
          v-if="isWeek"
          class="grid"
          :d="
            days
              .slice(1)
              .map((_, row) => `M0 ${row + 1}H${DAY_SECONDS}`)
              .join('')
          "
        />
        <path
          v-for="{ level, path, opacity } in bars"
          :key="level"
          :class="level === 'flickers' ? 'flickers' : 'on'"
          :d="path"
          :opacity
        />
        <path v-if="!isWeek" class="sun" :d="curve('sunrise') + curve('sunset')" />
        <path
          v-if="now !== null"
          class="now"
          :d="isWeek ? `M${secondsOfDay(now)} ${rowOf(now)}v1` : `M0 ${rowOf(now)}H${DAY_SECONDS}`"
        />
      </svg>
    </div>
    <div class="row legend">
      <strong class="grow clip">{{ caption }}</strong>
      <template v-if="pointedAt === null">
        <span class="muted"><i class="on" />On</span>
        <span class="muted"><i class="night" />Night</span>
        <span v-if="now !== null" class="muted"><i class="now" />{{ isWeek ? 'Now' : 'Today' }}</span>
      </template>
    </div>
    <ul v-if="isWeek" class="visually-hidden" aria-label="When the load is on">
      <li v-for="period in periods.filter(({ level }) => level > 0)" :key="period.from">
        {{ describe(period) }}
      </li>
    </ul>
  </div>
</template>

<style scoped>
.chart {
  --night: light-dark(#e3e7f0, #0a0f16);
  position: relative;
  display: grid;
  flex: 1;
  grid-template: auto minmax(190px, 1fr) auto / 34px minmax(0, 1fr);
  gap: 4px;
  max-height: 620px;
  font-variant-numeric: tabular-nums;
}
.hours {
  display: flex;
  grid-column: 2;
  justify-content: space-between;
  margin: 0 -8px;
}
.labels {
  display: flex;
  flex-direction: column;
  justify-content: space-around;
  line-height: 1;
}
.plot {
  position: relative;
  border: 1px solid var(--line);
  border-radius: 4px;
  background: light-dark(#ffffff, #1d2631);
  overflow: hidden;
}
svg {
  position: absolute;
  width: 100%;
  height: 100%;
}
path {
  vector-effect: non-scaling-stroke;
  shape-rendering: crispEdges;
}
.night {
  background: var(--night);
  fill: var(--night);
}
.on {
  background: var(--accent);
  fill: var(--accent);
}
.flickers {
  fill: var(--danger);
}
.grid {
  stroke: var(--line-strong);
  opacity: 0.5;
}
.sun {
  fill: none;
  stroke: light-dark(#d98a00, #f0bd5a);
  stroke-width: 2;
  shape-rendering: auto;
}
.now {
  background: var(--text);
  stroke: var(--text);
  stroke-width: 2;
}
.legend {
  grid-column: 2;
  gap: 12px;
  margin-top: 4px;
}
i {
  display: inline-block;
  width: 10px;
  height: 10px;
  margin-right: 5px;
  border-radius: 2px;
}
i.night {
  box-shadow: 0 0 0 1px var(--line-strong);
}
i.now {
  width: 2px;
}
</style>
