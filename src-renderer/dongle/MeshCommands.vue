<script setup lang="ts">
import { LoaderCircle, Network } from '@lucide/vue'
import { computed, ref } from 'vue'
import type { DongleStatus, MeshCommand, MeshStatus } from '../../shared/api/dongle.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { labelOf } from '../devices/describe.ts'
import { useApp } from '../shell/app-store.ts'
import StoneLink from '../stones/StoneLink.vue'
import { matchesSearch } from '../ui/search.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import { useTask } from '../ui/use-task.ts'
import MeshSettingDialog from './MeshSettingDialog.vue'

const OUTCOMES: Record<MeshStatus, { label: string; tone: string }> = {
  waiting: { label: 'Waiting', tone: 'neutral' },
  acknowledged: { label: 'Acknowledged', tone: 'success' },
  confirmed: { label: 'Confirmed', tone: 'success' },
  sent: { label: 'Sent', tone: 'info' },
  refused: { label: 'Refused', tone: 'danger' },
  timeout: { label: 'Timed out', tone: 'danger' },
  unknown: { label: 'Unknown', tone: 'warning' },
}

const props = defineProps<{ status: DongleStatus }>()
const app = useApp()
const mesh = useTopic('mesh.job', {})
const devices = useTopic('devices', {})
const task = useTask()
const search = ref('')
const ticked = ref<number[]>([])
const chosenGateway = ref('')
const choosingSetting = ref(false)

const job = computed(() => mesh.value?.job)
/** The list is the dongle's, so a simulated dongle's ids must not go to real stones, nor the other way. */
const bluetoothFits = computed(
  () => !app.state?.replay && (!props.status.stone || props.status.simulated === app.state?.radio.simulated),
)
const gateways = computed(() => [
  ...(props.status.state === 'ready' && !props.status.replayed
    ? [{ id: 'dongle', label: 'Through the dongle' }]
    : []),
  ...(devices.value ?? [])
    .filter((device) => device.validated && !device.via && bluetoothFits.value)
    .map((device) => ({ id: device.id, label: `Through ${labelOf(device)} (Bluetooth)` })),
])
const gateway = computed({
  get: () => (gateways.value.find(({ id }) => id === chosenGateway.value) ?? gateways.value[0])?.id ?? '',
  set: (id) => (chosenGateway.value = id),
})

const rows = computed(() =>
  (mesh.value?.stones ?? [])
    .filter(({ name, room, stoneId }) => matchesSearch(search.value, [name, room, stoneId]))
    .map((stone) => ({
      ...stone,
      outcomes: job.value?.outcomes.filter(({ stoneId }) => stoneId === stone.stoneId) ?? [],
    })),
)
/** A stone that the search hides is never switched. */
const targets = computed(() =>
  rows.value.map(({ stoneId }) => stoneId).filter((id) => ticked.value.includes(id)),
)
const allTicked = computed({
  get: () => rows.value.length > 0 && targets.value.length === rows.value.length,
  set: (all) => (ticked.value = all ? rows.value.map(({ stoneId }) => stoneId) : []),
})
const cannotSend = computed(() => !gateway.value || targets.value.length === 0)
const tally = computed(() =>
  Object.entries(OUTCOMES)
    .map(([status, { label }]) => [
      job.value?.outcomes.filter((one) => one.status === status).length,
      label.toLowerCase(),
    ])
    .filter(([count]) => count)
    .map((words) => words.join(' '))
    .join(', '),
)

async function start(command: MeshCommand, stoneIds = targets.value): Promise<void> {
  await request('mesh.run', {
    command,
    stoneIds,
    via: gateway.value === 'dongle' ? undefined : gateway.value,
  })
  choosingSetting.value = false
}
const switchTo = (intensity: number) => task.run(() => start({ type: 'switch', intensity }))
const setTime = () =>
  task.run(() =>
    start(
      { type: 'setTime' },
      mesh.value?.stones.map(({ stoneId }) => stoneId),
    ),
  )
</script>

<template>
  <div class="row wrap">
    <button class="button" :disabled="cannotSend" @click="switchTo(100)">Switch on</button>
    <button class="button" :disabled="cannotSend" @click="switchTo(0)">Switch off</button>
    <button class="button" :disabled="cannotSend" @click="choosingSetting = true">Apply a setting…</button>
    <button
      class="button"
      :disabled="!gateway"
      title="Gives every stone the site's time. Rules may then switch loads."
      @click="setTime"
    >
      Set the site's time
    </button>
    <span class="grow" />
    <select v-model="gateway" aria-label="Way into the mesh" :disabled="!gateway">
      <option v-if="!gateway" value="">Nothing in reach</option>
      <option v-for="{ id, label } in gateways" :key="id" :value="id">{{ label }}</option>
    </select>
    <input v-model="search" type="search" aria-label="Search stones" placeholder="Search name, room or id" />
  </div>
  <UiError :error="task.error ?? job?.problem" />

  <section class="card fill">
    <table v-if="rows.length" aria-label="Stones of the mesh">
      <thead>
        <tr>
          <th class="tick"><input v-model="allTicked" type="checkbox" aria-label="All stones" /></th>
          <th class="number id">Id</th>
          <th class="name">Name</th>
          <th class="name">Room</th>
          <th>Outcome</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="{ stoneId, name, room, outcomes } in rows" :key="stoneId">
          <td>
            <input
              v-model="ticked"
              type="checkbox"
              :value="stoneId"
              :aria-label="name ?? `Stone ${stoneId}`"
            />
          </td>
          <td class="number">{{ stoneId }}</td>
          <td>
            <StoneLink :stone="{ stoneId }"
              ><strong>{{ name ?? `Stone ${stoneId}` }}</strong></StoneLink
            >
          </td>
          <td>{{ room ?? '–' }}</td>
          <td>
            <div v-for="{ step, status: outcome, detail } in outcomes" :key="step" class="row">
              <span class="badge" :class="OUTCOMES[outcome].tone">{{ OUTCOMES[outcome].label }}</span>
              <span class="muted small">{{ detail }}</span>
            </div>
          </td>
        </tr>
      </tbody>
    </table>
    <UiEmpty v-else :icon="Network" :title="search ? 'No stone matches' : 'No stones yet'">
      {{
        search
          ? 'Change the search.'
          : "The site's stones show here, and any others that the dongle hears. A stone reports about once a minute."
      }}
    </UiEmpty>
  </section>

  <div class="row summary" role="status" aria-label="Latest mesh command">
    <template v-if="job">
      <LoaderCircle v-if="job.running" class="spin muted" />
      <span class="grow">
        <strong>{{ job.outcomes[0]?.step ?? 'set time' }}</strong>: {{ tally || 'sent' }}.
        <span v-if="job.running" class="muted"
          >A stone that has nothing new to tell reports once a minute.</span
        >
      </span>
      <button v-if="job.running" class="button compact" @click="task.run(() => request('mesh.stop', {}))">
        Stop waiting
      </button>
    </template>
    <span v-else class="muted">{{
      targets.length ? `${plural(targets.length, 'stone')} chosen.` : 'Tick the stones to command.'
    }}</span>
  </div>
  <MeshSettingDialog v-if="choosingSetting" :count="targets.length" :start @close="choosingSetting = false" />
</template>

<style scoped>
select,
input[type='search'] {
  width: 210px;
}
.tick,
.id {
  width: 44px;
}
.name {
  width: 20%;
}
.summary {
  flex: none;
  height: 28px;
}
</style>
