<script setup lang="ts">
import { ref } from 'vue'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'
import { usePlan } from './plan-store.ts'

const ENCODINGS = {
  '': 'Detect',
  'windows-1252': 'Western European (Windows-1252)',
  'windows-1250': 'Central European (Windows-1250)',
  'windows-1251': 'Cyrillic (Windows-1251)',
  'windows-1253': 'Greek (Windows-1253)',
  'windows-1254': 'Turkish (Windows-1254)',
  'windows-1257': 'Baltic (Windows-1257)',
  cp850: 'MS-DOS (850)',
  macintosh: 'Macintosh',
}

const props = defineProps<{ file: File }>()
const emit = defineEmits<{ close: []; loaded: [] }>()

const plans = usePlan()
const task = useTask()
const encoding = ref('')
const sheet = ref('')

async function reload(): Promise<void> {
  await plans.load(props.file, { encoding: encoding.value || undefined, sheet: sheet.value || undefined })
  emit('loaded')
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="`Read ${file.name} again`"
    action="Read"
    :task="task"
    @submit="task.run(reload)"
    @close="emit('close')"
  >
    <label v-if="/\.xls[xm]$/i.test(file.name)" class="field">
      <span>Sheet</span>
      <input v-model.trim="sheet" placeholder="The first one with a plan" />
    </label>
    <label v-else class="field">
      <span>Encoding</span>
      <select v-model="encoding">
        <option v-for="(label, value) in ENCODINGS" :key="value" :value="value">{{ label }}</option>
      </select>
    </label>
  </UiDialog>
</template>
