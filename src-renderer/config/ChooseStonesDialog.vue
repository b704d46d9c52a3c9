<script setup lang="ts">
import { computed, ref } from 'vue'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'
import StoneChecklist from './StoneChecklist.vue'

const props = defineProps<{ profile: string }>()
const emit = defineEmits<{ close: [] }>()

const app = useApp()
const site = useTopic('site', {})
const task = useTask()
const macs = ref<string[]>([])

const stones = computed(() =>
  (site.value?.stones ?? [])
    .filter(
      ({ mac, stage, simulated }) => mac && stage !== 'reserved' && simulated === app.state?.radio.simulated,
    )
    .map(({ mac, name, room, profile }) => ({
      id: mac!,
      label: name,
      hint: [room, profile && `profile ${profile}`].filter(Boolean).join(' · '),
    })),
)

async function preview(): Promise<void> {
  await request('config.preview', { profile: props.profile, macs: macs.value })
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="`Apply ${profile}`"
    action="Preview"
    :task="task"
    :disabled="!macs.length"
    @submit="task.run(preview)"
    @close="emit('close')"
  >
    <StoneChecklist v-model="macs" :stones="stones" />
    <p class="muted small">{{ macs.length }} chosen. The preview only reads them: nothing is written yet.</p>
  </UiDialog>
</template>
