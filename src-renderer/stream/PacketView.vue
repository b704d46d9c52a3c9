<script setup lang="ts">
import { ArrowDownToLine, Eraser, Pause, Play, SearchX } from '@lucide/vue'
import { computed, onScopeDispose, ref, shallowRef, watch } from 'vue'
import { unpack } from '../../shared/api/packed-stream.ts'
import { PACKET_KINDS } from '../../shared/api/stream.ts'
import type { Packet } from '../../shared/api/stream.ts'
import { subscribe } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import NoRadio from '../support/NoRadio.vue'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import VirtualList from '../ui/VirtualList.vue'
import { formatTime, TRUST } from './describe.ts'
import { KEPT_PACKETS, PacketLog } from './packet-log.ts'
import PacketDetail from './PacketDetail.vue'
import RecordButton from './RecordButton.vue'
import { useStreamFilters } from './stream-store.ts'
import StreamFilters from './StreamFilters.vue'

/** With `deviceId` it shows that stone's packets only. The slot stands beside the buttons. */
const { deviceId } = defineProps<{ deviceId?: string }>()

const app = useApp()
const filters = useStreamFilters()
const log = new PacketLog()
const paused = ref(false)
const follow = ref(true)
/** Held here, so that it stays open when the list has moved on. */
const selected = shallowRef<Packet | null>(null)
const stones = shallowRef<{ id: string; label: string }[]>([])

const snapshot = () => ({ shown: log.shown, received: log.received, shed: log.shed, waiting: log.waiting })
const view = shallowRef(snapshot())

function update(change: () => void): void {
  change()
  view.value = snapshot()
  const chosen = filters.filter.deviceId
  if (chosen !== undefined && !log.senders.has(chosen)) log.senders.set(chosen, null)
  const labelOf = (id: string): string => log.senders.get(id) ?? id
  const { length } = stones.value
  if (length === log.senders.size && stones.value.every(({ id, label }) => label === labelOf(id))) return
  stones.value = [...log.senders.keys()]
    .map((id) => ({ id, label: labelOf(id) }))
    .sort((a, b) => Number(a.label === a.id) - Number(b.label === b.id) || a.label.localeCompare(b.label))
}

watch(
  () => filters.testFor(deviceId),
  (test) => update(() => log.filter(test)),
  { immediate: true },
)
watch(paused, (on) => {
  update(() => log.setPaused(on))
  if (!on) follow.value = true
})
onScopeDispose(
  subscribe('packedStream', {}, (batch) => update(() => log.add(unpack(batch))), useToasts().showError),
)

function select(sequence: string | number | null): void {
  selected.value = log.shown.find((packet) => packet.sequence === sequence) ?? null
}

const count = (value: number): string => value.toLocaleString()
const problem = computed(() => app.state?.radio.problem)
</script>

<template>
  <div class="row">
    <slot />
    <button class="button" @click="paused = !paused">
      <component :is="paused ? Play : Pause" />{{ paused ? 'Resume' : 'Pause' }}
    </button>
    <button class="button" @click="update(() => log.clear())"><Eraser />Clear</button>
    <RecordButton v-if="!app.state?.replay" />
  </div>
  <UiError v-if="view.received" :error="problem" />
  <StreamFilters :stones="deviceId ? null : stones" />

  <div class="split">
    <section class="card list" :class="{ narrow: selected }">
      <div class="columns head muted small" aria-hidden="true">
        <span>Time</span><span>Stone</span><span class="number">dBm</span><span>Kind</span>
        <span class="trust">Status</span><span>Content</span>
      </div>
      <VirtualList
        v-if="view.shown.length"
        v-slot="{ item }"
        v-model:follow="follow"
        label="Packets"
        :items="view.shown"
        :key-of="(packet) => packet.sequence"
        :selected="selected?.sequence ?? null"
        @update:selected="select"
      >
        <div class="columns small" :class="{ muted: !item.changed }">
          <span class="muted">{{ formatTime(item.at) }}</span>
          <span class="clip">{{ item.name ?? item.deviceId }}</span>
          <span class="number">{{ item.rssi ?? '–' }}</span>
          <span class="clip">{{ PACKET_KINDS[item.kind] }}</span>
          <span class="trust"
            ><span class="badge" :class="TRUST[item.trust].tone">{{ TRUST[item.trust].label }}</span></span
          >
          <span class="clip">{{ item.summary }}</span>
        </div>
      </VirtualList>
      <UiEmpty v-else-if="paused && view.received === view.waiting" :icon="Pause" title="Paused" />
      <UiEmpty v-else-if="view.received" :icon="SearchX" title="No packet matches">
        <template #actions><button class="button" @click="filters.reset">Reset the filters</button></template>
      </UiEmpty>
      <NoRadio v-else-if="problem" :problem />
      <UiEmpty v-else-if="app.state?.replay" :icon="Play" title="No packet of a stone so far" />
      <UiEmpty v-else title="Listening for stones…">Each packet shows here as it arrives.</UiEmpty>
      <footer class="row muted small">
        <span class="clip" :title="`The list keeps the last ${count(KEPT_PACKETS)} packets.`">
          {{ count(view.shown.length) }} shown of {{ count(view.received) }} received
        </span>
        <span
          v-if="view.shed"
          class="badge warning"
          title="They came faster than they could be shown. A recording misses none of them."
        >
          {{ count(view.shed) }} of them dropped
        </span>
        <span v-if="paused" class="badge info">Paused: {{ count(view.waiting) }} new</span>
        <span class="grow" />
        <button v-if="!follow" class="button quiet compact" @click="follow = true">
          <ArrowDownToLine />Follow
        </button>
      </footer>
    </section>
    <PacketDetail v-if="selected" :packet="selected" @close="selected = null" />
  </div>
</template>

<style scoped>
.list {
  display: flex;
  flex: 1;
  flex-direction: column;
  min-width: 0;
  overflow: hidden;
}
.columns {
  display: grid;
  grid-template-columns: 84px 170px 32px 112px 110px minmax(0, 1fr);
  align-items: center;
  gap: 12px;
  min-width: 0;
  padding: 0 14px;
}
.narrow .columns {
  grid-template-columns: 84px 116px 28px 98px minmax(0, 1fr);
  gap: 8px;
}
.narrow .trust {
  display: none;
}
.number {
  text-align: right;
}
.head,
footer {
  flex: none;
  height: 36px;
}
.head {
  border-bottom: 1px solid var(--line);
  font-weight: 550;
}
footer {
  padding: 0 6px 0 14px;
  border-top: 1px solid var(--line);
  font-variant-numeric: tabular-nums;
}
</style>
