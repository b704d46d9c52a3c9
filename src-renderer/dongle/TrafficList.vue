<script setup lang="ts">
import { ArrowLeft, ArrowRight, Lock, SearchX, Usb, X } from '@lucide/vue'
import { computed, onScopeDispose, ref, shallowRef, watch } from 'vue'
import type { TopicEvents } from '../../shared/api/contract.ts'
import { CONSOLE_CAPACITY } from '../../shared/api/dongle.ts'
import type { ConsoleRow } from '../../shared/api/dongle.ts'
import { plural } from '../../shared/format.ts'
import { MESSAGE_GROUPS } from '../../shared/protocol/uart/describe.ts'
import type { MessageGroup } from '../../shared/protocol/uart/describe.ts'
import { request, subscribe } from '../api/client.ts'
import { formatTime } from '../stream/describe.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import { matchesSearch } from '../ui/search.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import VirtualList from '../ui/VirtualList.vue'
import MessageDetail from './MessageDetail.vue'

const picker = useFilePicker()
const toasts = useToasts()
const rows = shallowRef<ConsoleRow[]>([])
const latest = shallowRef<Omit<TopicEvents['dongle.console'], 'rows' | 'reset'>>()
const groups = ref<MessageGroup[]>([...MESSAGE_GROUPS])
const search = ref('')
const follow = ref(true)
const selectedKey = ref<string | number | null>(null)
/** Held apart, so that it stays on show after it has left the list. */
const selected = shallowRef<ConsoleRow>()

onScopeDispose(
  subscribe(
    'dongle.console',
    {},
    ({ reset, rows: fresh, ...rest }) => {
      latest.value = rest
      if (reset || fresh.length > 0)
        rows.value = [...(reset ? [] : rows.value), ...fresh].slice(-CONSOLE_CAPACITY)
    },
    toasts.showError,
  ),
)
watch(selectedKey, (key) => (selected.value = rows.value.find(({ sequence }) => sequence === key)))

const shown = computed(() => {
  const [wanted, query] = [new Set(groups.value), search.value.trim()]
  return rows.value.filter(
    (row) =>
      wanted.has(row.group) &&
      (!query || matchesSearch(query, [row.name, row.type, row.summary, row.payload])),
  )
})

async function chooseLogStrings(): Promise<void> {
  const path = await picker.choose({
    purpose: 'open',
    title: "Choose the firmware build's log strings file",
    type: 'json',
  })
  if (path) await request('dongle.logStrings', { path })
}
</script>

<template>
  <div class="row wrap">
    <div class="row groups" role="group" aria-label="Kinds of message">
      <label v-for="group in MESSAGE_GROUPS" :key="group" class="choice"
        ><input v-model="groups" type="checkbox" :value="group" />{{ group }}</label
      >
    </div>
    <span class="grow" />
    <input
      v-model="search"
      type="search"
      aria-label="Search messages"
      placeholder="Search name, field or hex"
    />
  </div>

  <div class="split">
    <section class="card list">
      <div class="columns head muted small" aria-hidden="true">
        <span>Time</span><span /><span>Message</span><span>Content</span>
      </div>
      <VirtualList
        v-show="shown.length"
        v-slot="{ item }"
        v-model:selected="selectedKey"
        v-model:follow="follow"
        :items="shown"
        :key-of="(row) => row.sequence"
        label="UART messages"
      >
        <div class="columns">
          <span class="muted mono">{{ formatTime(item.at) }}</span>
          <span class="row marks muted">
            <ArrowLeft v-if="item.direction === 'in'" role="img" aria-label="From the stone" />
            <ArrowRight v-else class="info toned" role="img" aria-label="To the stone" />
            <Lock v-if="item.encrypted" role="img" aria-label="Encrypted" />
          </span>
          <span class="clip" :class="{ 'danger toned': item.type === null }">{{ item.name }}</span>
          <span class="clip mono">{{ item.summary }}</span>
        </div>
      </VirtualList>
      <UiEmpty v-if="rows.length && !shown.length" :icon="SearchX" title="No message matches"
        >Change the search or the kinds.</UiEmpty
      >
      <UiEmpty v-else-if="!rows.length" :icon="Usb" title="No traffic yet">
        Messages show here while a dongle is connected.
        <template #actions><RouterLink to="/dongle" class="button">Go to the dongle</RouterLink></template>
      </UiEmpty>
      <footer class="row muted small">
        <span class="grow clip">
          {{ shown.length }} of {{ plural(rows.length, 'message') }} ·
          {{ latest?.counts.droppedFrames ?? 0 }} dropped ·
          {{ plural(latest?.counts.noiseBytes ?? 0, 'byte') }} of noise
        </span>
        <template v-if="latest?.logStrings">
          <span class="clip">Log strings: {{ latest.logStrings }}</span>
          <button
            class="button quiet icon"
            title="Forget the log strings"
            aria-label="Forget the log strings"
            @click="toasts.attempt(request('dongle.logStrings', { path: null }))"
          >
            <X />
          </button>
        </template>
        <button v-else class="button quiet compact" @click="toasts.attempt(chooseLogStrings())">
          Log strings…
        </button>
        <button class="button quiet compact" @click="toasts.attempt(request('dongle.clearConsole', {}))">
          Clear
        </button>
        <label class="choice"><input v-model="follow" type="checkbox" />Follow</label>
      </footer>
    </section>
    <MessageDetail v-if="selected" :row="selected" @close="selectedKey = null" />
  </div>
</template>

<style scoped>
.groups {
  gap: 16px;
  text-transform: capitalize;
}
.choice {
  gap: 5px;
}
.list {
  display: grid;
  flex: 1;
  grid-template: 36px minmax(0, 1fr) 36px / minmax(0, 1fr);
  min-width: 0;
  overflow: hidden;
}
.columns {
  display: grid;
  grid-template-columns: 96px 34px 150px minmax(0, 1fr);
  align-items: center;
  gap: 10px;
  padding: 0 14px;
}
.head {
  border-bottom: 1px solid var(--line);
  font-weight: 550;
}
.marks {
  gap: 3px;
}
.marks svg {
  width: 13px;
  height: 13px;
}
footer {
  padding: 0 14px;
  border-top: 1px solid var(--line);
}
</style>
