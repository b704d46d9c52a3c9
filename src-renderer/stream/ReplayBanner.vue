<script setup lang="ts">
import { LoaderCircle, Pause, Play, TriangleAlert } from '@lucide/vue'
import { computed, ref } from 'vue'
import { useRouter } from 'vue-router'
import { REPLAY_SPEEDS, warningsAbout } from '../../shared/api/captures.ts'
import type { ReplayStatus } from '../../shared/api/captures.ts'
import { errorText } from '../../shared/api/errors.ts'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import { useToasts } from '../ui/toasts.ts'
import { fileNameOf, formatElapsed, formatMoment } from './describe.ts'

const props = defineProps<{ replay: ReplayStatus }>()
const app = useApp()
const toasts = useToasts()
const router = useRouter()
/** Where the handle is while it is dragged, and until the seek has arrived. */
const wanted = ref<number | null>(null)
const seeks = ref(0)

const length = computed(() => props.replay.capture.endedAt - props.replay.capture.startedAt)
const offset = computed(() => wanted.value ?? props.replay.at - props.replay.capture.startedAt)
const warnings = computed(() => {
  const { capture, skipped, problem } = props.replay
  const otherSite = capture.site !== null && capture.site !== app.site?.name
  return [
    ...warningsAbout(capture, skipped),
    ...(otherSite ? [`It was recorded for ${capture.site}: leave, and select that site to read it.`] : []),
    ...(problem ? [errorText(problem)] : []),
  ].join(' ')
})

const valueOf = (event: Event): number => Number((event.target as HTMLInputElement).value)
const control = (changes: { playing?: boolean; speed?: number }) =>
  toasts.attempt(request('replay.control', changes))

async function seek(offsetMs: number): Promise<void> {
  wanted.value = Math.max(0, Math.min(offsetMs, length.value))
  seeks.value++
  await toasts.attempt(request('replay.seek', { offsetMs: wanted.value }))
  if (--seeks.value === 0) wanted.value = null
}

const step = (direction: number) => seek(offset.value + direction * Math.max(1000, length.value / 100))

async function leave(): Promise<void> {
  // First away from any screen that would start the real radio.
  await router.push('/captures')
  await toasts.attempt(request('replay.leave', {}))
}
</script>

<template>
  <section class="row banner" :class="replay.capture.simulated ? 'simulated' : 'info'" aria-label="Replay">
    <button
      class="button icon"
      :aria-label="replay.playing ? 'Pause the replay' : 'Play the replay'"
      @click="control({ playing: !replay.playing })"
    >
      <LoaderCircle v-if="seeks" class="spin" /><component :is="replay.playing ? Pause : Play" v-else />
    </button>
    <strong class="nowrap">{{ replay.capture.simulated ? 'Simulated replay' : 'Replay' }}</strong>
    <span class="clip file" :title="replay.capture.path">{{ fileNameOf(replay.capture.path) }}</span>
    <input
      class="grow"
      type="range"
      aria-label="Position"
      :aria-valuetext="formatElapsed(offset)"
      :max="Math.ceil(length)"
      :value="offset"
      @input="wanted = valueOf($event)"
      @change="seek(valueOf($event))"
      @keydown.left.prevent="step(-1)"
      @keydown.right.prevent="step(1)"
    />
    <span class="nowrap small">
      {{ formatElapsed(offset) }} / {{ formatElapsed(length) }} ·
      {{ formatMoment(replay.capture.startedAt + offset) }}
    </span>
    <select aria-label="Speed" :value="replay.speed" @change="control({ speed: valueOf($event) })">
      <option v-for="speed in REPLAY_SPEEDS" :key="speed" :value="speed">{{ speed }}×</option>
    </select>
    <button class="button compact" @click="leave">Leave the replay</button>
  </section>
  <p v-if="warnings" class="row warning banner small" role="status"><TriangleAlert />{{ warnings }}</p>
</template>

<style scoped>
.file {
  max-width: 150px;
}
select {
  height: 28px;
  color: var(--text);
}
input {
  accent-color: var(--tone);
}
</style>
