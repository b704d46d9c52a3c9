<script setup lang="ts">
import { Check, LoaderCircle, Square, X } from '@lucide/vue'
import { computed } from 'vue'
import { errorText } from '../../shared/api/errors.ts'
import { countRows, WAIT_LABELS } from '../../shared/api/jobs.ts'
import type { JobControl } from '../../shared/api/jobs.ts'
import type { QueueRow, QueueSnapshot } from '../../shared/api/queue.ts'
import { describePlace } from '../../shared/labels.ts'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import StoneLink from '../stones/StoneLink.vue'
import UiError from '../ui/UiError.vue'
import { useTask } from '../ui/use-task.ts'
import UnencryptedNotice from './UnencryptedNotice.vue'

const props = defineProps<{ queue: QueueSnapshot }>()
const app = useApp()
const task = useTask()

const newestFirst = computed(() => props.queue.rows.filter(({ status }) => status !== 'skipped').toReversed())
const headline = computed(
  () => `${countRows(props.queue.rows).done} of ${newestFirst.value.length} set up and verified`,
)

const hasEnded = ({ status, waitingFor }: QueueRow): boolean => status === 'failed' || waitingFor === 'start'
const control = (type: JobControl): Promise<void> => task.run(() => request('additions.control', type))
</script>

<template>
  <section v-if="newestFirst.length" class="stack" aria-label="Progress">
    <div class="row">
      <strong class="grow" aria-live="polite">{{ headline }}</strong>
      <span v-if="queue.state === 'stopping'" class="muted small">Stopping after the stones in progress</span>
      <button
        v-else-if="queue.state !== 'idle'"
        type="button"
        class="button compact"
        @click="control({ type: 'cancel' })"
      >
        <Square />Stop
      </button>
    </div>
    <UiError :error="task.error ?? (queue.state === 'idle' ? null : app.state?.radio.problem)" />
    <UnencryptedNotice :rows="queue.rows" method="additions.allowUnencrypted" />
    <ul class="card" tabindex="0" aria-label="Stones">
      <li v-for="row in newestFirst" :key="row.row">
        <div class="row">
          <span class="grow clip">
            <strong
              ><StoneLink v-if="row.status === 'done'" :stone="row" /><template v-else>{{
                row.name
              }}</template></strong
            >
            <span v-if="row.room || row.floor" class="muted place">{{ describePlace(row) }}</span>
          </span>
          <span v-if="row.status === 'done'" class="badge success"><Check />Done, id {{ row.stoneId }}</span>
          <template v-else-if="hasEnded(row)">
            <span v-if="row.status === 'failed'" class="badge danger"><X />Failed</span>
            <span v-else class="badge warning">Not finished</span>
            <button
              type="button"
              class="button compact"
              :aria-label="`Retry ${row.name}`"
              @click="control({ type: 'retry', row: row.row })"
            >
              Retry
            </button>
          </template>
          <span v-else class="row muted small nowrap">
            <LoaderCircle class="spin" />{{ row.step ? queue.steps[row.step] : WAIT_LABELS[row.waitingFor!] }}
          </span>
          <button
            v-if="row.status === 'waiting' || row.status === 'failed'"
            type="button"
            class="button quiet compact"
            :aria-label="`Skip ${row.name}`"
            @click="control({ type: 'skip', row: row.row })"
          >
            Skip
          </button>
        </div>
        <p v-if="row.error" class="small" :class="row.status === 'failed' ? 'danger toned' : 'muted'">
          {{ hasEnded(row) ? errorText(row.error) : row.error.message }}
        </p>
      </li>
    </ul>
  </section>
</template>

<style scoped>
section {
  flex: none;
  gap: 6px;
}
.row {
  min-height: 28px;
}
ul {
  max-height: 168px;
  margin: 0;
  padding: 0;
  overflow: auto;
  list-style: none;
}
li {
  padding: 5px 12px;
}
li + li {
  border-top: 1px solid var(--line);
}
.place {
  margin-left: 8px;
}
</style>
