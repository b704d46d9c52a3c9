<script setup lang="ts">
import { CircleCheck } from '@lucide/vue'
import { computed, ref, shallowRef } from 'vue'
import { MAX_COMPARED_STONES } from '../../shared/api/config.ts'
import type { Comparison } from '../../shared/api/config.ts'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { formatValue } from '../../shared/api/settings.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import UiNotice from '../ui/UiNotice.vue'
import UiSegments from '../ui/UiSegments.vue'
import { useTask } from '../ui/use-task.ts'

const { devices } = defineProps<{ devices: NamedDevice[] }>()
const emit = defineEmits<{ close: [] }>()
const profiles = useTopic('profiles', {})
const task = useTask()
const profile = ref('')
const comparison = shallowRef<Comparison>()
const filter = ref<'differences' | 'all'>('differences')

const obstacle = computed(() => {
  if (devices.length > MAX_COMPARED_STONES) return `Select ${MAX_COMPARED_STONES} stones at most.`
  return devices.length === 1 && !profile.value ? 'Choose a profile, or select a second stone.' : null
})
const rows = computed(() => {
  const all = comparison.value?.rows ?? []
  return { all, differences: all.filter(({ differs }) => differs) }
})
const filters = computed(() => [
  { value: 'differences' as const, label: 'Differences', count: rows.value.differences.length },
  { value: 'all' as const, label: 'All', count: rows.value.all.length },
])

async function compare(): Promise<void> {
  const deviceIds = devices.map(({ id }) => id)
  comparison.value = await request('config.compare', { deviceIds, profile: profile.value || undefined })
}
</script>

<template>
  <UiDialog
    :title="`Compare the settings of ${plural(devices.length, 'stone')}`"
    :action="comparison ? undefined : 'Compare'"
    :task
    :disabled="obstacle !== null"
    :wide="comparison !== undefined"
    @submit="task.run(compare)"
    @close="emit('close')"
  >
    <template v-if="comparison">
      <div><UiSegments v-model="filter" label="Show" :options="filters" /></div>
      <section class="card values" tabindex="0" aria-label="Values side by side">
        <UiEmpty v-if="!rows[filter].length" :icon="CircleCheck" title="No differences">
          {{ comparison.columns.join(', ') }}
        </UiEmpty>
        <table v-else aria-label="Comparison">
          <thead>
            <tr>
              <th>Setting</th>
              <th v-for="(title, index) in comparison.columns" :key="index">{{ title }}</th>
            </tr>
          </thead>
          <tbody>
            <tr v-for="{ name, values } in rows[filter]" :key="name">
              <td class="mono">{{ name }}</td>
              <td v-for="(value, index) in values" :key="index">
                <span v-if="value === null" class="muted">Not in this firmware</span>
                <span v-else :class="{ 'badge warning': value !== values[0] }">{{ formatValue(value) }}</span>
              </td>
            </tr>
          </tbody>
        </table>
      </section>
    </template>
    <template v-else>
      <label class="field">
        <span>Compare with</span>
        <select v-model="profile">
          <option value="">Each other</option>
          <option v-for="{ name } in profiles" :key="name" :value="name">Profile {{ name }}</option>
        </select>
      </label>
      <UiNotice v-if="obstacle" tone="info">{{ obstacle }}</UiNotice>
    </template>
  </UiDialog>
</template>

<style scoped>
.values {
  max-height: 60vh;
  overflow: auto;
}
</style>
