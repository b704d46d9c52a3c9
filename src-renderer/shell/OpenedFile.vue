<script setup lang="ts">
import { computed, defineAsyncComponent, watch } from 'vue'
import { isOfType } from '../../shared/api/file-types.ts'
import { useCaptures } from '../stream/captures-store.ts'
import { useToasts } from '../ui/toasts.ts'
import { useApp } from './app-store.ts'

const RestoreDialog = defineAsyncComponent(() => import('../backups/RestoreDialog.vue'))

/** A backup or a capture that was double-clicked or dropped. Null once it has been dealt with. */
const path = defineModel<string | null>({ required: true })

const app = useApp()
const captures = useCaptures()
const toasts = useToasts()

// Both need the vault: a replay is decrypted with the site's keys.
const ready = computed(() => (app.state && app.state.vault !== 'locked' ? path.value : null))
const backup = computed(() => (ready.value && isOfType(ready.value, 'backup') ? ready.value : null))

watch(ready, (file) => {
  if (!file || backup.value) return
  path.value = null
  void toasts.attempt(captures.replay(file))
})
</script>

<template>
  <RestoreDialog v-if="backup" :key="backup" :path="backup" @close="path = null" />
</template>
