<script setup lang="ts">
import { computed } from 'vue'
import { countVerdicts, VERDICT_LABELS } from '../../shared/api/handover.ts'
import type { TestJob, Verdict } from '../../shared/api/handover.ts'
import { countRows } from '../../shared/api/jobs.ts'
import type { JobControl } from '../../shared/api/jobs.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import JobProgress from '../jobs/JobProgress.vue'
import JobTable from '../jobs/JobTable.vue'
import { useToasts } from '../ui/toasts.ts'
import UiNotice from '../ui/UiNotice.vue'
import { useNow } from '../ui/use-now.ts'
import VerdictBadge from './VerdictBadge.vue'

/** A stone that is in reach is heard within this, so the advice to move would only flash by. */
const LISTEN_FIRST_MS = 5000

const props = defineProps<{ job: TestJob }>()
const { attempt } = useToasts()

const rows = computed(() => props.job.queue.rows)
const unfinished = computed(() =>
  rows.value.filter(({ status }) => status === 'waiting' || status === 'failed'),
)
const unheard = computed(() =>
  rows.value.filter(
    ({ waitingFor, error, result }) =>
      !result && (waitingFor === 'stone' || error?.code === 'NO_SCANS_RECEIVED'),
  ),
)
const now = useNow()
const openedAt = now.value
const onlyUnheardLeft = computed(() => {
  if (now.value - openedAt < LISTEN_FIRST_MS) return false
  const { active, waiting } = countRows(rows.value)
  return active === 0 && waiting > 0 && waiting === unheard.value.length
})
const headline = computed(() => {
  const results = rows.value.flatMap(({ status, result }) => (status !== 'active' && result) || [])
  const verdicts = Object.entries(countVerdicts(results))
    .filter(([, count]) => count > 0)
    .map(([verdict, count]) => `${count} ${VERDICT_LABELS[verdict as Verdict].toLowerCase()}`)
  return `${results.length} of ${rows.value.length} tested${verdicts.length ? `: ${verdicts.join(', ')}` : ''}`
})

const control = (control: JobControl): Promise<void> => attempt(request('handover.control', { control }))
const close = (): Promise<void> => request('handover.dismiss', {})
</script>

<template>
  <JobProgress :queue="job.queue" :headline="headline" @control="control({ type: $event })">
    <button
      v-if="unfinished.length"
      class="button"
      @click="unfinished.forEach(({ row }) => control({ type: 'retry', row }))"
    >
      Continue
    </button>
    <button class="button primary" @click="attempt(close())">Show results</button>
  </JobProgress>
  <UiNotice v-if="onlyUnheardLeft" tone="info" :title="`${plural(unheard.length, 'stone')} not heard yet.`">
    Move closer. A stone that is not reached keeps its earlier result, unless you record it as unreachable.
    <template #action>
      <button class="button" @click="attempt(request('handover.failUnheard', {}).then(close))">
        Record as unreachable
      </button>
    </template>
  </UiNotice>
  <JobTable
    v-slot="{ row }"
    label="Stones of the test"
    :rows
    :steps="job.queue.steps"
    :done-label="() => 'Tested'"
    @control="control"
  >
    <VerdictBadge v-if="row.result" :checks="row.result.checks" />
  </JobTable>
</template>
