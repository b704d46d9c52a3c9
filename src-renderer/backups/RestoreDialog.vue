<script setup lang="ts">
import { computed, reactive, ref, shallowRef } from 'vue'
import type { MergeReport } from '../../shared/api/backups.ts'
import { MAX_SITE_NAME_LENGTH } from '../../shared/api/sites.ts'
import { plural } from '../../shared/format.ts'
import { formatRanges } from '../../shared/id-ranges.ts'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import KeyFileField from '../sites/KeyFileField.vue'
import { confirmed } from '../sites/new-passphrase.ts'
import NewPassphraseFields from '../sites/NewPassphraseFields.vue'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'
import MergePreview from './MergePreview.vue'

const props = defineProps<{ path?: string }>()
const emit = defineEmits<{ close: [] }>()

const app = useApp()
const toasts = useToasts()
const task = useTask()
const form = reactive({ path: props.path ?? '', passphrase: '', name: '', ignoreIds: false })
const vaultPassphrase = ref({ first: '', second: '', remember: false })
const preview = shallowRef<MergeReport | null>(null)

const params = computed(() => ({ ...form, name: form.name || undefined }))
const verb = computed(() => (preview.value?.isNew ? 'Restore' : 'Merge'))
const title = computed(() => {
  if (!preview.value) return 'Restore or merge a backup'
  return `${preview.value.isNew ? 'Restore' : 'Merge into'} “${preview.value.site}”`
})

async function look(): Promise<void> {
  preview.value = await request('backups.preview', params.value)
}

async function takeIds(take: boolean): Promise<void> {
  form.ignoreIds = !take
  await look()
}

async function restore(): Promise<void> {
  if (app.state?.vault === 'new') {
    const { value } = vaultPassphrase
    await request('vault.unlock', { passphrase: confirmed(value), remember: value.remember })
  }
  const { site, isNew, conflicts, warnings } = await request('backups.restore', params.value)
  const open = conflicts.length > 0 ? `, with ${plural(conflicts.length, 'open conflict')}` : ''
  toasts.show(`${isNew ? 'Restored' : 'Merged into'} “${site}”${open}.`)
  for (const warning of warnings) {
    if (!preview.value?.warnings.includes(warning)) toasts.show(warning, 'danger')
  }
  emit('close')
}
</script>

<template>
  <UiDialog
    :title
    :action="preview ? verb : 'Preview'"
    :task
    @submit="task.run(preview ? restore : look)"
    @close="emit('close')"
  >
    <template v-if="!preview">
      <p class="muted">
        A site that this workspace has already is merged: what is missing is added, and nothing is
        overwritten. You see the changes first.
      </p>
      <KeyFileField v-model="form.path" label="Backup file" type="backup" required />
      <label class="field">
        <span>The backup's passphrase</span>
        <input v-model="form.passphrase" type="password" autocomplete="off" required />
      </label>
      <label class="field">
        <span>Site name, if it is new here</span>
        <input v-model.trim="form.name" :maxlength="MAX_SITE_NAME_LENGTH" placeholder="Taken from the file" />
      </label>
    </template>
    <template v-else>
      <MergePreview :report="preview" />
      <label
        v-if="preview.givenIds && (form.ignoreIds || preview.changes.some(({ what }) => what === 'ids'))"
        class="choice"
      >
        <input
          type="checkbox"
          :checked="!form.ignoreIds"
          :disabled="task.pending"
          @change="task.run(() => takeIds(form.ignoreIds))"
        />
        Take the ids that it carries ({{ formatRanges(preview.givenIds) }}): they were meant for me
      </label>
      <template v-if="app.state?.vault === 'new'">
        <strong>Choose a passphrase for this computer</strong>
        <NewPassphraseFields v-model="vaultPassphrase" :can-remember="app.state.keychain !== 'unavailable'" />
      </template>
    </template>
  </UiDialog>
</template>
