<script setup lang="ts">
import type { PowerAction } from '../../shared/api/maintenance.ts'
import { request } from '../api/client.ts'
import UiError from '../ui/UiError.vue'
import { useTask } from '../ui/use-task.ts'
import { ref } from 'vue'

const LABELS: Record<PowerAction, [button: string, done: string]> = {
  cycle: ['Walk up and power-cycle it', 'It has restarted.'],
  off: ['Unplug the old stone', 'It has no power.'],
  on: ['Plug it in', 'It has power.'],
}

const props = defineProps<{ mac: string; actions: PowerAction[] }>()
const task = useTask()
const last = ref<PowerAction | null>(null)

async function act(action: PowerAction): Promise<void> {
  await request('stones.power', { mac: props.mac, action })
  last.value = action
}
</script>

<template>
  <div class="row">
    <span class="badge simulated">Simulated</span>
    <button
      v-for="action in actions"
      :key="action"
      type="button"
      class="button compact"
      @click="task.run(() => act(action))"
    >
      {{ LABELS[action][0] }}
    </button>
    <span class="muted small" role="status">{{ last && LABELS[last][1] }}</span>
  </div>
  <UiError :error="task.error" />
</template>
