<script setup lang="ts">
import { computed } from 'vue'
import type { NumberedRoom } from '../../shared/api/sites.ts'
import { DAYS } from '../../shared/behaviours/rule.ts'
import type { Condition, Day, Rule, RuleKind } from '../../shared/behaviours/rule.ts'
import { DAY_NAMES, MONDAY_FIRST } from '../../shared/behaviours/sentence.ts'
import type { SunTimes } from '../../shared/sun.ts'
import UiSegments from '../ui/UiSegments.vue'
import { asKind, KINDS } from './kinds.ts'
import PresenceField from './PresenceField.vue'
import TimeField from './TimeField.vue'

/** A smart timer with any other condition toggles its relay, or never ends. */
const SOMEONE: Condition[] = ['someoneInSphere', 'someoneInRooms']
const KIND_OPTIONS = Object.entries(KINDS).map(([value, { label }]) => ({ value: value as RuleKind, label }))

defineProps<{ rooms: NumberedRoom[]; sunTimes: SunTimes }>()
const rule = defineModel<Rule>({ required: true })

const change = (fields: Partial<Rule>): Rule => (rule.value = { ...rule.value, ...fields })
const kind = computed({ get: () => rule.value.kind, set: (kind) => (rule.value = asKind(rule.value, kind)) })

function takeLevel(event: Event): void {
  const intensity = (event.target as HTMLInputElement).valueAsNumber
  if (Number.isInteger(intensity) && intensity >= 0 && intensity <= 100) change({ intensity })
}

function toggle(day: Day): void {
  change({ days: DAYS.filter((other) => rule.value.days.includes(other) !== (other === day)) })
}
</script>

<template>
  <div class="form">
    <span>Kind</span>
    <div>
      <UiSegments v-model="kind" label="Kind" :options="KIND_OPTIONS" />
      <p class="muted small">{{ KINDS[kind].hint }}</p>
    </div>

    <span>{{ kind === 'twilight' ? 'At most' : 'Level' }}</span>
    <div class="row">
      <input
        class="grow"
        type="range"
        step="5"
        aria-label="Level"
        :value="rule.intensity"
        @input="takeLevel"
      />
      <input
        class="percent"
        type="number"
        min="0"
        max="100"
        aria-label="Level in percent"
        :value="rule.intensity"
        @input="takeLevel"
      />
      <span class="muted">%</span>
    </div>

    <span>Days</span>
    <div class="row days" role="group" aria-label="Days">
      <button
        v-for="day in MONDAY_FIRST"
        :key="day"
        type="button"
        class="button compact chip grow"
        :title="DAY_NAMES[day]"
        :aria-pressed="rule.days.includes(day)"
        @click="toggle(day)"
      >
        {{ DAY_NAMES[day].slice(0, 3) }}
      </button>
    </div>

    <span>From</span>
    <TimeField
      label="From"
      :sun-times
      :model-value="rule.from"
      @update:model-value="change({ from: $event })"
    />
    <span>Until</span>
    <TimeField
      label="Until"
      :sun-times
      :model-value="rule.until"
      @update:model-value="change({ until: $event })"
    />

    <template v-if="rule.presence">
      <span>People</span>
      <PresenceField
        label="People"
        :rooms
        :offered="rule.extension && ['ignore', ...SOMEONE]"
        :model-value="rule.presence"
        @update:model-value="change({ presence: $event })"
      />
    </template>
    <template v-if="rule.extension">
      <span>Stays on</span>
      <PresenceField
        label="Stays on"
        :rooms
        :offered="SOMEONE"
        :model-value="rule.extension"
        @update:model-value="change({ extension: $event })"
      />
    </template>
  </div>
</template>

<style scoped>
.form {
  display: grid;
  grid-template-columns: 64px minmax(0, 1fr);
  gap: 8px 10px;
  align-items: start;
}
.form > span {
  color: var(--muted);
  font-size: 13px;
  font-weight: 550;
  line-height: 34px;
}
.days {
  gap: 4px;
  height: 34px;
}
.days .button {
  flex: 1;
  padding: 0;
}
.percent {
  width: 72px;
}
.form :deep(.button.chip[aria-pressed='true']) {
  border-color: var(--accent);
  background: var(--accent-soft);
  color: var(--accent);
}
.form :deep(.button.chip[aria-pressed='false']) {
  color: var(--muted);
  font-weight: 400;
}
</style>
