<script setup lang="ts">
import { computed } from 'vue'
import { ABSENCE_LABELS } from '../../shared/api/config.ts'
import type { SettingReading } from '../../shared/api/config.ts'
import { describeAccess, describeRange, formatValue, isReadOnly } from '../../shared/api/settings.ts'
import type { Setting, SettingValue } from '../../shared/api/settings.ts'

const props = withDefaults(
  defineProps<{
    setting: Setting
    reading: SettingReading
    awaitsReboot: boolean
    /** The profile's value, when the stone has another. */
    expected?: SettingValue
  }>(),
  { expected: undefined },
)
const emit = defineEmits<{ edit: [] }>()

const differs = (copy: 'stored' | 'default'): boolean =>
  props.setting.range !== null &&
  props.reading[copy] !== undefined &&
  props.reading[copy] !== props.reading.current
const range = computed(() => props.setting.range && describeRange(props.setting.range))
</script>

<template>
  <tr>
    <td :title="setting.note ?? undefined">
      <div class="row wrap marks">
        <span>{{ setting.label }}</span>
        <span v-if="setting.danger" class="badge warning" :title="setting.danger">Dangerous</span>
        <span v-if="isReadOnly(setting)" class="badge neutral">Read-only</span>
        <span v-if="expected !== undefined" class="badge danger">Profile: {{ formatValue(expected) }}</span>
        <span v-if="awaitsReboot" class="badge info">Needs a reboot</span>
      </div>
      <p class="muted small">
        <span class="mono">{{ setting.name }}</span> · {{ setting.type
        }}{{ setting.needsReboot ? ' · at boot' : '' }}
      </p>
    </td>
    <td v-if="reading.absent" colspan="3" class="muted">{{ ABSENCE_LABELS[reading.absent] }}</td>
    <template v-else>
      <td>
        <component :is="differs('default') ? 'strong' : 'span'">{{ formatValue(reading.current) }}</component>
        <p v-if="differs('stored')" class="info toned small">Temporary</p>
      </td>
      <td>{{ formatValue(reading.stored) }}</td>
      <td class="muted">{{ formatValue(reading.default) }}</td>
    </template>
    <td class="muted small">{{ [range, setting.unit].filter(Boolean).join(' ') }}</td>
    <td class="muted small nowrap">{{ describeAccess(setting).join(' / ') }}</td>
    <td class="actions">
      <button
        v-if="range && !reading.absent"
        class="button compact"
        :aria-label="`Edit ${setting.label}`"
        @click="emit('edit')"
      >
        Edit
      </button>
    </td>
  </tr>
</template>

<style scoped>
.marks {
  gap: 0 6px;
}
</style>
