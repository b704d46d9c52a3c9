<script setup lang="ts">
import { Download, FlaskConical, FolderInput, KeyRound, LockKeyhole, Plus } from '@lucide/vue'
import { computed } from 'vue'
import type { Site } from '../../shared/api/sites.ts'
import { plural } from '../../shared/format.ts'
import { MAX_STONE_ID } from '../../shared/identity.ts'
import { KEY_NAMES } from '../../shared/keys.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import { useDialogs } from '../shell/dialogs-store.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiHeader from '../ui/UiHeader.vue'
import { useDemo } from '../welcome/use-demo.ts'
import WelcomePanel from '../welcome/WelcomePanel.vue'
import BackupNotice from './BackupNotice.vue'
import PlaceCard from './PlaceCard.vue'
import SiteNotices from './SiteNotices.vue'
import { useSites } from './sites-store.ts'

const app = useApp()
const dialogs = useDialogs()
const sites = useSites()
const toasts = useToasts()
const openDemo = useDemo()
const site = useTopic('site', {})

/** The demo and a replay each have a workspace in memory, which must not be given real sites or keys. */
const isOwnWorkspace = computed(() => !app.state?.demo)
const subtitle = computed(() => {
  if (app.state?.replay) return 'A copy of the site, for reading the capture'
  return isOwnWorkspace.value
    ? `${plural(app.state?.sites.length ?? 0, 'site')} in this workspace`
    : 'The demo site, which is forgotten when you leave'
})
const idsInUse = computed(
  () => site.value?.stones.filter((stone) => !stone.simulated || app.state?.radio.simulated).length,
)
const others = computed(() => app.state?.sites.filter(({ id }) => id !== app.site?.id) ?? [])

const keysOf = ({ keyNames, keysImported }: Site): string =>
  `${keyNames.length} of ${KEY_NAMES.length}, ${keysImported ? 'imported' : 'generated'}`
const backupOf = ({ backedUpAt }: Site): string =>
  backedUpAt ? new Date(backedUpAt).toLocaleDateString(undefined, { dateStyle: 'medium' }) : 'None'
</script>

<template>
  <div class="screen">
    <WelcomePanel v-if="!app.site" />
    <template v-else>
      <UiHeader title="Sites and keys" :subtitle>
        <template v-if="isOwnWorkspace">
          <button class="button quiet" :disabled="app.state?.busy" @click="openDemo">
            <FlaskConical />Demo
          </button>
          <button class="button quiet" @click="dialogs.open = 'passphrase'"><LockKeyhole />Passphrase</button>
          <button class="button" @click="dialogs.open = 'import'"><FolderInput />Import keys</button>
          <button class="button" @click="dialogs.open = 'create'"><Plus />New site</button>
        </template>
      </UiHeader>
      <SiteNotices keys />
      <BackupNotice />

      <section class="card padded stack">
        <div class="row">
          <h2 class="grow clip">{{ app.site.name }}</h2>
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
            <dd>{{ keysOf(app.site) }}</dd>
          </div>
          <div>
            <dt>Last key backup</dt>
            <dd>{{ backupOf(app.site) }}</dd>
          </div>
          <div v-if="site?.rooms.length">
            <dt>Rooms</dt>
            <dd :title="site.rooms.join(', ')">{{ site.rooms.length }}</dd>
          </div>
        </dl>
      </section>

      <PlaceCard :site="app.site">
        <RouterLink to="/clocks" class="button quiet compact">Clock and sun</RouterLink>
      </PlaceCard>

      <section class="card fill">
        <table v-if="others.length" aria-label="Other sites">
          <thead>
            <tr>
              <th>Other sites</th>
              <th>Sphere id</th>
              <th>Keys</th>
              <th>Last key backup</th>
              <th><span class="visually-hidden">Actions</span></th>
            </tr>
          </thead>
          <tbody>
            <tr v-for="other in others" :key="other.id">
              <td>
                <strong>{{ other.name }}</strong>
              </td>
              <td>{{ other.sphereId }}</td>
              <td>{{ keysOf(other) }}</td>
              <td>{{ backupOf(other) }}</td>
              <td class="number">
                <button
                  class="button compact"
                  :aria-label="`Open ${other.name}`"
                  :disabled="app.state?.busy"
                  @click="toasts.attempt(request('sites.select', { site: other.name }))"
                >
                  Open
                </button>
              </td>
            </tr>
          </tbody>
        </table>
        <UiEmpty v-else :icon="KeyRound" title="No other sites"
          >Each building is a site, with keys of its own.</UiEmpty
        >
      </section>
    </template>
  </div>
</template>
