<script setup lang="ts">
import { ArrowDown, ArrowUp, LifeBuoy, ListPlus, Plus, SearchX } from '@lucide/vue'
import { computed, ref, shallowRef, watch } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { useTopic } from '../api/use-topic.ts'
import DongleBadges from '../dongle/DongleBadges.vue'
import SetUpDialog from '../provision/SetUpDialog.vue'
import { useApp } from '../shell/app-store.ts'
import { useDialogs } from '../shell/dialogs-store.ts'
import SiteNotices from '../sites/SiteNotices.vue'
import NoRadio from '../support/NoRadio.vue'
import { byText } from '../ui/search.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiSegments from '../ui/UiSegments.vue'
import { useNow } from '../ui/use-now.ts'
import DimDialog from './DimDialog.vue'
import SelectionBar from './SelectionBar.vue'
import StoneRow from './StoneRow.vue'
import { COLUMNS, FILTERS, useStoneTable } from './stones-store.ts'
import { useStones } from './use-stones.ts'

const app = useApp()
const dialogs = useDialogs()
const store = useStoneTable()
const now = useNow()
const { stones: known } = useStones()
const dongle = useTopic('dongle', {})
const dimmingKey = ref('')
const settingUp = shallowRef<NamedDevice[] | null>(null)
/** While the pointer is over the rows they keep their places, so that a click cannot switch the wrong stone. */
const heldOrder = ref<string[] | null>(null)
watch(
  () => [store.search, store.filter, store.room, store.sort.label, store.sort.descending],
  () => (heldOrder.value = null),
)

const stones = computed(() => known.value ?? [])
const byKey = computed(() => new Map(stones.value.map((stone) => [stone.key, stone])))
const shown = computed(
  () => heldOrder.value?.flatMap((key) => byKey.value.get(key) ?? []) ?? store.arrange(stones.value),
)
/** A stone that the search or a filter hides is never acted on. */
const selected = computed(() => shown.value.filter(({ key }) => store.ticked.has(key)))
const allTicked = computed({
  get: () => selected.value.length === shown.value.length,
  set(all) {
    store.ticked.clear()
    if (all) for (const { key } of shown.value) store.ticked.add(key)
  },
})
const filters = computed(() =>
  FILTERS.map((filter) => ({ ...filter, count: stones.value.filter(filter.test).length })),
)
const rooms = computed(() =>
  [...new Set([store.room, ...stones.value.map(({ room }) => room)])]
    .filter((room) => room !== null)
    .sort(byText),
)
const dimming = computed(() => byKey.value.get(dimmingKey.value)?.device)
const problem = computed(() => app.state?.radio.problem)
const subtitle = computed(() =>
  app.site
    ? `The stones of ${app.site.name}, and all others in range`
    : 'Stones in range. Without a site only new ones can be read.',
)

function sortOf(label: string): 'none' | 'ascending' | 'descending' {
  if (store.sort.label !== label) return 'none'
  return store.sort.descending ? 'descending' : 'ascending'
}
</script>

<template>
  <div class="screen">
    <UiHeader title="Stones" :subtitle>
      <DongleBadges v-if="dongle?.port" :status="dongle" />
      <template v-if="!app.state?.replay">
        <button class="button quiet" :disabled="app.state?.busy" @click="dialogs.open = 'recover'">
          <LifeBuoy />Recover a stone
        </button>
        <button class="button quiet" :disabled="!app.canWork" @click="dialogs.open = 'adopt'">
          <ListPlus />Adopt stones
        </button>
        <button class="button primary" :disabled="!app.canWork" @click="dialogs.open = 'addStones'">
          <Plus />Add stones
        </button>
      </template>
    </UiHeader>
    <UiError v-if="stones.length" :error="problem" />
    <SiteNotices />
    <div class="row">
      <UiSegments v-model="store.filter" label="Show" :options="filters" />
      <select v-if="rooms.length" v-model="store.room" aria-label="Room" class="rooms">
        <option :value="null">All rooms</option>
        <option v-for="room in rooms" :key="room" :value="room">{{ room }}</option>
      </select>
      <span class="grow" />
      <input
        v-model="store.search"
        type="search"
        aria-label="Search stones"
        placeholder="Search name, room, MAC or id"
      />
    </div>

    <section class="card fill">
      <table v-if="shown.length" aria-label="Stones">
        <thead>
          <tr>
            <th class="tick">
              <input
                v-model="allTicked"
                type="checkbox"
                aria-label="Select all shown"
                :indeterminate="selected.length > 0 && !allTicked"
              />
            </th>
            <th
              v-for="column in COLUMNS"
              :key="column.label"
              :class="[{ number: column.numeric }, column.label.toLowerCase()]"
              :aria-sort="sortOf(column.label)"
            >
              <button class="sort" @click="store.sortBy(column)">
                {{ column.label }}
                <component
                  :is="store.sort.descending ? ArrowDown : ArrowUp"
                  v-if="store.sort.label === column.label"
                />
              </button>
            </th>
            <th class="controls"><span class="visually-hidden">Actions</span></th>
          </tr>
        </thead>
        <tbody @pointerenter="heldOrder = shown.map(({ key }) => key)" @pointerleave="heldOrder = null">
          <StoneRow
            v-for="stone in shown"
            :key="stone.key"
            :stone
            :now
            :can-set-up="app.canWork"
            @dim="dimmingKey = stone.key"
            @set-up="settingUp = [stone.device!]"
          />
        </tbody>
      </table>
      <UiEmpty v-else-if="stones.length" :icon="SearchX" title="No stone matches">
        <template #actions><button class="button" @click="store.show()">Show all</button></template>
      </UiEmpty>
      <NoRadio v-else-if="problem" :problem />
      <UiEmpty v-else title="Listening for stones…">
        A stone shows here within seconds of getting power. New ones transmit weakly, so stand close.
      </UiEmpty>
    </section>
    <SelectionBar
      v-if="stones.length && !app.state?.replay"
      :stones="selected"
      :now
      @set-up="settingUp = $event"
    />
    <DimDialog v-if="dimming" :device="dimming" @close="dimmingKey = ''" />
    <SetUpDialog v-if="settingUp" :devices="settingUp" @close="settingUp = null" />
  </div>
</template>

<style scoped>
.screen {
  gap: 12px;
  padding-bottom: 12px;
}
.rooms {
  max-width: 200px;
}
.sort {
  display: inline-flex;
  align-items: center;
  gap: 3px;
  padding: 0;
  border: 0;
  background: none;
  cursor: pointer;
}
.sort svg {
  width: 13px;
  height: 13px;
}
/* Live values must not move the controls sideways. */
table {
  min-width: 990px;
  table-layout: fixed;
}
.tick {
  width: 36px;
  padding-right: 0;
}
.address {
  width: 150px;
}
.status {
  width: 15%;
}
.id {
  width: 48px;
}
.signal {
  width: 118px;
}
.power {
  width: 78px;
}
.chip {
  width: 62px;
}
.switch {
  width: 92px;
}
.controls {
  width: 110px;
}
</style>
