<script setup lang="ts">
import { computed, shallowRef } from 'vue'
import { isReleasable } from '../../shared/api/sites.ts'
import type { SiteDetails, StoneRecord } from '../../shared/api/sites.ts'
import { useApp } from '../shell/app-store.ts'
import EditStoneDialog from '../sites/EditStoneDialog.vue'
import ReleaseDialog from '../sites/ReleaseDialog.vue'
import RemoveDialog from '../sites/RemoveDialog.vue'
import ReplaceDialog from '../sites/ReplaceDialog.vue'

const ACTIONS = {
  edit: { label: 'Rename or move', dialog: EditStoneDialog },
  replace: { label: 'Replace', dialog: ReplaceDialog },
  remove: { label: 'Remove', dialog: RemoveDialog },
  release: { label: 'Release id', dialog: ReleaseDialog },
}
type Action = keyof typeof ACTIONS

const { record } = defineProps<{ site: SiteDetails; record: StoneRecord | null }>()
const app = useApp()
/** With the record as it was, since the dialog's own work changes it or takes it away. */
const chosen = shallowRef<{ action: Action; stone: StoneRecord } | null>(null)

const offered = computed(() => {
  if (!record) return []
  const isOnRadio = record.simulated === app.state?.radio.simulated
  const actions: Action[] = isOnRadio ? ['edit', 'replace'] : ['edit']
  if (isOnRadio && record.mac !== null && record.stage !== 'reserved') actions.push('remove')
  else if (isReleasable(record)) actions.push('release')
  return actions
})
</script>

<template>
  <button
    v-for="action in offered"
    :key="action"
    class="button"
    :disabled="app.state?.busy"
    @click="chosen = { action, stone: record! }"
  >
    {{ ACTIONS[action].label }}
  </button>
  <component
    :is="ACTIONS[chosen.action].dialog"
    v-if="chosen"
    :site
    :stone="chosen.stone"
    @close="chosen = null"
  />
</template>
