<script setup lang="ts">
import { computed, onScopeDispose, ref, shallowReactive } from 'vue'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import { switchMany } from './switch-many.ts'
import type { Switching } from './switch-many.ts'

const props = defineProps<{ on: boolean; rows: Switching[] }>()
const emit = defineEmits<{ close: [] }>()

const word = props.on ? 'on' : 'off'
const LOOKS: Record<Switching['status'], { label: string; tone: string }> = {
  done: { label: `Switched ${word}`, tone: 'success' },
  failed: { label: 'Failed', tone: 'danger' },
  leftAlone: { label: 'Left alone', tone: 'warning' },
  active: { label: 'Switching', tone: 'info' },
  waiting: { label: 'Waiting', tone: 'neutral' },
}

const task = useTask()
const stop = new AbortController()
const started = ref(false)
const outcomes = props.rows.map((row) => shallowReactive({ ...row }))
const count = (status: string): number => outcomes.filter((row) => row.status === status).length
const loads = count('waiting')
const tally = computed(() =>
  Object.entries(LOOKS)
    .filter(([status]) => count(status) > 0)
    .map(([status, { label }]) => `${count(status)} ${label.toLowerCase()}`)
    .join(', '),
)

function start(): Promise<void> {
  started.value = true
  const action = { type: 'switch', intensity: props.on ? 100 : 0 } as const
  return switchMany(outcomes, (deviceId) => request('devices.act', { deviceId, action }), stop.signal)
}
onScopeDispose(() => stop.abort())
</script>

<template>
  <!-- Cancel stops what has not begun, and the dialog stays to tell how the rest went. -->
  <UiDialog
    :title="`Switch ${word} ${plural(loads, 'stone')}`"
    :action="started && !task.pending ? undefined : `Switch ${word}`"
    :task
    :disabled="started || loads === 0"
    @submit="task.run(start)"
    @close="task.pending ? stop.abort() : emit('close')"
  >
    <p v-if="started" role="status">
      <strong>{{ tally }}.</strong>
    </p>
    <UiNotice v-else-if="loads" tone="warning">
      Whatever is plugged into them or wired to them {{ on ? 'gets' : 'loses' }} mains power.
    </UiNotice>
    <ul class="card" tabindex="0" aria-label="Outcomes">
      <li v-for="{ stone, status, detail } in outcomes" :key="stone.key">
        <p class="row">
          <span class="grow"
            >{{ stone.label }} <span class="muted small">{{ stone.room }}</span></span
          >
          <span v-if="started || status !== 'waiting'" class="badge" :class="LOOKS[status].tone">{{
            LOOKS[status].label
          }}</span>
        </p>
        <p v-if="detail" class="muted small">{{ detail }}</p>
      </li>
    </ul>
  </UiDialog>
</template>

<style scoped>
ul {
  max-height: 45vh;
  padding: 0;
  list-style: none;
  overflow: auto;
}
li {
  padding: 7px 12px;
}
li + li {
  border-top: 1px solid var(--line);
}
</style>
