<script setup lang="ts">
import { computed, ref, watch } from 'vue'
import { hasCode } from '../../shared/api/errors.ts'
import { maxBytesPerStone, RETENTION_DAYS } from '../../shared/api/history.ts'
import type { HistoryStatus } from '../../shared/api/history.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'

const props = defineProps<{ status: HistoryStatus }>()
const emit = defineEmits<{ close: [] }>()

const task = useTask()
const toasts = useToasts()
const days = ref(props.status.retentionDays)
/** Set once the studio has said that this setting deletes history. */
const warning = ref<string | null>(null)
const limit = computed(() => maxBytesPerStone(Math.max(days.value, RETENTION_DAYS.min)))
const megabytes = (bytes: number): string => `${(bytes / 1024 / 1024).toFixed(1)} MB`

watch(days, () => (warning.value = null))

async function save(): Promise<void> {
  try {
    await request('history.setRetention', { days: days.value, confirmed: warning.value !== null })
    toasts.show(`History is kept for ${plural(days.value, 'day')}.`)
    emit('close')
  } catch (error) {
    if (!hasCode(error, 'CONFIRMATION_REQUIRED')) throw error
    warning.value = error.message
  }
}
</script>

<template>
  <UiDialog
    title="Retention"
    :action="warning ? 'Delete and save' : 'Save'"
    :task
    @submit="task.run(save)"
    @close="emit('close')"
  >
    <label class="field">
      <span>Days to keep history</span>
      <input v-model="days" type="number" required :min="RETENTION_DAYS.min" :max="RETENTION_DAYS.max" />
    </label>
    <p class="muted">
      This holds for every site in the workspace. Older history is kept in coarser steps, each with its
      minimum and maximum.
    </p>
    <dl class="facts">
      <div>
        <dt>In use now</dt>
        <dd>{{ megabytes(status.usedBytes) }}</dd>
      </div>
      <div>
        <dt>At most, for each stone</dt>
        <dd>{{ megabytes(limit) }}</dd>
      </div>
    </dl>
    <UiNotice v-if="warning" tone="warning" :title="warning">Export what you need first.</UiNotice>
  </UiDialog>
</template>
