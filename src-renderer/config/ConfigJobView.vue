<script setup lang="ts">
import { computed, ref } from 'vue'
import { describeSkipped } from '../../shared/api/config.ts'
import type { ConfigJob, ProfileSummary } from '../../shared/api/config.ts'
import type { JobControl } from '../../shared/api/jobs.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import JobProgress from '../jobs/JobProgress.vue'
import JobTable from '../jobs/JobTable.vue'
import { useApp } from '../shell/app-store.ts'
import { useToasts } from '../ui/toasts.ts'
import UiError from '../ui/UiError.vue'
import UiNotice from '../ui/UiNotice.vue'
import ChangeLines from './ChangeLines.vue'
import ConfirmDialog from './ConfirmDialog.vue'

const props = defineProps<{ job: ConfigJob; profiles: ProfileSummary[] }>()
const app = useApp()
const { attempt } = useToasts()
const confirming = ref(false)

const rows = computed(() => props.job.queue.rows)
const done = computed(() => rows.value.filter(({ status }) => status === 'done'))
const unfinished = computed(() =>
  rows.value.filter(({ status }) => status === 'waiting' || status === 'failed'),
)
const warnings = computed(() => new Set(rows.value.flatMap(({ skipped }) => skipped.map(describeSkipped))))
const isPreview = computed(() => props.job.kind === 'preview')
const headline = computed(
  () =>
    `${props.job.title}: ${done.value.length} of ${rows.value.length} ${isPreview.value ? 'read' : 'done'}`,
)

const control = (control: JobControl): Promise<void> => attempt(request('config.control', { control }))

/** Only the stones whose changes were shown. */
function apply(allowDangerous: boolean): Promise<void> {
  const macs = done.value.map(({ mac }) => mac!)
  return request('config.apply', { profile: props.job.profile!, macs, allowDangerous })
}
</script>

<template>
  <UiError :error="app.state?.radio.problem" />
  <JobProgress :queue="job.queue" :headline="headline" @control="control({ type: $event })">
    <button class="button quiet" @click="attempt(request('config.dismiss', {}))">Close</button>
    <button
      v-if="unfinished.length"
      class="button"
      @click="unfinished.forEach(({ row }) => control({ type: 'retry', row }))"
    >
      Continue
    </button>
    <button v-if="isPreview && done.length" class="button primary" @click="confirming = true">
      Apply to {{ plural(done.length, 'stone') }}
    </button>
  </JobProgress>
  <UiNotice v-if="warnings.size" tone="warning">
    <p v-for="warning in warnings" :key="warning">{{ warning }}</p>
  </UiNotice>
  <JobTable
    v-slot="{ row }"
    label="Stones of the job"
    :rows
    :steps="job.queue.steps"
    :done-label="() => (isPreview ? 'Read' : undefined)"
    @control="control"
  >
    <ChangeLines :changes="row.changes" />
  </JobTable>
  <ConfirmDialog
    v-if="confirming"
    :title="`Apply ${job.profile} to ${plural(done.length, 'stone')}`"
    action="Apply"
    :dangers="profiles.find(({ name }) => name === job.profile)?.dangers"
    :work="apply"
    @close="confirming = false"
  >
    The values are stored and read back. The earlier ones are kept, so that you can undo this under Changes.
  </ConfirmDialog>
</template>
