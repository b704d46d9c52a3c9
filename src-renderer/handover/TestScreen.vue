<script setup lang="ts">
import { ClipboardCheck, Play, SearchX } from '@lucide/vue'
import { computed, ref, shallowRef } from 'vue'
import { countVerdicts, isTestable, VERDICT_LABELS, verdictOf } from '../../shared/api/handover.ts'
import type { Verdict } from '../../shared/api/handover.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import { matchesSearch } from '../ui/search.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiNotice from '../ui/UiNotice.vue'
import UiSegments from '../ui/UiSegments.vue'
import ResultTable from './ResultTable.vue'
import StartTestDialog from './StartTestDialog.vue'
import TestJobView from './TestJobView.vue'

const app = useApp()
const toasts = useToasts()
const listed = useTopic('handoverStones', {})
const job = useTopic('handoverJob', {})
const filter = ref<Verdict | 'all'>('all')
const search = ref('')
const toTest = shallowRef<string[] | null>(null)

const stones = computed(() => listed.value ?? [])
const running = computed(() => !!job.value && job.value.queue.state !== 'idle')
const switched = computed(() => stones.value.filter(({ restoreTo }) => restoreTo !== null))
const filters = computed(() => [
  { value: 'all' as const, label: 'All', count: stones.value.length },
  ...(Object.entries(countVerdicts(stones.value)) as [Verdict, number][]).map(([value, count]) => ({
    value,
    label: VERDICT_LABELS[value],
    count,
  })),
])
const shown = computed(() =>
  stones.value.filter(
    ({ name, room, mac, checks }) =>
      (filter.value === 'all' || verdictOf(checks) === filter.value) &&
      matchesSearch(search.value, [name, room, mac]),
  ),
)

function putBack(): Promise<void> {
  return request('handover.test', { macs: switched.value.map(({ mac }) => mac!) })
}
</script>

<template>
  <div class="screen">
    <UiHeader title="Test" subtitle="The acceptance test of each stone, for the report">
      <button
        v-if="stones.length && !job"
        class="button primary"
        :disabled="!shown.some(isTestable)"
        @click="toTest = shown.filter(isTestable).map(({ mac }) => mac!)"
      >
        <Play />Run test
      </button>
    </UiHeader>
    <UiError v-if="job" :error="app.state?.radio.problem" />
    <UiNotice
      v-if="switched.length && !running"
      tone="warning"
      title="A relay test was cut short, so a load may still be switched."
    >
      {{ switched.map(({ name, restoreTo }) => `${name} was ${restoreTo}.`).join(' ') }}
      <template #action><button class="button" @click="toasts.attempt(putBack())">Put back</button></template>
    </UiNotice>
    <TestJobView v-if="job" :job="job" />
    <template v-else>
      <div v-if="stones.length" class="row">
        <input
          v-model="search"
          type="search"
          aria-label="Search stones"
          placeholder="Search name, room or MAC"
        />
        <UiSegments v-model="filter" label="Result" :options="filters" />
      </div>
      <section class="card fill" tabindex="0" aria-label="Results">
        <UiEmpty v-if="!listed" title="Opening the results…" />
        <UiEmpty v-else-if="!stones.length" :icon="ClipboardCheck" title="No stones to test yet">
          Set up the site's stones first.
          <template #actions
            ><RouterLink class="button primary" to="/installation/plan">Go to the plan</RouterLink></template
          >
        </UiEmpty>
        <UiEmpty v-else-if="!shown.length" :icon="SearchX" title="No stone matches" />
        <ResultTable v-else :stones="shown" />
      </section>
    </template>
    <StartTestDialog v-if="toTest" :preselected="toTest" @close="toTest = null" />
  </div>
</template>
