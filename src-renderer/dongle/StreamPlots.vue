<script setup lang="ts">
import { computed } from 'vue'
import type { StreamSwitch } from '../../shared/api/dongle.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import type { ChartSeries } from '../ui/chart/chart-data.ts'
import UiChart from '../ui/chart/UiChart.vue'
import UiError from '../ui/UiError.vue'
import { useTask } from '../ui/use-task.ts'

const SWITCHES: Record<StreamSwitch, string> = {
  logVoltage: 'Voltage',
  logCurrent: 'Current',
  logFilteredCurrent: 'Filtered current',
  logPower: 'Power',
}
const WAVES: Record<string, string> = {
  voltageSamples: 'Voltage',
  currentSamples: 'Current',
  filteredCurrentSamples: 'Filtered current',
  filteredVoltageSamples: 'Filtered voltage',
}

defineProps<{ canSwitch: boolean }>()
const streams = useTopic('dongle.streams', {})
const task = useTask()

const isOn = (stream: StreamSwitch): boolean => streams.value?.started.includes(stream) ?? false
const toggle = (stream: StreamSwitch) =>
  task.run(() => request('dongle.stream', { stream, enabled: !isOn(stream) }))

const waves = computed<ChartSeries[]>(() =>
  Object.entries(WAVES).flatMap(([name, label], color) => {
    const y = streams.value?.samples[name]
    return y ? [{ label, color, x: y.map((_, index) => index * streams.value!.sampleIntervalMs), y }] : []
  }),
)
const power = computed<ChartSeries[]>(() => {
  const { seconds: x = [], realW = [], apparentVa = [], currentA = [] } = streams.value?.power ?? {}
  return [
    { label: 'Real', x, y: realW },
    { label: 'Apparent', x, y: apparentVa },
    { label: 'Current', x, y: currentA, right: true },
  ]
})
</script>

<template>
  <div class="row wrap switches">
    <label v-for="(label, stream) in SWITCHES" :key="stream" class="row">
      <button
        class="toggle"
        role="switch"
        :aria-checked="isOn(stream)"
        :disabled="!canSwitch || task.pending"
        @click="toggle(stream)"
      />{{ label }}
    </label>
    <span class="grow" />
    <span class="muted small">Debug builds only. The line carries two sample streams at most.</span>
  </div>
  <UiError :error="task.error" />
  <section class="card padded plot">
    <UiChart
      title="Latest mains cycle"
      :series="waves"
      unit="ADC steps"
      x-unit="ms"
      empty-text="Start a voltage or current stream."
    />
  </section>
  <section class="card padded plot">
    <UiChart
      title="Power"
      :series="power"
      unit="W"
      right-unit="A"
      x-unit="s"
      from-zero
      empty-text="Start the power stream."
    />
  </section>
</template>

<style scoped>
.switches {
  gap: 20px;
}
.plot {
  display: grid;
  grid-template: minmax(0, 1fr) / minmax(0, 1fr);
  flex: 1;
  min-height: 190px;
}
</style>
