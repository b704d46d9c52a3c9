<script setup lang="ts">
import type { NamedDevice } from '../../shared/api/devices.ts'
import { formatDuration } from '../../shared/format.ts'
import UiSignal from '../ui/UiSignal.vue'
import { isSilent } from './stone.ts'

defineProps<{ device: NamedDevice | null; now: number }>()
</script>

<template>
  <span v-if="!device" class="muted small">Not heard</span>
  <span v-else-if="isSilent(device, now)" class="muted small"
    >Silent for {{ formatDuration((now - device.lastSeen) / 1000) }}</span
  >
  <span v-else-if="device.via" class="muted small">{{
    device.via === 'mesh' ? 'Through the mesh' : 'On the port'
  }}</span>
  <UiSignal v-else :rssi="device.rssi" />
</template>
