<script setup lang="ts">
import { MapPin } from '@lucide/vue'
import { computed, ref } from 'vue'
import { MAX_ROOM_NUMBER } from '../../shared/api/sites.ts'
import type { SitePlace } from '../../shared/api/sites.ts'
import { previewLevels } from '../../shared/behaviours/preview.ts'
import { DAY_SECONDS, secondsOfDay } from '../../shared/behaviours/rule.ts'
import type { Rule } from '../../shared/behaviours/rule.ts'
import { sunYear } from '../../shared/behaviours/seasons.ts'
import { formatClockTime, MONDAY_FIRST } from '../../shared/behaviours/sentence.ts'
import { storedInOrder } from '../../shared/behaviours/shown.ts'
import { dayOf, followsSun } from '../../shared/behaviours/window.ts'
import { DEFAULT_SUN_TIMES, sunTimesOn } from '../../shared/sun.ts'
import type { SunTimes } from '../../shared/sun.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiSegments from '../ui/UiSegments.vue'
import LevelChart from './LevelChart.vue'

const SPANS = [
  { value: 'week', label: 'Week' },
  { value: 'year', label: 'Year' },
] as const
const PEOPLE = [
  { value: 'nobody', label: 'Nobody there' },
  { value: 'everywhere', label: 'People in every room' },
] as const
const EVERY_ROOM = Array.from({ length: MAX_ROOM_NUMBER + 1 }, (_, room) => room)

/** `ownSunTimes` are those that one stone holds. The slot goes at the foot. */
const props = defineProps<{
  rules: Rule[]
  place: SitePlace
  localNow: number
  firmware: string | null
  dimmingAllowed: boolean
  ownSunTimes?: SunTimes
}>()
const span = ref<'week' | 'year'>('week')
const people = ref<'nobody' | 'everywhere'>('nobody')

const today = computed(() => props.localNow - secondsOfDay(props.localNow))
const watchesPeople = computed(() =>
  props.rules.some(({ presence, extension }) => extension || (presence && presence.condition !== 'ignore')),
)

const days = computed(() => {
  const { place, ownSunTimes } = props
  if (span.value === 'year') return sunYear(place, new Date(today.value * 1000).getUTCFullYear())
  const monday = today.value - MONDAY_FIRST.indexOf(dayOf(today.value)) * DAY_SECONDS
  return MONDAY_FIRST.map((_, row) => monday + row * DAY_SECONDS).map((day) => ({
    day,
    ...(ownSunTimes ?? sunTimesOn(place, day) ?? DEFAULT_SUN_TIMES),
  }))
})

const periods = computed(() => {
  const [first] = days.value
  if (!first) return []
  return previewLevels(storedInOrder(props.rules), {
    firmware: props.firmware,
    from: first.day,
    seconds: days.value.length * DAY_SECONDS,
    sunTimes: (at) => days.value[Math.floor((at - first.day) / DAY_SECONDS)] ?? first,
    occupiedRooms: people.value === 'everywhere' ? EVERY_ROOM : [],
    dimmingAllowed: props.dimmingAllowed,
  })
})

const aboutSun = computed(() => {
  if (!props.rules.some(followsSun)) return null
  const times = ({ sunrise, sunset }: SunTimes): string =>
    [sunrise, sunset].map((time) => formatClockTime(time - (time % 60))).join(' and ')
  const real = sunTimesOn(props.place, today.value)
  if (span.value === 'week' && props.ownSunTimes) {
    const differs = real && times(real) !== times(props.ownSunTimes)
    return `The stone takes sunrise and sunset for ${times(props.ownSunTimes)}${differs ? `; today they are at ${times(real)}` : ''}.`
  }
  return real && 'A stone follows the sun only while a phone, a bridge or you refresh its sun times.'
})
</script>

<template>
  <section class="card padded stack" aria-label="Timeline">
    <div class="row wrap">
      <UiSegments v-model="span" label="Span" :options="SPANS" />
      <span class="grow" />
      <UiSegments v-if="watchesPeople" v-model="people" label="Presence" :options="PEOPLE" />
    </div>
    <LevelChart v-if="days.length" :days :periods :now="localNow" />
    <UiEmpty v-else :icon="MapPin" title="The site has no place yet">
      With its coordinates, this shows the rules against a year of sunrises and sunsets.
      <template #actions><RouterLink to="/clocks" class="button">Clock and sun</RouterLink></template>
    </UiEmpty>
    <p v-if="aboutSun" class="muted small">{{ aboutSun }}</p>
    <slot />
  </section>
</template>
