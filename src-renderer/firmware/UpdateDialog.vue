<script setup lang="ts">
import { ref } from 'vue'
import { UNKNOWN_DFU_WARNING, UPDATE_WARNING } from '../../shared/api/firmware.ts'
import type { PackageInfo, UpdateCandidate } from '../../shared/api/firmware.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'

const props = defineProps<{ info: PackageInfo; stones: UpdateCandidate[] }>()
const emit = defineEmits<{ close: [] }>()
const task = useTask()
const force = ref(false)

const { imageSha256, version } = props.info
const macs = props.stones.map(({ mac }) => mac)
const strangers = props.stones.filter(({ listed, mode }) => !listed && mode === 'dfu').map(({ mac }) => mac)

async function start(): Promise<void> {
  await request('firmware.start', { imageSha256, macs, force: force.value })
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="`Update ${plural(macs.length, 'stone')}${version ? ` to ${version}` : ''}`"
    action="Start the update"
    :task="task"
    @submit="task.run(start)"
    @close="emit('close')"
  >
    <UiNotice tone="warning">{{ UPDATE_WARNING }}</UiNotice>
    <UiNotice
      v-if="strangers.length"
      tone="danger"
      :title="`Not in the site's list: ${strangers.join(', ')}`"
    >
      {{ UNKNOWN_DFU_WARNING }}
    </UiNotice>
    <p>
      Stones keep their keys and settings. The first goes alone, and if it fails no other is started. Stay in
      range, and keep this computer awake.
    </p>
    <label v-if="version" class="choice">
      <input v-model="force" type="checkbox" />Also stones that have {{ version }} or newer
    </label>
  </UiDialog>
</template>
