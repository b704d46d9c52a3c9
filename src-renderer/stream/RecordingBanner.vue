<script setup lang="ts">
import { Circle } from '@lucide/vue'
import { watch } from 'vue'
import type { RecordingStatus } from '../../shared/api/captures.ts'
import { errorText } from '../../shared/api/errors.ts'
import { useToasts } from '../ui/toasts.ts'
import { useCaptures } from './captures-store.ts'
import { fileNameOf, formatElapsed } from './describe.ts'

const props = defineProps<{ recording: RecordingStatus }>()
const captures = useCaptures()
const toasts = useToasts()

watch(
  () => props.recording.problem && errorText(props.recording.problem),
  (problem) => problem && toasts.show(`The recording stopped. ${problem}`, 'danger'),
)
</script>

<template>
  <div v-if="recording.running" class="row danger banner">
    <Circle fill="currentColor" />
    <p class="grow clip">
      <strong>Recording to {{ fileNameOf(recording.path) }}.</strong>
      {{ formatElapsed(recording.seconds * 1000) }} · {{ recording.records.toLocaleString() }} records ·
      {{ (recording.bytes / 2 ** 20).toFixed(1) }} MB
    </p>
    <button class="button compact" @click="toasts.attempt(captures.stop())">Stop recording</button>
  </div>
</template>
