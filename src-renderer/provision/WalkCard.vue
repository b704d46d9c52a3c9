<script setup lang="ts">
import { Check, Footprints, Lightbulb, LoaderCircle } from '@lucide/vue'
import { computed } from 'vue'
import type { QueueRow, WalkOffer } from '../../shared/api/queue.ts'
import { plural } from '../../shared/format.ts'
import { describePlace } from '../../shared/labels.ts'
import { describeDeviceType } from '../../shared/protocol/device-types.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'
import UiSignal from '../ui/UiSignal.vue'
import { useTask } from '../ui/use-task.ts'

const props = defineProps<{ offer: WalkOffer; row: QueueRow }>()
const { attempt } = useToasts()
const identifying = useTask()

const target = computed(() => ({ deviceId: props.offer.candidate?.id ?? '' }))
</script>

<template>
  <section class="card padded row wrap" aria-label="Walk mode">
    <Footprints class="mark" />
    <div class="grow text">
      <h2>Walk up to {{ row.name }}{{ row.room || row.floor ? ` in ${describePlace(row)}` : '' }}</h2>
      <p v-if="offer.candidate">
        Nearest new stone: {{ describeDeviceType(offer.candidate.deviceType ?? 0).name }}
        <span class="mono address">{{ offer.candidate.mac }}</span>
        <UiSignal :rssi="offer.candidate.rssi" />
        <span v-if="offer.others" class="muted small">, and {{ plural(offer.others, 'other') }}</span>
      </p>
      <p v-else class="muted">Listening for a new stone. Check that it has power.</p>
    </div>
    <button v-if="offer.rejected" class="button quiet" @click="attempt(request('walk.startOver', {}))">
      Offer all again
    </button>
    <template v-if="offer.candidate">
      <button
        class="button"
        title="Switches its load and back"
        @click="identifying.run(() => attempt(request('walk.identify', target)))"
      >
        <LoaderCircle v-if="identifying.pending" class="spin" /><Lightbulb v-else />Identify by switching
      </button>
      <button class="button" @click="attempt(request('walk.reject', target))">Not this one</button>
      <!-- The second click of a double click would confirm the next row unseen. -->
      <button
        class="button primary"
        @click="$event.detail < 2 && attempt(request('walk.confirm', { ...target, row: offer.row }))"
        @keydown.enter="$event.repeat && $event.preventDefault()"
      >
        <Check />This is it
      </button>
    </template>
  </section>
</template>

<style scoped>
section {
  border-color: var(--accent);
  background: var(--accent-soft);
}
svg.mark {
  width: 22px;
  height: 22px;
  margin-right: 4px;
  color: var(--accent);
}
.text {
  min-width: 260px;
}
.address {
  margin: 0 8px 0 2px;
}
</style>
