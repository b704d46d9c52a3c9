<script setup lang="ts">
import { computed, defineAsyncComponent, shallowRef } from 'vue'
import { useRouter } from 'vue-router'
import type { NamedDevice } from '../../shared/api/devices.ts'
import ApplyProfileDialog from '../config/ApplyProfileDialog.vue'
import CompareDialog from '../config/CompareDialog.vue'
import StartTestDialog from '../handover/StartTestDialog.vue'
import { useApp } from '../shell/app-store.ts'
import { holdsKeys, isNew } from './stone.ts'
import type { Stone } from './stone.ts'
import { useStoneTable } from './stones-store.ts'
import { planSwitching } from './switch-many.ts'
import type { Switching } from './switch-many.ts'
import SwitchManyDialog from './SwitchManyDialog.vue'

const ApplyRulesDialog = defineAsyncComponent(() => import('../behaviours/ApplyRulesDialog.vue'))

type Question =
  | { type: 'switch'; on: boolean; rows: Switching[] }
  | { type: 'profile' | 'rules' | 'test'; macs: string[] }
  | { type: 'compare'; devices: NamedDevice[] }

const { stones, now } = defineProps<{ stones: Stone[]; now: number }>()
const emit = defineEmits<{ setUp: [devices: NamedDevice[]] }>()
const app = useApp()
const router = useRouter()
const store = useStoneTable()
/** Its stones are fixed when it opens, so that what is confirmed is what was shown. */
const asking = shallowRef<Question | null>(null)

/** A stone without a record may be a neighbour's, so it is acted on only when it is selected alone. */
const canUpdate = (stone: Stone): boolean =>
  holdsKeys(stone) ||
  (stones.length === 1 && stone.mac !== null && (isNew(stone) || stone.device?.mode === 'dfu'))
const canCompare = ({ device }: Stone): boolean =>
  device !== null && device.via !== 'mesh' && (device.validated || device.mode === 'setup')
const macsOf = (some: Stone[]): string[] => some.map(({ mac }) => mac!)
const devicesOf = (some: Stone[]): NamedDevice[] => some.map(({ device }) => device!)
const askToSwitch = (on: boolean) => () =>
  (asking.value = { type: 'switch', on, rows: planSwitching(stones, now) })

/** Each takes the selected stones that it fits. One that starts a job waits until no other runs. */
const ACTIONS: { label: string; fits(stone: Stone): boolean; isJob?: true; run(some: Stone[]): unknown }[] = [
  { label: 'Switch on', fits: () => true, run: askToSwitch(true) },
  { label: 'Switch off', fits: () => true, run: askToSwitch(false) },
  {
    label: 'Compare',
    fits: canCompare,
    run: (some) => (asking.value = { type: 'compare', devices: devicesOf(some) }),
  },
  {
    label: 'Apply a profile',
    fits: holdsKeys,
    isJob: true,
    run: (some) => (asking.value = { type: 'profile', macs: macsOf(some) }),
  },
  {
    label: 'Rules',
    fits: holdsKeys,
    isJob: true,
    run: (some) => (asking.value = { type: 'rules', macs: macsOf(some) }),
  },
  {
    label: 'Update',
    fits: canUpdate,
    isJob: true,
    run: (some) => router.push({ path: '/installation/firmware', query: { stones: macsOf(some).join() } }),
  },
  {
    label: 'Test',
    fits: holdsKeys,
    isJob: true,
    run: (some) => (asking.value = { type: 'test', macs: macsOf(some) }),
  },
  { label: 'Set up', fits: isNew, isJob: true, run: (some) => emit('setUp', devicesOf(some)) },
]
const actions = computed(() => ACTIONS.map((action) => ({ ...action, some: stones.filter(action.fits) })))
</script>

<template>
  <div class="row" role="group" aria-label="Selected stones">
    <p class="grow clip" role="status">
      <template v-if="stones.length">
        <strong>{{ stones.length }} selected</strong>
        <button class="link small" @click="store.ticked.clear()">Clear</button>
      </template>
      <span v-else class="muted">{{
        store.profile ? `Select the stones for ${store.profile}.` : 'Select stones, or all of a room.'
      }}</span>
    </p>
    <button
      v-for="{ label, some, isJob, run } in actions"
      :key="label"
      class="button"
      :disabled="some.length === 0 || (isJob && !app.canWork)"
      @click="run(some)"
    >
      {{ label }}
      <span v-if="some.length && some.length < stones.length" class="muted small">{{ some.length }}</span>
    </button>
  </div>
  <SwitchManyDialog
    v-if="asking?.type === 'switch'"
    :on="asking.on"
    :rows="asking.rows"
    @close="asking = null"
  />
  <CompareDialog v-else-if="asking?.type === 'compare'" :devices="asking.devices" @close="asking = null" />
  <ApplyProfileDialog
    v-else-if="asking?.type === 'profile'"
    :macs="asking.macs"
    :suggested="store.profile"
    @close="asking = null"
  />
  <ApplyRulesDialog v-else-if="asking?.type === 'rules'" :preselected="asking.macs" @close="asking = null" />
  <StartTestDialog v-else-if="asking?.type === 'test'" :preselected="asking.macs" @close="asking = null" />
</template>

<style scoped>
.link {
  margin-left: 10px;
}
</style>
