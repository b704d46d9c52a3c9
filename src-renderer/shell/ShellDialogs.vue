<script setup lang="ts">
import { defineAsyncComponent, onScopeDispose } from 'vue'
import { useTopic } from '../api/use-topic.ts'
import BackupDialog from '../backups/BackupDialog.vue'
import AddSiteDialog from '../sites/AddSiteDialog.vue'
import AdoptDialog from '../sites/AdoptDialog.vue'
import PassphraseDialog from '../sites/PassphraseDialog.vue'
import RecoverDialog from '../sites/RecoverDialog.vue'
import RecoveryProgress from '../sites/RecoveryProgress.vue'
import ReplacementProgress from '../sites/ReplacementProgress.vue'
import { useApp } from './app-store.ts'
import { useDialogs } from './dialogs-store.ts'
import SearchDialog from './SearchDialog.vue'

const AddStonesDialog = defineAsyncComponent(() => import('../provision/AddStonesDialog.vue'))
const RestoreDialog = defineAsyncComponent(() => import('../backups/RestoreDialog.vue'))

const app = useApp()
const dialogs = useDialogs()
const maintenance = useTopic('maintenance', {})
const close = (): null => (dialogs.open = null)

function onKey(event: KeyboardEvent): void {
  if (!(event.ctrlKey || event.metaKey) || event.altKey || event.key.toLowerCase() !== 'k') return
  event.preventDefault()
  // Not while another dialog is open: going to another screen would close it and lose the user's work.
  if (!document.querySelector('dialog[open]')) dialogs.open = 'search'
}
window.addEventListener('keydown', onKey)
onScopeDispose(() => window.removeEventListener('keydown', onKey))
</script>

<template>
  <SearchDialog v-if="dialogs.open === 'search'" @close="close" />
  <AddSiteDialog
    v-else-if="dialogs.open === 'create' || dialogs.open === 'import'"
    :importing="dialogs.open === 'import'"
    @close="close"
  />
  <PassphraseDialog v-else-if="dialogs.open === 'passphrase'" @close="close" />
  <RecoverDialog v-else-if="dialogs.open === 'recover'" @close="close" />
  <RestoreDialog v-else-if="dialogs.open === 'restore'" @close="close" />
  <template v-else-if="app.site">
    <AddStonesDialog v-if="dialogs.open === 'addStones'" @close="close" />
    <AdoptDialog v-else-if="dialogs.open === 'adopt'" @close="close" />
    <BackupDialog v-else-if="dialogs.open === 'backup'" :site="app.site.name" @close="close" />
  </template>
  <RecoveryProgress
    v-if="maintenance?.recovery"
    :recovery="maintenance.recovery"
    :controls-power="maintenance.controlsPower"
  />
  <ReplacementProgress v-if="maintenance?.replacement" :replacement="maintenance.replacement" />
</template>
