<script setup lang="ts">
import { computed, ref } from 'vue'
import type { CompiledFilter } from '../../shared/assets/compile.ts'
import { canBeTried, tryFilters } from '../../shared/assets/trial.ts'
import { plural } from '../../shared/format.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import NoRadio from '../support/NoRadio.vue'
import { byText, matchesSearch } from '../ui/search.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiSignal from '../ui/UiSignal.vue'

const OUTCOMES = ['passes', 'excluded', 'ignored']

const props = defineProps<{ filters: CompiledFilter[] }>()
const app = useApp()
const heard = useTopic('advertisers', {})
const search = ref('')

const rows = computed(() =>
  (heard.value ?? [])
    .map((device) => ({ device, verdict: tryFilters(props.filters, device) }))
    .sort(
      (a, b) =>
        OUTCOMES.indexOf(a.verdict.outcome) - OUTCOMES.indexOf(b.verdict.outcome) ||
        byText(a.device.id, b.device.id),
    ),
)
const shown = computed(() =>
  rows.value.filter(({ device }) => matchesSearch(search.value, [device.name, device.id])),
)
const passing = computed(() => rows.value.filter(({ verdict }) => verdict.outcome === 'passes').length)
const blind = computed(() => props.filters.filter(({ filter }) => !canBeTried(filter)).map(({ id }) => id))
const problem = computed(() => app.state?.radio.problem)
</script>

<template>
  <header class="row">
    <div class="grow">
      <h2>Live test</h2>
      <p class="muted small">{{ passing }} of {{ plural(rows.length, 'device') }} in range would pass</p>
      <p v-if="blind.length" class="warning toned small">
        Filter {{ blind.join(', ') }} uses a field that this computer's radio does not pass on.
      </p>
    </div>
    <input
      v-model="search"
      type="search"
      aria-label="Search devices"
      placeholder="Search"
      @keydown.enter.prevent
    />
  </header>
  <table v-if="rows.length" aria-label="Live test">
    <thead>
      <tr>
        <th>Device</th>
        <th class="signal">Signal</th>
        <th>Result</th>
        <th v-if="$slots.default"><span class="visually-hidden">Actions</span></th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="{ device, verdict } in shown" :key="device.id">
        <td>
          <div class="mono">{{ device.mac ?? device.id }}</div>
          <div class="muted small">{{ device.name }}</div>
        </td>
        <td><UiSignal :rssi="device.rssi" /></td>
        <td>
          <template v-if="verdict.outcome === 'passes'">
            <span class="badge" :class="verdict.falsePositive ? 'warning' : 'success'">
              {{ verdict.falsePositive ? 'False positive of' : 'Passes' }} filter
              {{ verdict.filterIds.join(', ') }}
            </span>
            <div
              v-for="id in verdict.reportedAs.filter((one) => one !== device.mac)"
              :key="id"
              class="muted small"
            >
              as <span class="mono">{{ id }}</span>
            </div>
          </template>
          <span v-else-if="verdict.outcome === 'excluded'" class="badge danger">Excluded</span>
          <span v-else class="muted">No match</span>
        </td>
        <td v-if="$slots.default" class="number"><slot :device /></td>
      </tr>
    </tbody>
  </table>
  <NoRadio v-else-if="problem" :problem />
  <UiEmpty v-else title="Listening for devices…">Bring a tag close to this computer.</UiEmpty>
</template>

<style scoped>
header {
  padding: 12px 16px 0;
}
header input[type='search'] {
  width: 160px;
}
.signal {
  width: 124px;
}
</style>
