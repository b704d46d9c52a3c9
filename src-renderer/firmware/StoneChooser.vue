<script setup lang="ts">
import { Radar } from '@lucide/vue'
import { computed, ref } from 'vue'
import { useRoute } from 'vue-router'
import type { Offer, UpdateCandidate } from '../../shared/api/firmware.ts'
import { plural } from '../../shared/format.ts'
import { describePlan, planUpdate } from '../../shared/update-plan.ts'
import StoneLink from '../stones/StoneLink.vue'
import { matchesSearch } from '../ui/search.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiSignal from '../ui/UiSignal.vue'
import UpdateDialog from './UpdateDialog.vue'

const props = defineProps<{ offer: Offer; stones: UpdateCandidate[] }>()
const search = ref('')
/** The address may name the stones that were selected elsewhere. */
const ticked = ref(String(useRoute().query.stones ?? '').split(','))
/** Fixed when the dialog opens, so that what is confirmed is what was shown. */
const confirming = ref<UpdateCandidate[] | null>(null)

const shown = computed(() =>
  props.stones.filter(({ name, room, mac, firmware }) =>
    matchesSearch(search.value, [name, room, mac, firmware]),
  ),
)
const chosen = computed(() => props.stones.filter(({ mac }) => ticked.value.includes(mac)))

const planOf = (stone: UpdateCandidate) => planUpdate(stone, props.offer, false)
const textOf = (stone: UpdateCandidate) => describePlan(planOf(stone), stone, props.offer)

/** A device that the site does not list is only ever chosen by its own box. */
function tickOutdated(): void {
  ticked.value = shown.value
    .filter((stone) => stone.listed && planOf(stone).steps.length > 0)
    .map(({ mac }) => mac)
}
</script>

<template>
  <div class="row">
    <input
      v-model="search"
      type="search"
      aria-label="Search stones"
      placeholder="Search name, room, MAC or version"
    />
    <button class="button" @click="tickOutdated">Choose the site's outdated stones</button>
    <button class="button quiet" :disabled="!chosen.length" @click="ticked = []">Choose none</button>
    <span class="grow" />
    <button class="button primary" :disabled="!chosen.length" @click="confirming = chosen">
      Update {{ chosen.length ? plural(chosen.length, 'stone') : 'stones' }}
    </button>
  </div>
  <section class="card fill" tabindex="0" aria-label="Stones">
    <table v-if="shown.length" aria-label="Stones to update">
      <thead>
        <tr>
          <th>Name</th>
          <th>Room</th>
          <th class="address">MAC address</th>
          <th>Signal</th>
          <th class="version">Firmware</th>
          <th class="version">Bootloader</th>
          <th class="steps">Steps, by its record</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="stone in shown" :key="stone.mac">
          <td>
            <div class="choice">
              <input
                v-model="ticked"
                type="checkbox"
                :value="stone.mac"
                :aria-label="stone.name ?? stone.mac"
              />
              <StoneLink :stone
                ><strong v-if="stone.name">{{ stone.name }}</strong>
                <span v-else class="muted">Not on record</span></StoneLink
              >
            </div>
          </td>
          <td>{{ stone.room ?? '–' }}</td>
          <td class="mono">{{ stone.mac }}</td>
          <td>
            <UiSignal v-if="stone.mode" :rssi="stone.rssi" />
            <span v-else class="muted">Not heard</span>
          </td>
          <td>
            <span v-if="stone.inDfu" class="badge warning">In DFU mode</span>
            <template v-else>{{ stone.firmware ?? '–' }}</template>
          </td>
          <td>{{ stone.bootloader ?? '–' }}</td>
          <td>
            <span v-if="planOf(stone).skipped" class="badge success">{{ textOf(stone) }}</span>
            <span v-else :class="{ 'danger toned small': planOf(stone).refusal }">{{ textOf(stone) }}</span>
            <span v-if="stone.mode === 'setup'" class="badge neutral mode">In setup mode</span>
          </td>
        </tr>
      </tbody>
    </table>
    <UiEmpty v-else :icon="Radar" :title="stones.length ? 'No stone matches' : 'No stones yet'">
      The site's stones show here, and those in range that are in setup mode or DFU mode.
    </UiEmpty>
  </section>
  <UpdateDialog v-if="confirming" :offer="offer" :stones="confirming" @close="confirming = null" />
</template>

<style scoped>
input[type='search'] {
  width: 290px;
}
table {
  min-width: 860px;
  table-layout: fixed;
}
th:first-child {
  width: 19%;
}
.address {
  width: 152px;
}
.version {
  width: 112px;
}
.steps {
  width: 25%;
}
.mode {
  margin-left: 6px;
}
</style>
