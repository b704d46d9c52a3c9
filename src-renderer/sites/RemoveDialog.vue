<script setup lang="ts">
import { ref } from 'vue'
import { KEEPS_KEYS_WARNING, RESET_WARNING } from '../../shared/api/maintenance.ts'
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
const withoutReset = ref(false)
const understood = ref(false)

async function remove(): Promise<void> {
  const { stoneId, name } = props.stone
  const { idFreed, notes } = await request('stones.remove', {
    stoneId,
    confirmed: true,
    withoutReset: withoutReset.value,
  })
  sites.report(`Removed "${name}". Id ${stoneId} ${idFreed ? 'is free again' : 'stays taken'}.`, notes)
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="`Remove ${stone.name}`"
    :action="withoutReset ? 'Remove without a reset' : 'Reset and remove'"
    :task="task"
    :disabled="withoutReset && !understood"
    @submit="task.run(remove)"
    @close="task.pending || emit('close')"
  >
    <fieldset :disabled="task.pending">
      <legend>The stone {{ stone.mac }} is</legend>
      <label class="choice"
        ><input v-model="withoutReset" type="radio" name="reach" :value="false" />In reach</label
      >
      <label class="choice"
        ><input v-model="withoutReset" type="radio" name="reach" :value="true" />Broken, gone or out of
        reach</label
      >
    </fieldset>
    <UiNotice tone="warning">{{ withoutReset ? KEEPS_KEYS_WARNING : RESET_WARNING }}</UiNotice>
    <label v-if="withoutReset" class="choice">
      <input v-model="understood" type="checkbox" />I accept that it keeps the site's keys and id
      {{ stone.stoneId }}
    </label>
    <p v-else-if="task.pending" class="muted" role="status">
      Resetting it, and waiting to hear it in setup mode…
    </p>
  </UiDialog>
</template>
