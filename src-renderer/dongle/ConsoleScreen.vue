<script setup lang="ts">
import { Circle } from '@lucide/vue'
import { ref } from 'vue'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import { request } from '../api/client.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import { useToasts } from '../ui/toasts.ts'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiSegments from '../ui/UiSegments.vue'
import DongleBadges from './DongleBadges.vue'
import StreamPlots from './StreamPlots.vue'
import TrafficList from './TrafficList.vue'

const VIEWS = [
  { value: 'traffic', label: 'Traffic' },
  { value: 'plots', label: 'Samples and power' },
] as const

const app = useApp()
const picker = useFilePicker()
const toasts = useToasts()
const status = useTopic('dongle', {})
const view = ref<(typeof VIEWS)[number]['value']>('traffic')

async function record(): Promise<void> {
  const path = await picker.choose({
    purpose: 'save',
    title: 'Record the UART traffic',
    suggestedName: 'uart.cscap',
  })
  if (path) await request('dongle.record', { path, overwrite: true })
}
</script>

<template>
  <div class="screen">
    <UiHeader title="UART console" subtitle="What the dongle says, and is told">
      <DongleBadges v-if="status" :status />
      <UiSegments v-model="view" label="View" :options="VIEWS" />
      <button
        class="button"
        :disabled="!status?.port || app.state?.recording?.running"
        @click="toasts.attempt(record())"
      >
        <Circle class="danger toned" fill="currentColor" />Record…
      </button>
    </UiHeader>
    <UiError :error="status?.problem" />
    <TrafficList v-if="view === 'traffic'" />
    <StreamPlots v-else :can-switch="status?.state === 'ready' && !status.replayed" />
  </div>
</template>
