<script setup lang="ts">
import { ChevronRight, Plus, Radar, Unplug } from '@lucide/vue'
import { computed, defineAsyncComponent, ref, shallowRef } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import AuditPanel from '../config/AuditPanel.vue'
import type { Tab } from '../inspector/tabs.ts'
import SetUpDialog from '../provision/SetUpDialog.vue'
import { useApp } from '../shell/app-store.ts'
import SiteNotices from '../sites/SiteNotices.vue'
import NoRadio from '../support/NoRadio.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import UiTabs from '../ui/UiTabs.vue'
import { stonePath } from './address.ts'
import RecordButtons from './RecordButtons.vue'
import { findStone, isNew, isOfSite } from './stone.ts'
import StoneBadges from './StoneBadges.vue'
import StoneState from './StoneState.vue'
import { STONE_TABS } from './tabs.ts'
import type { StoneTab } from './tabs.ts'
import { useStones } from './use-stones.ts'

const StoneCharts = defineAsyncComponent(() => import('../charts/StoneCharts.vue'))
const StoneSettings = defineAsyncComponent(() => import('../config/StonePanel.vue'))
const StoneRules = defineAsyncComponent(() => import('../behaviours/StoneRules.vue'))
const StoneInspector = defineAsyncComponent(() => import('../inspector/StoneInspector.vue'))
const StoneNeighbours = defineAsyncComponent(() => import('../mesh-map/StoneNeighbours.vue'))
const PacketView = defineAsyncComponent(() => import('../stream/PacketView.vue'))

const props = defineProps<{ address: string; tab?: string }>()
const app = useApp()
const { site, stones } = useStones()
const settingUp = shallowRef<NamedDevice[] | null>(null)
/** The chosen tab stays open from one stone to the next, for comparing them. */
const inspectorTab = ref<Tab>('overview')

const stone = computed(() => stones.value && findStone(stones.value, props.address))
const shown = computed(() => (Object.hasOwn(STONE_TABS, props.tab ?? '') ? (props.tab as StoneTab) : 'state'))
const pathOf = (tab: string): string => stonePath({ key: props.address }, tab === 'state' ? undefined : tab)
const tabs = computed(() => Object.entries(STONE_TABS).map(([tab, label]) => ({ path: pathOf(tab), label })))
const problem = computed(() => app.state?.radio.problem)

/** The device to connect to. Null for a stone that is heard only through the mesh. */
const reached = computed(() => (stone.value?.device?.via === 'mesh' ? null : stone.value?.device))
/** History and the mesh know the site's stones by their ids. */
const siteId = computed(() => (stone.value?.isOnRadio && isOfSite(stone.value) ? stone.value.stoneId : null))
const needsId = computed(() => shown.value === 'charts' || shown.value === 'neighbours')
</script>

<template>
  <div class="screen">
    <template v-if="stone">
      <header>
        <div class="row">
          <RouterLink to="/stones" class="muted parent">Stones</RouterLink><ChevronRight class="muted" />
          <h1 class="clip" :title="stone.title">{{ stone.title }}</h1>
          <span class="muted clip room">{{ stone.room ?? (stone.record ? '' : stone.mac) }}</span>
          <StoneBadges :stone class="badges" />
          <span class="grow" />
          <template v-if="!app.state?.replay">
            <RecordButtons v-if="site" :site :record="stone.record" />
            <button
              v-if="isNew(stone)"
              class="button primary"
              :disabled="!app.canWork"
              @click="settingUp = [stone.device!]"
            >
              <Plus />Set up
            </button>
          </template>
        </div>
        <UiTabs label="Stone" :tabs :current="pathOf(shown)" class="tabs" />
      </header>
      <SiteNotices />

      <StoneState v-if="shown === 'state'" :key="stone.key" :stone />
      <AuditPanel v-else-if="shown === 'log'" :key="`log ${stone.key}`" :only="stone" />
      <StoneCharts v-else-if="shown === 'charts' && siteId !== null" :key="siteId" :stone-id="siteId" />
      <StoneNeighbours v-else-if="shown === 'neighbours' && siteId !== null" :stone-id="siteId" />
      <StoneSettings
        v-else-if="shown === 'settings' && reached"
        :key="`settings ${reached.id}`"
        :device-id="reached.id"
      />
      <StoneRules
        v-else-if="shown === 'rules' && stone.isOnRadio"
        :key="`rules ${stone.key}`"
        :stone
        :device-id="reached?.id"
      />
      <StoneInspector
        v-else-if="shown === 'inspector' && reached"
        :key="`inspector ${reached.id}`"
        v-model:tab="inspectorTab"
        :device="reached"
      />
      <PacketView
        v-else-if="shown === 'packets' && reached"
        :key="`packets ${reached.id}`"
        :device-id="reached.id"
      >
        <p class="muted grow">Its advertisements, and what passes over connections to it</p>
      </PacketView>
      <section v-else class="card fill">
        <UiEmpty v-if="!stone.isOnRadio" :icon="Unplug" title="This radio does not reach it">
          Simulated stones and real ones are kept apart, and the radio is of the other kind.
        </UiEmpty>
        <UiEmpty v-else-if="needsId" :icon="Unplug" title="It is not one of this site's stones">
          A stone has history and neighbours once it is set up here.
        </UiEmpty>
        <NoRadio v-else-if="problem" :problem />
        <UiEmpty v-else :icon="Radar" :title="stone.device ? 'Only the mesh reaches it' : 'It is not heard'">
          This takes Bluetooth. Check that it has power and move closer: the page fills when it is heard.
        </UiEmpty>
      </section>
    </template>
    <template v-else>
      <SiteNotices />
      <section class="card fill">
        <UiEmpty v-if="!stones" title="Loading…" />
        <UiEmpty v-else :icon="Radar" title="No such stone">
          <span class="mono">{{ address }}</span> is not in {{ app.site?.name ?? 'a site' }}, and has not been
          heard.
          <template #actions><RouterLink to="/stones" class="button">All stones</RouterLink></template>
        </UiEmpty>
      </section>
    </template>
    <SetUpDialog v-if="settingUp" :devices="settingUp" @close="settingUp = null" />
  </div>
</template>

<style scoped>
.screen {
  gap: 12px;
  padding-top: 16px;
}
header > .row {
  min-height: 34px;
}
.parent {
  font-weight: 550;
  text-decoration: none;
}
.parent:hover {
  text-decoration: underline;
}
.room {
  flex-shrink: 4;
  margin: 0 4px;
}
.badges {
  flex: none;
  max-width: 40%;
}
.tabs {
  margin-top: 4px;
  border-bottom: 1px solid var(--line);
}
</style>
