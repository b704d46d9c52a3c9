<script setup lang="ts">
import { Pause, Play, Square } from '@lucide/vue'
import { computed, ref } from 'vue'
import { countRows } from '../../shared/api/queue.ts'
import type { QueueSnapshot } from '../../shared/api/queue.ts'
import { formatDuration, plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'
import StartDialog from './StartDialog.vue'

const props = defineProps<{ queue: QueueSnapshot; blocked: boolean }>()
const toasts = useToasts()
const starting = ref(false)

const counts = computed(() => countRows(props.queue.rows))
const total = computed(() => props.queue.rows.length)
const open = computed(() => counts.value.waiting + counts.value.failed)
const share = (count: number): { width: string } => ({ width: `${(100 * count) / total.value}%` })

const headline = computed(() => {
  const { done } = counts.value
  if (done === total.value)
    return `${total.value === 1 ? 'The stone is' : `All ${done} stones are`} set up and verified`
  if (done === 0 && props.queue.state === 'idle') return `${plural(total.value, 'stone')} to set up`
  return `${done} of ${total.value} done`
})

const details = computed(() => {
  const { state, secondsLeft, stoppedBecause, rows } = props.queue
  const { active, failed, skipped } = counts.value
  const unheard = rows.filter((row) => row.waitingFor === 'stone').length
  const unchosen = rows.filter((row) => row.mac === null && row.status === 'waiting').length
  const parts = [
    state === 'paused' && 'Paused',
    state === 'stopping' && 'Stopping after the stones in progress',
    state === 'idle' && stoppedBecause,
    active && `${active} in progress`,
    unheard && `${unheard} not heard yet`,
    unchosen && `${unchosen} to choose by walking up`,
    failed && `${failed} failed`,
    skipped && `${skipped} skipped`,
    state === 'running' && secondsLeft !== null && `about ${formatDuration(secondsLeft)} left`,
  ]
  return parts.filter(Boolean).join(' · ')
})

function command(method: 'queue.pause' | 'queue.resume' | 'queue.cancel'): void {
  void toasts.attempt(request(method, {}))
}
</script>

<template>
  <section class="card padded stack" aria-label="Progress">
    <div class="row">
      <h2 aria-live="polite">{{ headline }}</h2>
      <p class="muted grow">{{ details }}</p>
      <template v-if="queue.state === 'idle'">
        <button v-if="open" class="button primary" :disabled="blocked" @click="starting = true">
          <Play />{{ counts.done || counts.failed ? 'Continue' : 'Start' }}
        </button>
        <button v-else-if="counts.done" class="button" :disabled="blocked" @click="starting = true">
          Check again
        </button>
      </template>
      <template v-else>
        <button
          class="button"
          :class="{ primary: queue.state === 'paused' }"
          :disabled="queue.state === 'stopping'"
          @click="command(queue.state === 'paused' ? 'queue.resume' : 'queue.pause')"
        >
          <component :is="queue.state === 'paused' ? Play : Pause" />{{
            queue.state === 'paused' ? 'Resume' : 'Pause'
          }}
        </button>
        <button class="button" :disabled="queue.state === 'stopping'" @click="command('queue.cancel')">
          <Square />Cancel
        </button>
      </template>
    </div>
    <div
      class="bar"
      role="progressbar"
      aria-label="Stones done"
      :aria-valuenow="counts.done"
      :aria-valuemax="total"
    >
      <i class="success" :style="share(counts.done)" />
      <i class="danger" :style="share(counts.failed)" />
      <i class="info" :style="share(counts.active)" />
    </div>
    <StartDialog v-if="starting" :open="open" :done="counts.done" @close="starting = false" />
  </section>
</template>

<style scoped>
h2 {
  margin-right: 6px;
}
.bar {
  display: flex;
  height: 8px;
  border-radius: 99px;
  background: var(--raised);
  overflow: hidden;
}
.bar i {
  background: var(--tone);
  transition: width 0.3s;
}
.bar .info {
  opacity: 0.4;
}
</style>
