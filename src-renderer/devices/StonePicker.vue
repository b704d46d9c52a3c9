<script setup lang="ts">
import { computed } from 'vue'
import { belongsToSite } from '../../shared/api/devices.ts'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { useChosenStone } from './chosen-stone.ts'
import { labelOf } from './describe.ts'

const props = defineProps<{ devices: NamedDevice[] }>()
const chosen = useChosenStone()

const groups = computed(() => {
  // These screens take a connection, which the mesh does not give.
  const sorted = props.devices
    .filter(({ via }) => via !== 'mesh')
    .toSorted((a, b) => labelOf(a).localeCompare(labelOf(b), undefined, { numeric: true }))
  return Object.entries({
    'This site': sorted.filter(belongsToSite),
    New: sorted.filter((device) => device.mode === 'setup'),
    Other: sorted.filter((device) => !belongsToSite(device) && device.mode !== 'setup'),
  }).filter(([, devices]) => devices.length > 0)
})
</script>

<template>
  <select v-model="chosen.id" aria-label="Stone">
    <option :value="null" disabled>Choose a stone</option>
    <optgroup v-for="[label, members] in groups" :key="label" :label="label">
      <option v-for="device in members" :key="device.id" :value="device.id">
        {{ labelOf(device) }}{{ device.room ? ` · ${device.room}` : ''
        }}{{ device.unencrypted ? ' (unencrypted)' : '' }}{{ device.simulated ? ' (simulated)' : '' }}
      </option>
    </optgroup>
  </select>
</template>

<style scoped>
select {
  width: 280px;
}
</style>
