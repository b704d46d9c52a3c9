<script setup lang="ts">
import { computed, onMounted, ref, shallowRef, watch } from 'vue'
import type { MeshCommand } from '../../shared/api/dongle.ts'
import { describeRange } from '../../shared/api/settings.ts'
import type { Setting } from '../../shared/api/settings.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'

const props = defineProps<{ count: number; start: (command: MeshCommand) => Promise<void> }>()
const emit = defineEmits<{ close: [] }>()
const task = useTask()
const settings = shallowRef<Setting[]>([])
const name = ref('')
const value = ref('')
const confirmed = ref(false)

const setting = computed(() => settings.value.find((one) => one.name === name.value))
const choices = computed(() => {
  const range = setting.value?.range
  return range?.kind === 'boolean'
    ? ['on', 'off']
    : range?.kind === 'choice'
      ? range.choices.map(String)
      : null
})
const help = computed(() => {
  const { range, unit, note, needsReboot } = setting.value ?? {}
  if (!range) return ''
  return [
    `Takes ${describeRange(range)}${unit ? ` (${unit})` : ''}.`,
    note,
    needsReboot && 'It holds from the next restart.',
  ]
    .filter(Boolean)
    .join(' ')
})

watch(name, () => {
  value.value = ''
  confirmed.value = false
})
onMounted(() => task.run(async () => (settings.value = await request('mesh.settings', {}))))

const submit = () =>
  task.run(() =>
    props.start({ type: 'settings', values: [[name.value, value.value]], confirmed: confirmed.value }),
  )
</script>

<template>
  <UiDialog
    :title="`Apply a setting to ${plural(count, 'stone')}`"
    action="Apply"
    :task
    :disabled="!value || (!!setting?.danger && !confirmed)"
    @submit="submit"
    @close="emit('close')"
  >
    <label class="field">
      <span>Setting</span>
      <select v-model="name">
        <option value="" disabled>Choose a setting</option>
        <option v-for="one in settings" :key="one.name" :value="one.name">
          {{ one.group }}: {{ one.label }}
        </option>
      </select>
    </label>
    <label v-if="setting" class="field">
      <span>Value</span>
      <select v-if="choices" v-model="value">
        <option v-for="choice in choices" :key="choice">{{ choice }}</option>
      </select>
      <input v-else v-model="value" inputmode="decimal" />
      <span class="muted small">{{ help }}</span>
    </label>
    <UiNotice v-if="setting?.danger" tone="warning" :title="setting.danger">
      <label class="choice"><input v-model="confirmed" type="checkbox" />I have checked this value</label>
    </UiNotice>
    <p class="muted small">
      The mesh cannot read a setting, so the old values are not kept and this cannot be undone.
    </p>
  </UiDialog>
</template>
