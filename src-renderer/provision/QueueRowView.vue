<script setup lang="ts">
import { Check, X } from '@lucide/vue'
import { computed } from 'vue'
import { errorText } from '../../shared/api/errors.ts'
import { STEP_LABELS, WAIT_LABELS } from '../../shared/api/queue.ts'
import type { QueueRow } from '../../shared/api/queue.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'

const STEPS = Object.keys(STEP_LABELS)

const props = defineProps<{ row: QueueRow; hasProblem: boolean }>()
const emit = defineEmits<{ retry: [] }>()
const { attempt } = useToasts()

const stepIndex = computed(() => STEPS.indexOf(props.row.step ?? ''))
</script>

<template>
  <tr>
    <td class="number muted">{{ row.row }}</td>
    <td>
      <strong>{{ row.name }}</strong>
    </td>
    <td>{{ row.room ?? '–' }}</td>
    <td v-if="row.mac" class="mono">{{ row.mac }}</td>
    <td v-else class="muted nowrap">{{ hasProblem ? '–' : 'Walk mode' }}</td>
    <td class="number">{{ row.stoneId ?? '–' }}</td>
    <td>
      <div class="row">
        <span v-if="hasProblem" class="badge danger">Needs correcting</span>
        <template v-else-if="row.status === 'done'">
          <span class="badge success"><Check />Done</span>
          <span v-if="row.firmware" class="muted small">Firmware {{ row.firmware }}</span>
        </template>
        <span v-else-if="row.status === 'failed'" class="badge danger"><X />Failed</span>
        <span v-else-if="row.status === 'skipped'" class="badge neutral">Skipped</span>
        <template v-else-if="row.step">
          <span class="steps" aria-hidden="true">
            <i v-for="(step, index) in STEPS" :key="step" :class="{ passed: index <= stepIndex }" />
          </span>
          {{ STEP_LABELS[row.step] }}
        </template>
        <span v-else-if="row.waitingFor" class="muted">{{ WAIT_LABELS[row.waitingFor] }}</span>
        <span
          v-if="row.failedAttempts && row.status !== 'done' && row.status !== 'failed'"
          class="badge warning"
        >
          Try {{ row.failedAttempts + 1 }}
        </span>
      </div>
      <p v-if="row.error && row.status === 'failed'" class="danger toned small">{{ errorText(row.error) }}</p>
      <p v-else-if="row.error && row.status === 'waiting'" class="muted small">{{ row.error.message }}</p>
    </td>
    <td class="actions">
      <div v-if="!hasProblem" class="row">
        <button
          v-if="row.status === 'failed' || row.status === 'skipped'"
          class="button compact"
          :aria-label="`Retry ${row.name}`"
          @click="emit('retry')"
        >
          Retry
        </button>
        <button
          v-if="row.status === 'waiting' || row.status === 'failed'"
          class="button quiet compact"
          :aria-label="`Skip ${row.name}`"
          @click="attempt(request('queue.skip', { row: row.row }))"
        >
          Skip
        </button>
      </div>
    </td>
  </tr>
</template>

<style scoped>
td {
  height: 43px;
}
.steps {
  display: inline-flex;
  flex: none;
  gap: 2px;
}
.steps i {
  width: 6px;
  height: 12px;
  border-radius: 2px;
  background: var(--line);
}
.steps .passed {
  background: var(--accent);
}
</style>
