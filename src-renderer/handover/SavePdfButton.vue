<script setup lang="ts">
import { FileDown, LoaderCircle } from '@lucide/vue'
import { ref } from 'vue'
import { request } from '../api/client.ts'
import { fileNameOf } from '../stream/describe.ts'
import { useToasts } from '../ui/toasts.ts'

defineProps<{ disabled?: boolean }>()

const toasts = useToasts()
const saving = ref(false)

async function save(): Promise<void> {
  saving.value = true
  const path = await request('report.savePdf', {}).finally(() => (saving.value = false))
  if (!path) return
  const run = () => request('files.showInFolder', { path })
  toasts.show(`Saved ${fileNameOf(path)}.`, 'success', { label: 'Show in folder', run })
}
</script>

<template>
  <button class="button" :disabled="disabled || saving" @click="toasts.attempt(save())">
    <LoaderCircle v-if="saving" class="spin" /><FileDown v-else />Save PDF
  </button>
</template>
