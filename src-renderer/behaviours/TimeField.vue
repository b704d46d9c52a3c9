<script setup lang="ts">
import { computed } from 'vue'
import type { RuleTime, TimeBase } from '../../shared/behaviours/rule.ts'
import { formatClockTime } from '../../shared/behaviours/sentence.ts'
import { clockTimeOf } from '../../shared/behaviours/window.ts'
import type { SunTimes } from '../../shared/sun.ts'

const MAX_OFFSET_MINUTES = 720
const QUARTER_SECONDS = 900
const BASES: Record<TimeBase, string> = { midnight: 'Clock', sunrise: 'Sunrise', sunset: 'Sunset' }

const { label, sunTimes } = defineProps<{ label: string; sunTimes: SunTimes }>()
const time = defineModel<RuleTime>({ required: true })

const base = computed({
  get: () => time.value.base,
  set(base) {
    const nearest = Math.round(clockTimeOf(time.value, sunTimes) / QUARTER_SECONDS) * QUARTER_SECONDS
    time.value = { base, offsetSeconds: base === 'midnight' ? nearest : 0 }
  },
})

/** A field that is half typed leaves the rule as it was. */
function take(event: Event, secondsPerUnit: number): void {
  const input = event.target as HTMLInputElement
  if (Number.isNaN(input.valueAsNumber) || input.validity.rangeOverflow || input.validity.rangeUnderflow)
    return
  time.value = { ...time.value, offsetSeconds: Math.round(input.valueAsNumber * secondsPerUnit) }
}
</script>

<template>
  <div class="row">
    <select v-model="base" :aria-label="`${label}, by`">
      <option v-for="(text, value) in BASES" :key="value" :value>{{ text }}</option>
    </select>
    <input
      v-if="base === 'midnight'"
      type="time"
      :aria-label="`${label}, time`"
      :value="formatClockTime(time.offsetSeconds)"
      @input="take($event, 1 / 1000)"
    />
    <template v-else>
      <input
        type="number"
        :min="-MAX_OFFSET_MINUTES"
        :max="MAX_OFFSET_MINUTES"
        :aria-label="`${label}, minutes later`"
        :value="time.offsetSeconds / 60"
        @input="take($event, 60)"
      />
      <span class="muted small">min later; − for earlier</span>
    </template>
  </div>
</template>

<style scoped>
[type='number'] {
  width: 76px;
}
</style>
