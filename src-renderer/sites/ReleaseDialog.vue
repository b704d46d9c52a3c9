<script setup lang="ts">
import { request } from '../api/client.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import { useSites } from './sites-store.ts'
import type { StoneDialogProps } from './stone-dialog.ts'

const props = defineProps<StoneDialogProps>()
const emit = defineEmits<{ close: [] }>()

const sites = useSites()
const task = useTask()

async function release(): Promise<void> {
  const { stoneId, simulated } = props.stone
  await request('sites.release', { site: props.site.name, stoneId, simulated })
  sites.report(`Id ${stoneId} is free again.`)
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="`Release id ${stone.stoneId}`"
    action="Release"
    :task="task"
    @submit="task.run(release)"
    @close="emit('close')"
  >
    <p>The record of "{{ stone.name }}" is deleted, and another stone can be given its id.</p>
    <UiNotice v-if="stone.stage !== 'reserved'" tone="warning" title="A stone may still hold this id">
      Release it only if that stone is destroyed or was factory reset. The mesh cannot tell two stones with
      one id apart.
    </UiNotice>
  </UiDialog>
</template>
