<script setup lang="ts">
import { ref } from 'vue'
import type { DangerousSetting } from '../../shared/api/settings.ts'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'
import DangerConsent from './DangerConsent.vue'

const props = defineProps<{
  title: string
  action: string
  dangers?: DangerousSetting[]
  work: (allowDangerous: boolean) => Promise<unknown>
}>()
const emit = defineEmits<{ close: [] }>()
const task = useTask()
const allowDangerous = ref(false)

async function confirm(): Promise<void> {
  await props.work(allowDangerous.value)
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="title"
    :action="action"
    :task="task"
    :disabled="!!dangers?.length && !allowDangerous"
    @submit="task.run(confirm)"
    @close="emit('close')"
  >
    <p><slot /></p>
    <DangerConsent v-model="allowDangerous" :dangers="dangers ?? []" />
  </UiDialog>
</template>
