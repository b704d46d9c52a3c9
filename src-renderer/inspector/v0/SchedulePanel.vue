<script setup lang="ts">
import { CalendarClock, LoaderCircle } from '@lucide/vue'
import { ref, shallowRef } from 'vue'
import { WEEKDAYS } from '../../../shared/api/v0-panels.ts'
import type { Schedule, Weekday } from '../../../shared/api/v0-panels.ts'
import type { ScheduleEntry } from '../../../shared/protocol/legacy/v0-lists.ts'
import { toLocalTimestamp } from '../../../shared/protocol/time.ts'
import { formatStoneTime } from '../../../shared/stone-time.ts'
import { dayLabel, daysOf, MAX_INTERVAL_MINUTES, SCHEDULE_COLUMNS } from '../../../shared/v0-schedule.ts'
import { request } from '../../api/client.ts'
import { useApp } from '../../shell/app-store.ts'
import UiEmpty from '../../ui/UiEmpty.vue'
import UiError from '../../ui/UiError.vue'
import UiNotice from '../../ui/UiNotice.vue'
import { useTask } from '../../ui/use-task.ts'
import FormBeside from '../FormBeside.vue'
import DimmableConsent from './DimmableConsent.vue'
import ListCard from './ListCard.vue'

const HOUR_S = 3600

const { deviceId } = defineProps<{ deviceId: string }>()
const app = useApp()

/** Without an entry, a new one that is an hour away. */
function formOf(entry?: ScheduleEntry) {
  const at = entry?.nextTimestamp || toLocalTimestamp(Date.now(), app.site?.timeZone) + HOUR_S
  return {
    id: entry?.id,
    at: formatStoneTime(at).slice(0, 16).replace(' ', 'T'),
    percent: entry && 'value' in entry.action ? entry.action.value : 100,
    repeat: entry?.repeat.kind ?? 'once',
    minutes: entry?.repeat.kind === 'interval' ? entry.repeat.minutes : 60,
    days: (entry?.repeat.kind === 'daily' ? daysOf(entry) : [...WEEKDAYS]) as Weekday[],
  }
}

const [listing, saving] = [useTask(), useTask()]
const schedule = shallowRef<Schedule>()
const form = ref(formOf())
const dimmable = ref(false)

const show = (work: () => Promise<Schedule>) => listing.run(async () => (schedule.value = await work()))
const read = () => show(() => request('v0.schedule', { deviceId }))
const remove = (id: number) => show(() => request('v0.removeScheduleEntry', { deviceId, id }))
const setTime = () =>
  show(() => request('inspector.setTime', { deviceId }).then(() => request('v0.schedule', { deviceId })))

async function save(): Promise<void> {
  const { repeat, minutes, days, ...entry } = form.value
  schedule.value = await request('v0.setScheduleEntry', {
    deviceId,
    confirmed: dimmable.value,
    entry: {
      ...entry,
      ...(repeat === 'interval' && { everyMinutes: minutes }),
      ...(repeat === 'daily' && { days: [...days] }),
    },
  })
  form.value = formOf()
}

void read()
</script>

<template>
  <UiNotice v-if="schedule?.localTimestamp === 0" tone="warning">
    The stone's clock is not set, so nothing on its schedule runs. It loses the time at every restart.
    <template #action><button class="button compact" @click="setTime">Set time</button></template>
  </UiNotice>
  <FormBeside @submit="saving.run(save)">
    <template #form>
      <h2>{{ form.id === undefined ? 'New entry' : `Entry ${form.id}` }}</h2>
      <label class="field"
        ><span>First run</span><input v-model="form.at" type="datetime-local" required
      /></label>
      <div class="row">
        <label class="field grow">
          <span>Repeats</span>
          <select v-model="form.repeat">
            <option value="once">Never</option>
            <option value="daily">On chosen days</option>
            <option value="interval">At an interval</option>
          </select>
        </label>
        <label class="field level">
          <span>Dimmer (%)</span>
          <input v-model.number="form.percent" type="number" min="0" max="100" required />
        </label>
      </div>
      <div v-if="form.repeat === 'daily'" class="row wrap days" role="group" aria-label="Days">
        <label v-for="day in WEEKDAYS" :key="day" class="choice">
          <input v-model="form.days" type="checkbox" :value="day" />{{ dayLabel(day) }}
        </label>
      </div>
      <label v-if="form.repeat === 'interval'" class="field">
        <span>Interval (minutes)</span>
        <input v-model.number="form.minutes" type="number" min="1" :max="MAX_INTERVAL_MINUTES" required />
      </label>
      <DimmableConsent v-if="form.percent > 0" v-model="dimmable" />
      <UiError :error="saving.error" />
      <div class="row">
        <button class="button primary grow">
          <LoaderCircle v-if="saving.pending" class="spin" />{{ form.id === undefined ? 'Add' : 'Save' }}
        </button>
        <button v-if="form.id !== undefined" type="button" class="button" @click="form = formOf()">
          Cancel
        </button>
      </div>
    </template>

    <ListCard
      title="Schedule"
      :task="listing"
      :count="schedule?.entries.length"
      waiting="Reading the schedule…"
    >
      <template #actions><button class="button compact" @click="read">Read again</button></template>
      <table>
        <thead>
          <tr>
            <th v-for="(_, title) in SCHEDULE_COLUMNS" :key="title">{{ title }}</th>
            <th><span class="visually-hidden">Actions</span></th>
          </tr>
        </thead>
        <tbody>
          <tr v-for="entry in schedule?.entries" :key="entry.id">
            <td v-for="(cell, title) in SCHEDULE_COLUMNS" :key="title">{{ cell(entry) }}</td>
            <td class="actions">
              <div class="row">
                <button
                  class="button compact"
                  :aria-label="`Edit entry ${entry.id}`"
                  @click="form = formOf(entry)"
                >
                  Edit
                </button>
                <button
                  class="button compact"
                  :aria-label="`Remove entry ${entry.id}`"
                  @click="remove(entry.id)"
                >
                  Remove
                </button>
              </div>
            </td>
          </tr>
        </tbody>
      </table>
      <template #empty>
        <UiEmpty :icon="CalendarClock" title="The schedule is empty"
          >An entry moves the dimmer, never the relay, by the stone's own clock.</UiEmpty
        >
      </template>
    </ListCard>
  </FormBeside>
</template>

<style scoped>
.level {
  width: 96px;
}
.days {
  gap: 0 14px;
}
.primary.grow {
  flex: 1;
}
</style>
