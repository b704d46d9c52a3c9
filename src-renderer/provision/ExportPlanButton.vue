<script setup lang="ts">
import { Download } from '@lucide/vue'
import { ref } from 'vue'
import type { PlanFormat } from '../../shared/api/plan.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { download } from '../ui/download.ts'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'

const FORMATS: Record<PlanFormat, string> = { xlsx: 'Excel workbook (.xlsx)', csv: 'Text with commas (.csv)' }

const toasts = useToasts()
const task = useTask()
const choosing = ref(false)
const format = ref<PlanFormat>('xlsx')

function open(): void {
  task.error = null
  choosing.value = true
}

async function save(): Promise<void> {
  const { fileName, base64, leftOut } = await request('plan.export', { format: format.value })
  download(fileName, new Blob([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))]))
  choosing.value = false
  if (leftOut.length > 0)
    toasts.show(
      `Exported. Left out, as not set up or without an address: ${plural(leftOut.length, 'stone')}.`,
    )
}
</script>

<template>
  <button type="button" class="button" @click="open"><Download />Export as built</button>
  <UiDialog
    v-if="choosing"
    title="Export the site as built"
    action="Export"
    :task="task"
    @submit="task.run(save)"
    @close="choosing = false"
  >
    <p>
      A row for each stone that is set up, with its name, floor, room, MAC address, id, iBeacon numbers and
      profile. The file holds no keys, and loads again as a plan.
    </p>
    <fieldset>
      <legend>Format</legend>
      <label v-for="(label, value) in FORMATS" :key="value" class="choice">
        <input v-model="format" type="radio" name="format" :value="value" />{{ label }}
      </label>
    </fieldset>
  </UiDialog>
</template>
