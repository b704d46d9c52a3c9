<script setup lang="ts">
import { CircleAlert, LoaderCircle, RefreshCw } from '@lucide/vue'
import { computed, ref, watch } from 'vue'
import type { Component } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { formatDuration } from '../../shared/format.ts'
import { tablesOf } from '../../shared/inspection-text.ts'
import type { TableName } from '../../shared/inspection-text.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { labelOf } from '../devices/describe.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiSegments from '../ui/UiSegments.vue'
import { useNow } from '../ui/use-now.ts'
import { useTask } from '../ui/use-task.ts'
import CommandConsole from './CommandConsole.vue'
import InspectionOverview from './InspectionOverview.vue'
import ItemTableView from './ItemTableView.vue'
import MicroappPanel from './MicroappPanel.vue'
import { TABS, V0_TABS } from './tabs.ts'
import type { Tab } from './tabs.ts'
import MeshPanel from './v0/MeshPanel.vue'
import ScanPanel from './v0/ScanPanel.vue'
import SchedulePanel from './v0/SchedulePanel.vue'
import StatesPanel from './v0/StatesPanel.vue'
import TrackedPanel from './v0/TrackedPanel.vue'
import WaveformView from './WaveformView.vue'

const V0_PANELS: Partial<Record<Tab, Component>> = {
  states: StatesPanel,
  tracked: TrackedPanel,
  scan: ScanPanel,
  schedule: SchedulePanel,
  mesh: MeshPanel,
}

/** Made anew for each stone, so that nothing of one stone can show under the name of another. */
const props = defineProps<{ device: NamedDevice }>()
const chosenTab = defineModel<Tab>('tab', { required: true })

const deviceId = props.device.id
const inspection = useTopic('inspection', { deviceId })
const reading = useTask()
const now = useNow()

// It outlasts the inspection, which a factory reset takes away.
const isV0 = ref(props.device.generation === '0.4')
watch(inspection, (latest) => latest && (isV0.value = latest.generation === '0.4'))

const tabs = computed<readonly { value: Tab; label: string }[]>(() => (isV0.value ? V0_TABS : TABS))
const tab = computed<Tab>({
  get: () => tabs.value.find(({ value }) => value === chosenTab.value)?.value ?? 'overview',
  set: (value) => (chosenTab.value = value),
})
const panel = computed(() => V0_PANELS[tab.value])
const showsInspection = computed(
  () => !['waveform', 'console', 'microapps'].includes(tab.value) && !panel.value,
)
const tables = computed(() => inspection.value && tablesOf(inspection.value))
const age = computed(() => formatDuration(Math.max(0, now.value - (inspection.value?.at ?? 0)) / 1000))
const awaitsFirst = computed(() => inspection.value === undefined || reading.pending)

const read = (): Promise<void> =>
  reading.run(async () => (inspection.value = await request('inspector.read', { deviceId })))

// Only the first answer starts a reading: a later null follows a factory reset, and the stone is restarting.
watch(inspection, (first) => first === null && void read(), { once: true })
</script>

<template>
  <div class="row wrap">
    <UiSegments v-model="tab" label="View" :options="tabs" />
    <span class="grow" />
    <template v-if="showsInspection && inspection">
      <span class="muted small nowrap">Read {{ age }} ago{{ isV0 ? '' : `, ${inspection.level} key` }}</span>
      <button class="button" @click="read">
        <LoaderCircle v-if="reading.pending" class="spin" /><RefreshCw v-else />Read again
      </button>
    </template>
  </div>

  <KeepAlive>
    <WaveformView v-if="tab === 'waveform'" :device :v0="isV0" />
    <CommandConsole v-else-if="tab === 'console'" :key="`console ${isV0}`" :device :v0="isV0" />
  </KeepAlive>
  <component :is="panel" v-if="panel" :device-id />
  <MicroappPanel v-else-if="tab === 'microapps'" :device />
  <template v-else-if="showsInspection">
    <template v-if="inspection && tables">
      <UiError :error="reading.error" />
      <InspectionOverview v-if="tab === 'overview'" :device :inspection />
      <ItemTableView v-else :table="tables[tab as TableName]" />
    </template>
    <section v-else class="card fill">
      <UiEmpty v-if="awaitsFirst" :title="`Reading ${labelOf(device)}…`">This takes a few seconds.</UiEmpty>
      <UiEmpty
        v-else
        :icon="reading.error ? CircleAlert : RefreshCw"
        :title="reading.error?.message ?? 'Not read since its factory reset'"
      >
        {{ reading.error?.remedy ?? 'It returns as a new stone within seconds.' }}
        <template #actions><button class="button" @click="read">Read again</button></template>
      </UiEmpty>
    </section>
  </template>
</template>
