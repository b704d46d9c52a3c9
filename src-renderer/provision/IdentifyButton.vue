<script setup lang="ts">
import { Lightbulb, LoaderCircle } from '@lucide/vue'
import { ref } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { request } from '../api/client.ts'
import type { Task } from '../ui/use-task.ts'

/** A failure shows as the dialog's own. */
const props = defineProps<{ device: NamedDevice; task: Task }>()
const pending = ref(false)

async function identify(): Promise<void> {
  pending.value = true
  await request('devices.act', { deviceId: props.device.id, action: { type: 'identify' } }).finally(
    () => (pending.value = false),
  )
}
</script>

<template>
  <button type="button" class="button compact" title="Switches its load and back" @click="task.run(identify)">
    <LoaderCircle v-if="pending" class="spin" /><Lightbulb v-else />Identify by switching
  </button>
</template>
