<script setup lang="ts">
import { Play } from '@lucide/vue'
import { computed, ref } from 'vue'
import { countRows } from '../../shared/api/jobs.ts'
import type { PlanChange, QueueSnapshot } from '../../shared/api/queue.ts'
import type { DangerousSetting } from '../../shared/api/settings.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import JobProgress from '../jobs/JobProgress.vue'
import { useToasts } from '../ui/toasts.ts'
import StartDialog from './StartDialog.vue'

const props = defineProps<{
  queue: QueueSnapshot
  blocked: boolean
  changes: PlanChange[]
  dangers: DangerousSetting[]
}>()
const toasts = useToasts()
const starting = ref(false)

const counts = computed(() => countRows(props.queue.rows))
const total = computed(() => props.queue.rows.length)
const open = computed(() => counts.value.waiting + counts.value.failed)

const headline = computed(() => {
  const { done } = counts.value
  if (total.value === 0) return 'No stones yet'
  if (done === total.value)
    return `${total.value === 1 ? 'The stone is' : `All ${done} stones are`} set up and verified`
  if (done === 0 && props.queue.state === 'idle') return `${plural(total.value, 'stone')} to set up`
  return `${done} of ${total.value} done`
})
</script>

<template>
  <JobProgress :queue="queue" :headline="headline" @control="toasts.attempt(request(`queue.${$event}`, {}))">
    <button v-if="open" class="button primary" :disabled="blocked" @click="starting = true">
      <Play />{{ counts.done || counts.failed ? 'Continue' : 'Start' }}
    </button>
    <button v-else-if="counts.done" class="button" :disabled="blocked" @click="starting = true">
      Check again
    </button>
    <RouterLink v-if="!open && counts.done" class="button primary" to="/handover"
      >Test and hand over</RouterLink
    >
  </JobProgress>
  <StartDialog
    v-if="starting"
    :open="open"
    :done="counts.done"
    :changes
    :dangers="dangers"
    :has-rules="'rules' in queue.steps"
    @close="starting = false"
  />
</template>
