<script setup lang="ts">
import { LoaderCircle } from '@lucide/vue'
import { computed, ref, watch } from 'vue'
import { RECOVERY_WARNING } from '../../shared/api/maintenance.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { labelOf } from '../devices/describe.ts'
import { useApp } from '../shell/app-store.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiError from '../ui/UiError.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import DeviceChoices from './DeviceChoices.vue'

const emit = defineEmits<{ close: [] }>()

const app = useApp()
const task = useTask()
const devices = useTopic('devices', {})
const deviceId = ref<string | null>(null)
const confirmed = ref(false)
watch(deviceId, () => (confirmed.value = false))

// Those with other keys first, and not by signal, which would move the rows under the pointer.
const candidates = computed(() =>
  (devices.value ?? [])
    .filter(({ mode, via }) => !via && mode !== 'setup' && mode !== 'dfu')
    .sort((a, b) => Number(a.name !== null) - Number(b.name !== null) || a.id.localeCompare(b.id)),
)
const chosen = computed(() => candidates.value.find(({ id }) => id === deviceId.value))

async function start(): Promise<void> {
  await request('recovery.start', { deviceId: deviceId.value!, confirmed: confirmed.value })
  emit('close')
}
</script>

<template>
  <UiDialog
    title="Recover a stone"
    action="Start"
    :task="task"
    :disabled="!chosen || !confirmed"
    @submit="task.run(start)"
    @close="emit('close')"
  >
    <p class="muted">
      A factory reset that needs no keys. You have to cut the stone's power, and stand next to it with this
      computer.
    </p>
    <UiError :error="app.state?.radio.problem" />
    <DeviceChoices v-if="candidates.length" v-model="deviceId" :devices="candidates" />
    <p v-else class="row" role="status"><LoaderCircle class="spin" />Listening for stones that are set up.</p>
    <UiNotice tone="warning">{{ RECOVERY_WARNING }}</UiNotice>
    <label v-if="chosen" class="choice"
      ><input v-model="confirmed" type="checkbox" />Erase {{ labelOf(chosen) }}</label
    >
  </UiDialog>
</template>
