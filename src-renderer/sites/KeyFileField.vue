<script setup lang="ts">
import { useId } from 'vue'
import type { FileType } from '../../shared/api/file-types.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import { useToasts } from '../ui/toasts.ts'

const props = defineProps<{ label: string; type?: FileType; required?: boolean; placeholder?: string }>()
const path = defineModel<string>({ required: true })
const picker = useFilePicker()
const toasts = useToasts()
const id = useId()

async function browse(): Promise<void> {
  path.value =
    (await picker.choose({ purpose: 'open', title: props.label, type: props.type ?? 'keys' })) ?? path.value
}
</script>

<template>
  <div class="field">
    <label :for="id">{{ label }}</label>
    <div class="row">
      <input :id="id" v-model.trim="path" class="grow" :required :placeholder spellcheck="false" />
      <button type="button" class="button" @click="toasts.attempt(browse())">Browse…</button>
    </div>
  </div>
</template>
