<script setup lang="ts">
import { CircleAlert, LoaderCircle, RefreshCw } from '@lucide/vue'
import { computed, watch } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { formatDuration } from '../../shared/format.ts'
import { tablesOf } from '../../shared/inspection-text.ts'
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
import { TABS } from './tabs.ts'
import type { Tab } from './tabs.ts'
import WaveformView from './WaveformView.vue'

/** Made anew for each stone, so that nothing of one stone can show under the name of another. */
const props = defineProps<{ device: NamedDevice }>()
const tab = defineModel<Tab>('tab', { required: true })

const deviceId = props.device.id
const inspection = useTopic('inspection', { deviceId })
const reading = useTask()
const now = useNow()

const showsInspection = computed(() => tab.value !== 'waveform' && tab.value !== 'console')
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
    <UiSegments v-model="tab" label="View" :options="TABS" />
    <span class="grow" />
    <template v-if="showsInspection && inspection">
      <span class="muted small nowrap">Read {{ age }} ago, {{ inspection.level }} key</span>
      <button class="button" @click="read">
        <LoaderCircle v-if="reading.pending" class="spin" /><RefreshCw v-else />Read again
      </button>
    </template>
  </div>

  <KeepAlive>
    <WaveformView v-if="tab === 'waveform'" :device />
    <CommandConsole v-else-if="tab === 'console'" :device />
  </KeepAlive>
  <template v-if="tab !== 'waveform' && tab !== 'console'">
    <template v-if="inspection && tables">
      <UiError :error="reading.error" />
      <InspectionOverview v-if="tab === 'overview'" :device :inspection />
      <ItemTableView v-else :table="tables[tab]" />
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
