<script setup lang="ts">
import { Check, X } from '@lucide/vue'
import { computed } from 'vue'
import { errorText } from '../../shared/api/errors.ts'
import { WAIT_LABELS } from '../../shared/api/jobs.ts'
import type { JobRow, JobSnapshot } from '../../shared/api/jobs.ts'
import StoneLink from '../stones/StoneLink.vue'

/** The slot says more about a row that is done. */
const props = defineProps<{
  row: JobRow
  steps: JobSnapshot['steps']
  hasProblem?: boolean
  doneLabel?: string
}>()
const emit = defineEmits<{ retry: []; skip: [] }>()

const stepNames = computed(() => Object.keys(props.steps))
const stepIndex = computed(() => stepNames.value.indexOf(props.row.step ?? ''))
</script>

<template>
  <tr>
    <td class="number muted">{{ row.row }}</td>
    <td>
      <StoneLink :stone="{ mac: row.mac }"
        ><strong>{{ row.name }}</strong></StoneLink
      >
    </td>
    <td>{{ row.room ?? '–' }}</td>
    <td v-if="row.mac" class="mono">{{ row.mac }}</td>
    <td v-else class="muted nowrap">{{ hasProblem ? '–' : 'Walk mode' }}</td>
    <td class="number">{{ row.stoneId ?? '–' }}</td>
    <td>
      <div class="row">
        <span v-if="hasProblem" class="badge danger">Needs correcting</span>
        <template v-else-if="row.status === 'done'">
          <span class="badge success"><Check />{{ doneLabel ?? 'Done' }}</span>
          <slot />
        </template>
        <span v-else-if="row.status === 'failed'" class="badge danger"><X />Failed</span>
        <span v-else-if="row.status === 'skipped'" class="badge neutral">Skipped</span>
        <template v-else-if="row.step">
          <span class="steps" aria-hidden="true">
            <i v-for="(step, index) in stepNames" :key="step" :class="{ passed: index <= stepIndex }" />
          </span>
          {{ steps[row.step] }}
          <span v-if="row.percent && row.percent < 100" class="muted">{{ row.percent }}%</span>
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
          type="button"
          class="button compact"
          :aria-label="`Retry ${row.name}`"
          @click="emit('retry')"
        >
          Retry
        </button>
        <button
          v-if="row.status === 'waiting' || row.status === 'failed'"
          type="button"
          class="button quiet compact"
          :aria-label="`Skip ${row.name}`"
          @click="emit('skip')"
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
