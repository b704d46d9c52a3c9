<script setup lang="ts">
import { computed } from 'vue'
import { OUTCOME_LABELS } from '../../shared/api/firmware.ts'
import type { FirmwareRow } from '../../shared/api/firmware.ts'
import { countRows } from '../../shared/api/jobs.ts'
import type { JobControl, JobSnapshot } from '../../shared/api/jobs.ts'
import { request } from '../api/client.ts'
import JobProgress from '../jobs/JobProgress.vue'
import JobTable from '../jobs/JobTable.vue'
import { useToasts } from '../ui/toasts.ts'

const props = defineProps<{ queue: JobSnapshot<FirmwareRow> }>()
const { attempt } = useToasts()

const headline = computed(() => `${countRows(props.queue.rows).done} of ${props.queue.rows.length} done`)
/** A stone that failed is tried again by its own button only. */
const waiting = computed(() => props.queue.rows.filter(({ status }) => status === 'waiting'))

function changesOf({
  delivered,
  before,
  firmware,
  bootloaderBefore,
  bootloader,
}: FirmwareRow): (string | null)[] {
  const parts = [delivered.includes('firmware') ? `${before ?? 'DFU mode'} → ${firmware}` : firmware]
  if (delivered.includes('bootloader')) parts.push(`Bootloader ${bootloaderBefore} → ${bootloader}`)
  return parts
}

const steer = (control: JobControl): Promise<void> => attempt(request('firmware.control', { control }))
</script>

<template>
  <JobProgress :queue="queue" :headline="headline" @control="steer({ type: $event })">
    <button
      v-if="waiting.length"
      class="button"
      @click="waiting.forEach(({ row }) => steer({ type: 'retry', row }))"
    >
      Continue with the others
    </button>
    <button class="button" @click="attempt(request('firmware.dismiss', {}))">Back to the stones</button>
  </JobProgress>
  <JobTable
    v-slot="{ row }"
    label="Stones of the update"
    :rows="queue.rows"
    :steps="queue.steps"
    :done-label="({ outcome }) => (outcome ? OUTCOME_LABELS[outcome] : undefined)"
    @control="steer"
  >
    <div class="muted nowrap">
      <div v-for="(line, index) in changesOf(row)" :key="index">{{ line }}</div>
    </div>
    <span v-if="row.loadWarning" class="warning toned small grow">{{ row.loadWarning }}</span>
    <span v-if="row.advice" class="warning toned small grow">{{ row.advice }}</span>
  </JobTable>
</template>
