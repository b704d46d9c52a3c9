<script setup lang="ts">
import { ref } from 'vue'
import { request } from '../api/client.ts'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'
import LabelFields from './LabelFields.vue'
import { useSites } from './sites-store.ts'
import type { StoneDialogProps } from './stone-dialog.ts'

const props = defineProps<StoneDialogProps>()
const emit = defineEmits<{ close: [] }>()

const sites = useSites()
const task = useTask()
const name = ref(props.stone.name)
const room = ref(props.stone.room ?? '')

async function save(): Promise<void> {
  const { stoneId, simulated } = props.stone
  const { stone, notes } = await request('stones.edit', {
    stoneId,
    simulated,
    name: name.value,
    room: room.value,
  })
  sites.report(`Saved "${stone.name}".`, notes)
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="`Rename or move ${stone.name}`"
    action="Save"
    :task="task"
    @submit="task.run(save)"
    @close="emit('close')"
  >
    <LabelFields v-model:name="name" v-model:room="room" :site="site" />
    <p class="muted small">
      Names and rooms are kept in the site's records, so the stone need not be in reach.
    </p>
  </UiDialog>
</template>
