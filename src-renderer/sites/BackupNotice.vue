<script setup lang="ts">
import { useApp } from '../shell/app-store.ts'
import UiError from '../ui/UiError.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import { useSites } from './sites-store.ts'

const app = useApp()
const sites = useSites()
const task = useTask()
</script>

<template>
  <UiNotice v-if="app.needsBackup" tone="warning" title="These keys have no backup">
    If this computer or the passphrase is lost, every stone has to be visited and reset. Save them as a key
    file now, or make an
    <RouterLink to="/backups" class="link">encrypted backup of the site</RouterLink>.
    <template #action>
      <button type="button" class="button" @click="task.run(sites.backUpKeys)">Back up now</button>
    </template>
  </UiNotice>
  <UiError :error="task.error" />
</template>
