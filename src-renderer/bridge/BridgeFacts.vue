<script setup lang="ts">
import { computed } from 'vue'
import type { BridgeRunStatus, BridgeSettings } from '../../shared/api/bridge.ts'
import { plural } from '../../shared/format.ts'
import { JOB_TITLES } from '../../shared/api/jobs.ts'
import UiError from '../ui/UiError.vue'
import UiNotice from '../ui/UiNotice.vue'

const BROKER_STATES = {
  none: ['None', 'neutral'],
  connecting: ['Connecting', 'warning'],
  connected: ['Connected', 'success'],
  standby: ['Standing by', 'warning'],
} as const

const { run, settings } = defineProps<{ run: BridgeRunStatus; settings: BridgeSettings }>()

const facts = computed(() => {
  const { counts, stones, metricsPort, clocksDue } = run
  const commands = `${counts.commandsDone} done, ${counts.commandsFailed} failed, ${counts.commandsRefused} refused`
  return {
    'Listens with': [run.radio && 'Radio', run.dongle && 'Dongle'].filter(Boolean).join(' + ') || 'Nothing',
    Online: `${stones.filter(({ online }) => online).length} of ${plural(stones.length, 'stone')}`,
    ...(settings.url && {
      Published: counts.published.toLocaleString(),
      Commands: settings.readOnly ? 'Read-only' : commands,
    }),
    Clocks: !settings.keepClocks ? 'Left alone' : clocksDue > 0 ? `${clocksDue} due` : 'None due',
    ...(metricsPort !== null && { Metrics: `127.0.0.1:${metricsPort}/metrics` }),
  }
})
</script>

<template>
  <dl class="card padded facts">
    <div>
      <dt>Broker</dt>
      <dd class="row">
        <span class="badge" :class="BROKER_STATES[run.broker][1]">{{ BROKER_STATES[run.broker][0] }}</span>
        <span v-if="settings.url" class="mono clip address">{{ settings.url }}</span>
        <span v-if="run.simulated" class="badge simulated">Simulated</span>
      </dd>
    </div>
    <div v-for="(value, name) in facts" :key="name">
      <dt>{{ name }}</dt>
      <dd>{{ value }}</dd>
    </div>
  </dl>
  <UiNotice v-if="run.yieldsTo" tone="info" :title="`It stands back for ${JOB_TITLES[run.yieldsTo]}.`">
    States are still published. Commands are refused, and no clock is set.
  </UiNotice>
  <UiError v-for="problem in run.problems" :key="problem.message" :error="problem" />
</template>

<style scoped>
.facts {
  flex: none;
  column-gap: 28px;
}
.address {
  max-width: 280px;
}
</style>
