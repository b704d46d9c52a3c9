<script setup lang="ts">
import { LoaderCircle } from '@lucide/vue'
import { computed } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { isListenOnly } from '../../shared/protocol/legacy/generations.ts'
import { describeIntensity, intensityOf, isLocked, labelOf } from '../devices/describe.ts'
import { useStoneTable } from './stones-store.ts'

const { device } = defineProps<{ device: NamedDevice | null }>()
const store = useStoneTable()
const intensity = computed(() => device && intensityOf(device))
</script>

<template>
  <div v-if="device && intensity !== null" class="row">
    <button
      class="toggle"
      role="switch"
      :aria-checked="intensity > 0"
      :aria-label="`Switch ${labelOf(device)}`"
      :disabled="isLocked(device) || isListenOnly(device.generation)"
      @click="store.act(device, { type: 'switch', intensity: intensity > 0 ? 0 : 100 })"
    />
    <LoaderCircle v-if="store.busyIds.has(device.id)" class="spin muted" role="img" aria-label="Working" />
    <span v-else class="muted small">{{ describeIntensity(intensity) }}</span>
  </div>
  <template v-else>–</template>
</template>
