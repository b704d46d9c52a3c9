<script setup lang="ts">
import { computed, ref } from 'vue'
import { describeBackupLag } from '../../shared/api/backups.ts'
import BackupDialog from '../backups/BackupDialog.vue'
import { useApp } from '../shell/app-store.ts'
import UiNotice from '../ui/UiNotice.vue'

const app = useApp()
const isBackingUp = ref(false)
/** Hidden during a job: a backup made after its first stone would be out of date at the second. */
const lag = computed(() =>
  app.site && !app.state?.demo && !app.state?.busy ? describeBackupLag(app.site) : null,
)
</script>

<template>
  <UiNotice
    v-if="app.needsBackup || lag"
    tone="warning"
    :title="app.needsBackup ? 'This site has no backup' : 'Back up the site again'"
  >
    <template v-if="app.needsBackup">
      If this computer or the passphrase is lost, every stone has to be visited and reset.
    </template>
    <template v-else>{{ lag }}</template>
    <template #action>
      <button type="button" class="button" @click="isBackingUp = true">Back up now</button>
    </template>
  </UiNotice>
  <!-- Out of any dialog that holds this notice, which would take the submit for its own. -->
  <Teleport v-if="isBackingUp && app.site" to="body">
    <BackupDialog :site="app.site.name" @close="isBackingUp = false" />
  </Teleport>
</template>
