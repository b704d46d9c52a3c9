<script setup lang="ts">
import type { NamedDevice } from '../../shared/api/devices.ts'
import { groupOf, GROUPS, titleOf } from '../devices/describe.ts'
import UiSignal from '../ui/UiSignal.vue'

defineProps<{ devices: NamedDevice[] }>()
const chosen = defineModel<string | null>({ required: true })
</script>

<template>
  <div class="card list" role="radiogroup" aria-label="Stone">
    <label v-for="device in devices" :key="device.id" class="row">
      <input v-model="chosen" type="radio" name="device" :value="device.id" />
      <strong class="grow clip">{{ titleOf(device) }}</strong>
      <span v-if="device.validated" class="muted small nowrap">Id {{ device.stoneId }}</span>
      <span v-else class="muted small nowrap">{{ GROUPS[groupOf(device)].label }}</span>
      <span class="mono clip address">{{ device.mac ?? device.id }}</span>
      <UiSignal :rssi="device.rssi" />
    </label>
  </div>
</template>

<style scoped>
.list {
  max-height: 200px;
  overflow: auto;
}
label {
  padding: 7px 12px;
  cursor: pointer;
}
label + label {
  border-top: 1px solid var(--line);
}
label:has(:checked) {
  background: var(--accent-soft);
}
input {
  flex: none;
  width: auto;
  height: auto;
  accent-color: var(--accent);
}
.address {
  max-width: 140px;
}
</style>
