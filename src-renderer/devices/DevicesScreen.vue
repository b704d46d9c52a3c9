<script setup lang="ts">
import { ArrowDown, ArrowUp, SearchX } from '@lucide/vue'
import { computed, ref } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { useTopic } from '../api/use-topic.ts'
import DongleBadges from '../dongle/DongleBadges.vue'
import { useApp } from '../shell/app-store.ts'
import NoRadio from '../support/NoRadio.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiSegments from '../ui/UiSegments.vue'
import { useNow } from '../ui/use-now.ts'
import DeviceRow from './DeviceRow.vue'
import { COLUMNS, FILTERS, useDevices } from './devices-store.ts'
import DimDialog from './DimDialog.vue'

const app = useApp()
const store = useDevices()
const now = useNow()
const heard = useTopic('devices', {})
const dongle = useTopic('dongle', {})
const dimmingId = ref<string | null>(null)
/** While the pointer is over the rows they keep their places, so that a click cannot switch the wrong stone. */
const heldOrder = ref<string[] | null>(null)

const devices = computed(() => heard.value ?? [])
const byId = computed(() => new Map(devices.value.map((device) => [device.id, device])))
const shown = computed<NamedDevice[]>(
  () => heldOrder.value?.flatMap((id) => byId.value.get(id) ?? []) ?? store.arrange(devices.value),
)
const filters = computed(() =>
  FILTERS.map((filter) => ({ ...filter, count: devices.value.filter(filter.test).length })),
)
const dimming = computed(() => byId.value.get(dimmingId.value ?? ''))
const problem = computed(() => app.state?.radio.problem)
const subtitle = computed(() =>
  app.site
    ? `Stones in range, read with the keys of ${app.site.name}`
    : 'Stones in range. Without a site only new ones can be read.',
)
</script>

<template>
  <div class="screen">
    <UiHeader title="Devices" :subtitle="subtitle"
      ><DongleBadges v-if="dongle?.port" :status="dongle"
    /></UiHeader>
    <UiError v-if="devices.length" :error="problem" />
    <div class="row">
      <UiSegments v-model="store.filter" label="Show" :options="filters" @change="heldOrder = null" />
      <span class="grow" />
      <input
        v-model="store.search"
        type="search"
        aria-label="Search devices"
        placeholder="Search name, room, MAC or id"
        @input="heldOrder = null"
      />
    </div>

    <section class="card fill">
      <table v-if="shown.length" aria-label="Devices">
        <thead>
          <tr>
            <th
              v-for="column in COLUMNS"
              :key="column.label"
              :class="[{ number: column.numeric }, column.label.toLowerCase()]"
              :aria-sort="
                store.sort.label !== column.label
                  ? 'none'
                  : store.sort.descending
                    ? 'descending'
                    : 'ascending'
              "
            >
              <button class="sort" @click="((heldOrder = null), store.sortBy(column))">
                {{ column.label }}
                <component
                  :is="store.sort.descending ? ArrowDown : ArrowUp"
                  v-if="store.sort.label === column.label"
                />
              </button>
            </th>
            <th><span class="visually-hidden">Actions</span></th>
          </tr>
        </thead>
        <tbody @pointerenter="heldOrder = shown.map(({ id }) => id)" @pointerleave="heldOrder = null">
          <DeviceRow v-for="device in shown" :key="device.id" :device :now @dim="dimmingId = device.id" />
        </tbody>
      </table>
      <UiEmpty v-else-if="devices.length" :icon="SearchX" title="No stone matches"
        >Change the search or the filter.</UiEmpty
      >
      <NoRadio v-else-if="problem" :problem />
      <UiEmpty v-else title="Listening for stones…">
        A stone shows here within seconds of getting power. New ones transmit weakly, so stand close.
      </UiEmpty>
    </section>
    <DimDialog v-if="dimming" :device="dimming" @close="dimmingId = null" />
  </div>
</template>

<style scoped>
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
.name {
  min-width: 176px;
}
/* Live values must not move the controls sideways. */
.signal {
  width: 124px;
}
.power,
.switch {
  width: 96px;
}
.chip {
  width: 72px;
}
</style>
