<script setup lang="ts">
import { Archive, ArchiveRestore, GitMerge, Pencil, Users } from '@lucide/vue'
import { computed, ref } from 'vue'
import { formatRanges } from '../../shared/id-ranges.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import BackupNotice from '../sites/BackupNotice.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import UiHeader from '../ui/UiHeader.vue'
import BackupDialog from './BackupDialog.vue'
import ConflictTable from './ConflictTable.vue'
import IdBar from './IdBar.vue'
import IdsDialog from './IdsDialog.vue'
import RestoreDialog from './RestoreDialog.vue'

const app = useApp()
const team = useTopic('team', {})
const dialog = ref<'backup' | 'split' | 'restore' | 'ids' | null>(null)

const lastBackup = computed(() => {
  const at = app.site?.backedUpAt
  return at ? new Date(at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' }) : 'None'
})
</script>

<template>
  <div class="screen">
    <UiHeader
      title="Backups"
      subtitle="A site in one encrypted file: to keep, to move, or to share with another installer"
    >
      <template v-if="app.site && !app.state?.demo">
        <button class="button" :disabled="app.state?.busy" @click="dialog = 'restore'">
          <ArchiveRestore />Restore or merge
        </button>
        <button class="button primary" @click="dialog = 'backup'"><Archive />Back up the site</button>
      </template>
    </UiHeader>

    <section v-if="app.state?.demo || !app.site || !team" class="card fill">
      <UiEmpty v-if="app.state?.demo" :icon="Archive" title="Nothing to back up here">
        A demo or a replay keeps nothing. Leave it to back up or restore a real site.
      </UiEmpty>
      <UiEmpty v-else-if="!app.site" :icon="ArchiveRestore" title="Carry on from a backup">
        A backup brings a site to this computer, with its keys, stones, rooms, profiles and filters.
        <template #actions
          ><button class="button primary" @click="dialog = 'restore'">Restore a backup</button></template
        >
      </UiEmpty>
      <UiEmpty v-else title="Reading the site…" />
    </section>
    <template v-else>
      <BackupNotice />
      <section class="card padded stack">
        <div class="row">
          <h2 class="grow clip">{{ team.site }}</h2>
          <button class="button quiet compact" :disabled="app.state?.busy" @click="dialog = 'ids'">
            <Pencil />Change the range
          </button>
          <button
            class="button compact"
            :disabled="app.state?.busy || !team.freeIds"
            @click="dialog = 'split'"
          >
            <Users />Share with an installer
          </button>
        </div>
        <dl class="facts">
          <div>
            <dt>Last backup</dt>
            <dd>{{ lastBackup }}</dd>
          </div>
          <div>
            <dt>Stones</dt>
            <dd>{{ team.usedIds.length }}</dd>
          </div>
          <div>
            <dt>Ids for this computer</dt>
            <dd>{{ formatRanges(team.idRanges) }}</dd>
          </div>
          <div>
            <dt>Free among them</dt>
            <dd>{{ team.freeIds }}</dd>
          </div>
        </dl>
        <IdBar :team />
      </section>
      <section class="card fill" tabindex="0" aria-label="Conflicts">
        <ConflictTable v-if="team.conflicts.length" :site="team.site" :conflicts="team.conflicts" />
        <UiEmpty v-else :icon="GitMerge" title="No conflicts">
          When a merged backup disagrees with this site, both sides show here. Nothing is overwritten until
          you choose.
        </UiEmpty>
      </section>
      <IdsDialog v-if="dialog === 'ids'" :team @close="dialog = null" />
      <BackupDialog
        v-if="dialog === 'backup' || dialog === 'split'"
        :site="team.site"
        :splitting="dialog === 'split' ? team : undefined"
        @close="dialog = null"
      />
    </template>
    <RestoreDialog v-if="dialog === 'restore'" @close="dialog = null" />
  </div>
</template>
