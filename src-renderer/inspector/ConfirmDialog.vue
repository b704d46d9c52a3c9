<script setup lang="ts">
import { ref } from 'vue'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'

/** For what cannot be undone: Enter alone does not confirm it. */
const props = defineProps<{ title: string; action: string; warning: string; work: () => Promise<unknown> }>()
const emit = defineEmits<{ close: [] }>()

const task = useTask()
const understood = ref(false)

async function confirm(): Promise<void> {
  await props.work()
  emit('close')
}
</script>

<template>
  <UiDialog :title :action :task :disabled="!understood" @submit="task.run(confirm)" @close="emit('close')">
    <slot />
    <UiNotice tone="warning">{{ warning }}</UiNotice>
    <label class="choice"
      ><input v-model="understood" type="checkbox" />I understand, and want to go on</label
    >
  </UiDialog>
</template>
