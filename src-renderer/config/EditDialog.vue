<script setup lang="ts">
import { computed, ref } from 'vue'
import { describeChange, EFFECT_LABELS } from '../../shared/api/config.ts'
import type { SettingChange, SettingReading } from '../../shared/api/config.ts'
import { describeRange, formatValue } from '../../shared/api/settings.ts'
import type { Setting } from '../../shared/api/settings.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'
import DangerConsent from './DangerConsent.vue'

const props = defineProps<{ deviceId: string; setting: Setting; reading: SettingReading }>()
const emit = defineEmits<{ changed: [changes: SettingChange[]]; close: [] }>()

const task = useTask()
const toasts = useToasts()
const value = ref(formatValue(props.reading.current))
const temporary = ref(false)
const allowDangerous = ref(false)

const choices = computed(() => {
  const { range } = props.setting
  return range?.kind === 'boolean'
    ? ['on', 'off']
    : range?.kind === 'choice'
      ? range.choices.map(String)
      : null
})

async function write(): Promise<void> {
  const { changes } = await request('config.set', {
    deviceId: props.deviceId,
    values: [[props.setting.name, value.value]],
    temporary: temporary.value,
    allowDangerous: allowDangerous.value,
  })
  const [change] = changes
  toasts.show(
    change
      ? `${describeChange(change)}, ${EFFECT_LABELS[change.effect]}.`
      : 'The stone has that value already.',
  )
  emit('changed', changes)
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="setting.label"
    action="Write"
    :task="task"
    :disabled="setting.danger !== null && !allowDangerous"
    @submit="task.run(write)"
    @close="emit('close')"
  >
    <p v-if="setting.note" class="muted">{{ setting.note }}</p>
    <label class="field">
      <span>Value{{ setting.unit ? ` (${setting.unit})` : '' }}</span>
      <select v-if="choices" v-model="value">
        <option v-for="choice in choices" :key="choice">{{ choice }}</option>
      </select>
      <input v-else v-model="value" required spellcheck="false" />
    </label>
    <p class="muted small">
      Range: {{ describeRange(setting.range!) }}.
      <template v-if="reading.default !== undefined">Default: {{ formatValue(reading.default) }}.</template>
      <template v-if="setting.needsReboot"> The stone takes it up when it next starts.</template>
    </p>
    <fieldset v-if="!setting.storedOnly">
      <legend>Keep it</legend>
      <label class="choice">
        <input v-model="temporary" type="radio" name="keep" :value="false" />
        <span>Stored</span><span class="muted small">It outlasts a reboot.</span>
      </label>
      <label class="choice">
        <input v-model="temporary" type="radio" name="keep" :value="true" />
        <span>Temporary</span>
        <span class="muted small">{{
          setting.needsReboot ? 'Has no effect for this setting.' : 'Until the next reboot.'
        }}</span>
      </label>
    </fieldset>
    <DangerConsent v-model="allowDangerous" :dangers="setting.danger ? [setting] : []" />
  </UiDialog>
</template>
