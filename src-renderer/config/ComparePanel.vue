<script setup lang="ts">
import { CircleCheck, Columns3 } from '@lucide/vue'
import { computed, ref, shallowRef } from 'vue'
import { MAX_COMPARED_STONES } from '../../shared/api/config.ts'
import type { Comparison, ProfileSummary } from '../../shared/api/config.ts'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { formatValue } from '../../shared/api/settings.ts'
import { request } from '../api/client.ts'
import { labelOf } from '../devices/describe.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import UiSegments from '../ui/UiSegments.vue'
import { useTask } from '../ui/use-task.ts'
import StoneChecklist from './StoneChecklist.vue'

const props = defineProps<{ devices: NamedDevice[]; profiles: ProfileSummary[] }>()
const task = useTask()
const choosing = ref(false)
const deviceIds = ref<string[]>([])
const profile = ref('')
const comparison = shallowRef<Comparison>()
const filter = ref<'differences' | 'all'>('differences')

const stones = computed(() =>
  props.devices
    .filter(({ validated, mode }) => validated || mode === 'setup')
    .map((device) => ({ id: device.id, label: labelOf(device), hint: device.room ?? '' }))
    .sort((a, b) => a.label.localeCompare(b.label, undefined, { numeric: true })),
)
const rows = computed(() => {
  const all = comparison.value?.rows ?? []
  return { all, differences: all.filter(({ differs }) => differs) }
})
const filters = computed(() => [
  { value: 'differences' as const, label: 'Differences', count: rows.value.differences.length },
  { value: 'all' as const, label: 'All', count: rows.value.all.length },
])

async function compare(): Promise<void> {
  comparison.value = await request('config.compare', {
    deviceIds: deviceIds.value,
    profile: profile.value || undefined,
  })
  choosing.value = false
}
</script>

<template>
  <div v-if="comparison" class="row">
    <UiSegments v-model="filter" label="Show" :options="filters" />
    <span class="grow" />
    <button class="button" @click="choosing = true">Choose stones</button>
  </div>
  <section class="card fill" tabindex="0" aria-label="Values side by side">
    <UiEmpty v-if="!comparison" :icon="Columns3" title="Compare settings">
      See the values in use on up to {{ MAX_COMPARED_STONES }} stones side by side, or beside a profile.
      <template #actions
        ><button class="button primary" @click="choosing = true">Choose stones</button></template
      >
    </UiEmpty>
    <UiEmpty v-else-if="!rows[filter].length" :icon="CircleCheck" title="No differences">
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
  <UiDialog
    v-if="choosing"
    title="Compare settings"
    action="Compare"
    :task="task"
    :disabled="deviceIds.length < (profile ? 1 : 2) || deviceIds.length > MAX_COMPARED_STONES"
    @submit="task.run(compare)"
    @close="choosing = false"
  >
    <StoneChecklist v-model="deviceIds" :stones="stones" />
    <p class="muted small">{{ deviceIds.length }} chosen, of {{ MAX_COMPARED_STONES }} at most.</p>
    <label class="field">
      <span>Compare with</span>
      <select v-model="profile">
        <option value="">Each other</option>
        <option v-for="{ name } in profiles" :key="name" :value="name">Profile {{ name }}</option>
      </select>
    </label>
  </UiDialog>
</template>
