<script setup lang="ts">
import { Pause, Play, Square } from '@lucide/vue'
import { computed } from 'vue'
import { countRows } from '../../shared/api/jobs.ts'
import type { JobSnapshot } from '../../shared/api/jobs.ts'
import { formatDuration } from '../../shared/format.ts'

/** The slot holds the buttons for when the queue is idle. */
const props = defineProps<{ queue: JobSnapshot; headline: string }>()
const emit = defineEmits<{ control: [type: 'pause' | 'resume' | 'cancel'] }>()

const counts = computed(() => countRows(props.queue.rows))
const total = computed(() => props.queue.rows.length)
const share = (count: number): { width: string } => ({ width: `${(100 * count) / total.value}%` })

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
</script>

<template>
  <section class="card padded stack" aria-label="Progress">
    <div class="row">
      <h2 aria-live="polite">{{ headline }}</h2>
      <p class="muted grow">{{ details }}</p>
      <slot v-if="queue.state === 'idle'" />
      <template v-else>
        <button
          type="button"
          class="button"
          :class="{ primary: queue.state === 'paused' }"
          :disabled="queue.state === 'stopping'"
          @click="emit('control', queue.state === 'paused' ? 'resume' : 'pause')"
        >
          <component :is="queue.state === 'paused' ? Play : Pause" />{{
            queue.state === 'paused' ? 'Resume' : 'Pause'
          }}
        </button>
        <button
          type="button"
          class="button"
          :disabled="queue.state === 'stopping'"
          @click="emit('control', 'cancel')"
        >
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
