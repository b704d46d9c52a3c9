<script setup lang="ts">
import { FlaskConical, Lock } from '@lucide/vue'
import type { DongleStatus, LineState } from '../../shared/api/dongle.ts'

const STATES: Record<LineState, { label: string; tone: string }> = {
  closed: { label: 'Not connected', tone: 'neutral' },
  connecting: { label: 'Connecting…', tone: 'info' },
  ready: { label: 'Connected', tone: 'success' },
  locked: { label: 'Key needed', tone: 'warning' },
  reconnecting: { label: 'Reconnecting…', tone: 'warning' },
}

defineProps<{ status: DongleStatus }>()
</script>

<template>
  <div class="row" role="status" aria-label="Dongle">
    <span v-if="status.simulated" class="badge simulated"><FlaskConical />Simulated dongle</span>
    <span v-if="status.state === 'ready' && status.stone?.encryptionRequired" class="badge success"
      ><Lock />Encrypted</span
    >
    <span v-if="status.replayed" class="badge info">Replayed</span>
    <span v-else class="badge" :class="STATES[status.state].tone">{{ STATES[status.state].label }}</span>
  </div>
</template>
