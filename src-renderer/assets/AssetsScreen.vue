<script setup lang="ts">
import { SearchX, Tags, Usb } from '@lucide/vue'
import { computed, ref, watchEffect } from 'vue'
import type { Asset } from '../../shared/api/assets.ts'
import { csvLine, CSV_MARK } from '../../shared/csv.ts'
import { plural } from '../../shared/format.ts'
import { distinctRooms, sameRoom } from '../../shared/rooms.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import StoneLink from '../stones/StoneLink.vue'
import { download } from '../ui/download.ts'
import { byText, matchesSearch } from '../ui/search.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiNotice from '../ui/UiNotice.vue'
import UiSignal from '../ui/UiSignal.vue'
import { useNow } from '../ui/use-now.ts'
import AssetPanel from './AssetPanel.vue'
import { ago, STALE_MS, stoneLabel } from './describe.ts'

/** Every row changes twice a second, so more would make the page slow. Search reaches the rest. */
const MAX_ROWS = 200

const toasts = useToasts()
const now = useNow()
const view = useTopic('assets', {})
const search = ref('')
const room = ref<string | null>(null)
const chosenId = ref<string>()

const spellings = computed(() => distinctRooms(view.value?.assets.map(({ nearest }) => nearest.room) ?? []))
const roomOf = ({ nearest }: Asset): string =>
  spellings.value.find((name) => sameRoom(name, nearest.room)) ?? 'No room'
const assets = computed(() =>
  (view.value?.assets ?? []).toSorted(
    (a, b) => Number(!a.name) - Number(!b.name) || byText(a.name ?? '', b.name ?? '') || byText(a.id, b.id),
  ),
)
const rooms = computed(() => {
  const counts = new Map(room.value === null ? [] : [[room.value, 0]])
  for (const name of assets.value.map(roomOf)) counts.set(name, (counts.get(name) ?? 0) + 1)
  return [...counts].sort(([a], [b]) => byText(a, b))
})
const matching = computed(() =>
  assets.value.filter(
    (asset) =>
      (room.value === null || roomOf(asset) === room.value) &&
      matchesSearch(search.value, [asset.name, asset.id, asset.nearest.stone, asset.nearest.room]),
  ),
)
watchEffect(() => {
  if (!assets.value.some(({ id }) => id === chosenId.value)) chosenId.value = matching.value[0]?.id
})

function save(): void {
  const heading = ['id', 'name', 'room', 'stone', 'stoneId', 'rssi', 'lastSeen', 'simulated']
  const rows = matching.value.map(({ id, name, nearest, lastSeen }) => [
    ...[id, name, nearest.room, nearest.stone, nearest.stoneId, nearest.rssi],
    ...[new Date(lastSeen).toISOString(), view.value?.simulated],
  ])
  download('assets.csv', new Blob([CSV_MARK, ...[heading, ...rows].map(csvLine)], { type: 'text/csv' }))
}
</script>

<template>
  <div class="screen">
    <UiHeader title="Assets" subtitle="Tags that the stones report, each at its nearest stone">
      <template v-if="assets.length">
        <span v-if="view?.simulated" class="badge simulated">Simulated</span>
        <button class="button quiet" @click="toasts.attempt(request('assets.clear', {}))">Clear</button>
        <button class="button" @click="save">Save as CSV</button>
      </template>
    </UiHeader>

    <template v-if="view && assets.length">
      <UiNotice v-if="!view.connected" tone="warning" title="The dongle is not connected">
        These are the last known places.
      </UiNotice>
      <div class="row">
        <select v-model="room" aria-label="Room">
          <option :value="null">All rooms ({{ assets.length }})</option>
          <option v-for="[name, count] in rooms" :key="name" :value="name">{{ name }} ({{ count }})</option>
        </select>
        <span class="grow muted small">
          <template v-if="matching.length > MAX_ROWS"
            >Showing {{ MAX_ROWS }} of {{ matching.length }}.
          </template>
          <template v-if="view.dropped"
            >{{ plural(view.dropped, 'silent asset') }} made room for others.</template
          >
        </span>
        <input
          v-model="search"
          type="search"
          aria-label="Search assets"
          placeholder="Search name, id, stone or room"
        />
      </div>
      <div class="split">
        <section class="card fill">
          <table v-if="matching.length" aria-label="Assets">
            <thead>
              <tr>
                <th>Asset</th>
                <th>Room</th>
                <th>Nearest stone</th>
                <th class="signal">Signal</th>
                <th class="seen">Last seen</th>
              </tr>
            </thead>
            <tbody>
              <tr
                v-for="asset in matching.slice(0, MAX_ROWS)"
                :key="asset.id"
                :class="{ chosen: asset.id === chosenId, muted: now - asset.lastSeen > STALE_MS }"
                @click="chosenId = asset.id"
              >
                <td>
                  <button class="choose" :aria-pressed="asset.id === chosenId">
                    <strong v-if="asset.name">{{ asset.name }}</strong>
                    <span class="mono" :class="{ muted: asset.name }">{{ asset.id }}</span>
                  </button>
                </td>
                <td>{{ asset.nearest.room ?? '–' }}</td>
                <td>
                  <StoneLink :stone="asset.nearest">{{ stoneLabel(asset.nearest) }}</StoneLink>
                </td>
                <td><UiSignal :rssi="asset.nearest.rssi" /></td>
                <td class="muted nowrap">{{ ago(asset.lastSeen, now) }}</td>
              </tr>
            </tbody>
          </table>
          <UiEmpty v-else :icon="SearchX" title="No asset matches">Change the search or the room.</UiEmpty>
        </section>
        <AssetPanel v-if="chosenId" :id="chosenId" :key="chosenId" :now />
      </div>
    </template>

    <section v-else class="card fill">
      <UiEmpty v-if="!view" title="Loading…" />
      <UiEmpty v-else-if="!view.connected" :icon="Usb" title="Tracking needs a dongle">
        The stones report tags over the mesh, and a USB dongle brings those reports to this computer.
        <template #actions
          ><RouterLink class="button primary" to="/dongle">Connect a dongle</RouterLink></template
        >
      </UiEmpty>
      <UiEmpty v-else :icon="Tags" title="No asset reported yet">
        Stones report only the tags that pass one of their filters.
        <template #actions
          ><RouterLink class="button primary" to="/filters">Set up filters</RouterLink></template
        >
      </UiEmpty>
    </section>
  </div>
</template>

<style scoped>
select {
  width: 220px;
}
/* Live values must not move the columns. */
table {
  table-layout: fixed;
}
th:first-child {
  width: 170px;
}
.signal {
  width: 120px;
}
.seen {
  width: 104px;
}
tbody tr {
  cursor: pointer;
}
tbody tr.chosen {
  background: var(--accent-soft);
}
.choose {
  display: grid;
  padding: 0;
  border: 0;
  background: none;
  text-align: left;
  cursor: pointer;
}
</style>
