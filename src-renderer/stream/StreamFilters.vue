<script setup lang="ts">
import { ADVERTISEMENT_KINDS, GATT_KINDS } from '../../shared/api/stream.ts'
import { useStreamFilters } from './stream-store.ts'

const SIGNALS = [-50, -60, -70, -80, -90]

defineProps<{ stones: { id: string; label: string }[] | null }>()
const store = useStreamFilters()
</script>

<template>
  <div class="row wrap">
    <select v-if="stones" v-model="store.filter.deviceId" aria-label="Stone" class="stone">
      <option :value="undefined">All stones</option>
      <option v-for="{ id, label } in stones" :key="id" :value="id">{{ label }}</option>
    </select>
    <select v-model="store.filter.kind" aria-label="Kind">
      <option :value="undefined">All kinds</option>
      <optgroup label="Advertisements">
        <option v-for="(label, kind) in ADVERTISEMENT_KINDS" :key="kind" :value="kind">{{ label }}</option>
      </optgroup>
      <optgroup label="Connections">
        <option value="gatt">All GATT traffic</option>
        <option v-for="(label, kind) in GATT_KINDS" :key="kind" :value="kind">{{ label }}</option>
      </optgroup>
    </select>
    <select v-model="store.filter.minRssi" aria-label="Signal">
      <option :value="undefined">Any signal</option>
      <option v-for="rssi in SIGNALS" :key="rssi" :value="rssi">≥ {{ rssi }} dBm</option>
    </select>
    <select v-model="store.filter.validated" aria-label="Validation">
      <option :value="undefined">Validated or not</option>
      <option :value="true">Validated</option>
      <option :value="false">Not validated</option>
    </select>
    <label class="choice nowrap"
      ><input v-model="store.filter.changesOnly" type="checkbox" />Changes only</label
    >
    <input
      v-model="store.search"
      type="search"
      aria-label="Search packets"
      placeholder="Search text or hex"
    />
  </div>
</template>

<style scoped>
.stone {
  width: 160px;
}
input[type='search'] {
  flex: 1;
  width: 140px;
  max-width: 260px;
  margin-left: auto;
}
</style>
