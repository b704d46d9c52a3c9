<script setup lang="ts">
import { Activity, CircleAlert, CircleSlash, Download, KeyRound, LoaderCircle, RefreshCw } from '@lucide/vue'
import { computed, ref, shallowRef, useTemplateRef, watch } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { toStudioError } from '../../shared/api/errors.ts'
import type { ErrorInfo } from '../../shared/api/errors.ts'
import { valueOf } from '../../shared/api/inspection.ts'
import type { WaveformReading } from '../../shared/api/inspection.ts'
import { SAMPLE_KINDS } from '../../shared/protocol/diagnostics.ts'
import type { SampleKindName } from '../../shared/protocol/diagnostics.ts'
import { formatStoneTime } from '../../shared/stone-time.ts'
import { analyse, cycleCount } from '../../shared/waveform.ts'
import { caveatOf, describeFigures, NO_EVENT, waveformCsv } from '../../shared/waveform-text.ts'
import { request } from '../api/client.ts'
import { labelOf } from '../devices/describe.ts'
import type { ChartSeries } from '../ui/chart/chart-data.ts'
import { downloadCharts } from '../ui/chart/chart-png.ts'
import UiChart from '../ui/chart/UiChart.vue'
import { download } from '../ui/download.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import { harmonicSeries, sampleSeries } from './waveform-series.ts'

const props = defineProps<{ device: NamedDevice; v0: boolean }>()

const toasts = useToasts()
const kind = ref<SampleKindName>(props.v0 ? 'unfiltered' : 'filtered')
const cycle = ref<number>()
const reading = shallowRef<WaveformReading>()
const error = shallowRef<ErrorInfo>()
const pending = ref(false)
const charts = [useTemplateRef('samplesChart'), useTemplateRef('harmonicsChart')]
let latestFetch = 0

const waveform = computed(() => reading.value && valueOf(reading.value))
const cycles = computed(() => (waveform.value ? cycleCount(waveform.value) : 0))
const figures = computed(() => waveform.value && analyse(waveform.value, cycle.value))
const samples = computed<ChartSeries[]>(() => (waveform.value ? sampleSeries(waveform.value) : []))
const harmonics = computed<ChartSeries[]>(() => (figures.value ? harmonicSeries(figures.value) : []))
const caption = computed(() => {
  const at = waveform.value?.localTimestamp
  return `${SAMPLE_KINDS[kind.value].description}${at ? `, at ${formatStoneTime(at)}` : ''}.`
})

async function fetchSamples(): Promise<void> {
  const own = ++latestFetch
  pending.value = true
  const outcome = await request('inspector.samples', { deviceId: props.device.id, kind: kind.value }).catch(
    toStudioError,
  )
  // Another kind was chosen meanwhile.
  if (own !== latestFetch) return
  pending.value = false
  ;[reading.value, error.value] = outcome instanceof Error ? [undefined, outcome] : [outcome, undefined]
}

watch(
  kind,
  () => {
    reading.value = error.value = cycle.value = undefined
    void fetchSamples()
  },
  { immediate: true },
)

// Firmware 0.4 has one kind, and its generation may be known only after this view opened.
watch(
  () => props.v0,
  (v0) => v0 && (kind.value = 'unfiltered'),
)

function saveCsv(): void {
  download(
    `waveform-${kind.value}.csv`,
    new Blob([waveformCsv(waveform.value!, reading.value!.simulated)], { type: 'text/csv' }),
  )
}

function savePng(): void {
  const lines = [
    `${reading.value!.simulated ? 'SIMULATED: ' : ''}${labelOf(props.device)}. ${caption.value}`,
    (cycle.value === undefined ? '' : `Cycle ${cycle.value + 1}: `) +
      describeFigures(figures.value!)
        .map((pair) => pair.join(' '))
        .join(', '),
  ]
  const pictures = charts.map((chart) => chart.value!.picture())
  void toasts.attempt(downloadCharts(`waveform-${kind.value}.png`, lines.join('\n'), pictures))
}
</script>

<template>
  <section class="card padded fill stack" aria-label="Waveform">
    <div class="row">
      <select v-if="!v0" v-model="kind" aria-label="Kind of samples">
        <option v-for="({ label }, name) in SAMPLE_KINDS" :key="name" :value="name">{{ label }}</option>
      </select>
      <select v-if="cycles > 1" v-model="cycle" aria-label="Figures of">
        <option :value="undefined">Figures of all cycles</option>
        <option v-for="number in cycles" :key="number" :value="number - 1">
          Figures of cycle {{ number }}
        </option>
      </select>
      <button class="button" @click="pending || fetchSamples()">
        <LoaderCircle v-if="pending" class="spin" /><RefreshCw v-else />Fetch again
      </button>
      <span class="grow" />
      <button class="button" :disabled="!waveform" @click="saveCsv"><Download />CSV</button>
      <button class="button" :disabled="!waveform" @click="savePng"><Download />PNG</button>
    </div>

    <template v-if="waveform && figures">
      <dl class="facts">
        <div v-for="[label, text] in describeFigures(figures)" :key="label">
          <dt>{{ label }}</dt>
          <dd>{{ text }}</dd>
        </div>
      </dl>
      <UiChart
        ref="samplesChart"
        class="samples"
        title="Samples"
        :series="samples"
        :unit="waveform.volts ? 'V' : 'A'"
        :right-unit="waveform.volts && waveform.amperes ? 'A' : undefined"
        x-unit="ms"
      />
      <UiChart
        ref="harmonicsChart"
        class="harmonics"
        title="Harmonics"
        :series="harmonics"
        unit="% of fundamental"
        bars
      />
      <p class="muted small">{{ caption }} {{ caveatOf(waveform) }}</p>
    </template>
    <UiEmpty v-else-if="pending" title="Fetching samples…" />
    <UiEmpty v-else-if="error" :icon="CircleAlert" :title="error.message">{{ error.remedy }}</UiEmpty>
    <UiEmpty
      v-else-if="reading && reading.status !== 'ok'"
      :icon="reading.status === 'needsKey' ? KeyRound : CircleSlash"
      :title="reading.reason"
    />
    <UiEmpty v-else :icon="Activity" :title="NO_EVENT">This would show: {{ caption.toLowerCase() }}</UiEmpty>
  </section>
</template>

<style scoped>
.stack {
  gap: 8px;
}
.facts {
  gap: 6px 24px;
}
.samples {
  flex: 3;
}
.harmonics {
  flex: 2;
}
</style>
