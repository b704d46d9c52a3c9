<script setup lang="ts">
import {
  Download,
  FlaskConical,
  FolderInput,
  LifeBuoy,
  ListPlus,
  LockKeyhole,
  Plug,
  Plus,
  SearchX,
} from '@lucide/vue'
import { computed, ref, shallowRef } from 'vue'
import type { StoneRecord } from '../../shared/api/sites.ts'
import { plural } from '../../shared/format.ts'
import { MAX_STONE_ID } from '../../shared/identity.ts'
import { KEY_NAMES } from '../../shared/keys.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import { matchesSearch } from '../ui/search.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useDemo } from '../welcome/use-demo.ts'
import WelcomePanel from '../welcome/WelcomePanel.vue'
import AddSiteDialog from './AddSiteDialog.vue'
import AdoptDialog from './AdoptDialog.vue'
import BackupNotice from './BackupNotice.vue'
import EditStoneDialog from './EditStoneDialog.vue'
import PassphraseDialog from './PassphraseDialog.vue'
import RecoverDialog from './RecoverDialog.vue'
import RecoveryProgress from './RecoveryProgress.vue'
import ReleaseDialog from './ReleaseDialog.vue'
import RemoveDialog from './RemoveDialog.vue'
import ReplaceDialog from './ReplaceDialog.vue'
import ReplacementProgress from './ReplacementProgress.vue'
import { useSites } from './sites-store.ts'
import StoneTable from './StoneTable.vue'

const STONE_DIALOGS = {
  edit: EditStoneDialog,
  replace: ReplaceDialog,
  remove: RemoveDialog,
  release: ReleaseDialog,
}

const app = useApp()
const sites = useSites()
const toasts = useToasts()
const openDemo = useDemo()
const site = useTopic('site', {})
const maintenance = useTopic('maintenance', {})
const dialog = ref<'create' | 'import' | 'passphrase' | 'recover' | 'adopt' | null>(null)
const chosen = shallowRef<{ action: keyof typeof STONE_DIALOGS; stone: StoneRecord } | null>(null)
const search = ref('')

const shown = computed(() =>
  (site.value?.stones ?? []).filter(({ name, room, mac, stoneId }) =>
    matchesSearch(search.value, [name, room, mac, stoneId]),
  ),
)
const isReplay = computed(() => Boolean(app.state?.replay))
/** The demo and a replay each have a workspace in memory, which must not be given real sites or keys. */
const isOwnWorkspace = computed(() => !app.state?.demo)
const subtitle = computed(() => {
  if (isReplay.value) return 'A copy of the site, for reading the capture'
  return isOwnWorkspace.value
    ? `${plural(app.state?.sites.length ?? 0, 'site')} in this workspace`
    : 'The demo site, which is forgotten when you leave'
})
const missingKeys = computed(() => KEY_NAMES.filter((name) => !app.site?.keyNames.includes(name)))
const idsInUse = computed(
  () => site.value?.stones.filter((stone) => !stone.simulated || app.state?.radio.simulated).length,
)
const backup = computed(() => {
  const at = app.site?.backedUpAt
  return at ? new Date(at).toLocaleDateString(undefined, { dateStyle: 'medium' }) : 'None'
})
</script>

<template>
  <div class="screen">
    <UiEmpty v-if="!app.site && isReplay" title="This replay has no site">
      Leave it and select the stones' site first, to read the capture with its keys.
    </UiEmpty>
    <template v-else-if="!app.site">
      <WelcomePanel @create="dialog = 'create'" @import="dialog = 'import'" />
      <p class="row muted lost">
        Lost the keys of a stone?
        <button class="button compact" @click="dialog = 'recover'"><LifeBuoy />Recover a stone</button>
      </p>
    </template>
    <template v-else>
      <UiHeader title="Sites and keys" :subtitle="subtitle">
        <template v-if="isOwnWorkspace">
          <button class="button quiet" :disabled="app.state?.busy" @click="openDemo">
            <FlaskConical />Demo
          </button>
          <button class="button quiet" @click="dialog = 'passphrase'"><LockKeyhole />Passphrase</button>
          <button class="button" @click="dialog = 'import'"><FolderInput />Import keys</button>
          <button class="button" @click="dialog = 'create'"><Plus />New site</button>
        </template>
      </UiHeader>

      <UiNotice v-if="sites.importWarnings.length" tone="info" title="About the import">
        <p v-for="warning in sites.importWarnings" :key="warning">{{ warning }}</p>
        <template #action
          ><button class="button compact" @click="sites.importWarnings = []">Got it</button></template
        >
      </UiNotice>
      <UiNotice v-if="sites.outcome" tone="info" :title="sites.outcome.title">
        <p v-for="note in sites.outcome.notes" :key="note">{{ note }}</p>
        <template #action
          ><button class="button compact" @click="sites.outcome = null">Got it</button></template
        >
      </UiNotice>
      <BackupNotice />
      <UiNotice v-if="missingKeys.length" tone="warning" title="This site cannot set up stones">
        It lacks these keys: {{ missingKeys.join(', ') }}. Import a file from the site's admin to get all
        seven.
      </UiNotice>

      <section class="card padded stack">
        <div class="row">
          <h2 class="grow clip">{{ app.site.name }}</h2>
          <input
            v-if="site?.stones.length"
            v-model="search"
            type="search"
            aria-label="Search stones"
            placeholder="Search name, room, MAC or id"
          />
          <template v-if="!isReplay">
            <button class="button compact" :disabled="app.state?.busy" @click="dialog = 'adopt'">
              <ListPlus />Adopt stones
            </button>
            <button class="button compact" :disabled="app.state?.busy" @click="dialog = 'recover'">
              <LifeBuoy />Recover a stone
            </button>
          </template>
          <button v-if="isOwnWorkspace" class="button compact" @click="toasts.attempt(sites.backUpKeys())">
            <Download />Back up keys
          </button>
        </div>
        <dl class="facts">
          <div>
            <dt>Stones</dt>
            <dd>{{ idsInUse ?? '…' }} of {{ MAX_STONE_ID }}</dd>
          </div>
          <div>
            <dt>Sphere id</dt>
            <dd>{{ app.site.sphereId }}</dd>
          </div>
          <div>
            <dt>iBeacon UUID</dt>
            <dd class="mono">{{ app.site.ibeaconUuid }}</dd>
          </div>
          <div>
            <dt>Keys</dt>
            <dd>
              {{ app.site.keyNames.length }} of {{ KEY_NAMES.length }},
              {{ app.site.keysImported ? 'imported' : 'generated' }}
            </dd>
          </div>
          <div>
            <dt>Last key backup</dt>
            <dd>{{ backup }}</dd>
          </div>
          <div v-if="site?.rooms.length">
            <dt>Rooms</dt>
            <dd :title="site.rooms.join(', ')">{{ site.rooms.length }}</dd>
          </div>
        </dl>
      </section>

      <section class="card fill" tabindex="0" aria-label="Stones">
        <UiEmpty v-if="!site" title="Reading the site…" />
        <StoneTable
          v-else-if="shown.length"
          :stones="shown"
          :read-only="isReplay"
          @act="(action, stone) => (chosen = { action, stone })"
        />
        <UiEmpty v-else-if="site.stones.length" :icon="SearchX" title="No stone matches"
          >Change the search.</UiEmpty
        >
        <UiEmpty v-else :icon="Plug" title="No stones yet">
          Stones join the site when you run a plan: a spreadsheet with a row for each.
          <template #actions
            ><RouterLink to="/provision" class="button primary">Provision stones</RouterLink></template
          >
        </UiEmpty>
      </section>
    </template>

    <PassphraseDialog v-if="dialog === 'passphrase'" @close="dialog = null" />
    <RecoverDialog v-else-if="dialog === 'recover'" @close="dialog = null" />
    <AdoptDialog v-else-if="dialog === 'adopt' && site" :site="site" @close="dialog = null" />
    <AddSiteDialog v-else-if="dialog" :importing="dialog === 'import'" @close="dialog = null" />
    <component
      :is="STONE_DIALOGS[chosen.action]"
      v-if="chosen && site"
      :site="site"
      :stone="chosen.stone"
      @close="chosen = null"
    />
    <RecoveryProgress
      v-if="maintenance?.recovery"
      :recovery="maintenance.recovery"
      :controls-power="maintenance.controlsPower"
    />
    <ReplacementProgress v-if="maintenance?.replacement" :replacement="maintenance.replacement" />
  </div>
</template>

<style scoped>
.lost {
  justify-content: center;
}
</style>
