<script setup lang="ts">
import { ref } from 'vue'
import type { TeamView } from '../../shared/api/backups.ts'
import { formatRanges, idsOf, joined, parseRanges } from '../../shared/id-ranges.ts'
import { request } from '../api/client.ts'
import { confirmed } from '../sites/new-passphrase.ts'
import NewPassphraseFields from '../sites/NewPassphraseFields.vue'
import { useFilePicker } from '../ui/file-picker.ts'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'

/** With `splitting`, the backup carries some of that team's ids to another installer. */
const props = defineProps<{ site: string; splitting?: TeamView }>()
const emit = defineEmits<{ close: [] }>()

const picker = useFilePicker()
const toasts = useToasts()
const task = useTask()
const passphrase = ref({ first: '', second: '', remember: false })
const ids = ref(props.splitting ? upperHalf(props.splitting) : '')

function upperHalf({ idRanges, usedIds }: TeamView): string {
  const free = idsOf(idRanges).filter((id) => !usedIds.includes(id))
  return formatRanges(
    joined(
      free.slice(free.length >> 1).map((id) => ({ from: id, to: id })),
      [],
    ),
  )
}

async function save(): Promise<void> {
  const { site } = props
  const secret = confirmed(passphrase.value)
  const giveIds = props.splitting ? formatRanges(parseRanges(ids.value)) : undefined
  const stem = `${site} ${giveIds ? `ids ${giveIds}` : new Date().toLocaleDateString('sv')}`
  const suggestedName = `${stem.replace(/[^\p{L}\p{N}]+/gu, '-')}.csbackup`
  const path = await picker.choose({ purpose: 'save', title: 'Save the backup', suggestedName })
  if (path === null) return
  const { warnings } = await request('backups.create', {
    site,
    path,
    passphrase: secret,
    giveIds,
    overwrite: true,
  })
  toasts.show(
    `The backup is in ${path}. ${giveIds ? 'Give it to one installer only.' : 'Keep it off this computer.'}`,
  )
  for (const warning of warnings) toasts.show(warning, 'danger')
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="splitting ? 'Share with an installer' : 'Back up the site'"
    action="Save as…"
    :task
    @submit="task.run(save)"
    @close="emit('close')"
  >
    <p class="muted">
      The file holds the keys, stones, rooms, profiles, asset filters and test results. Whoever has it and its
      passphrase controls every stone of the site.
    </p>
    <template v-if="splitting">
      <label class="field">
        <span>Ids for the other installer</span>
        <input v-model="ids" required spellcheck="false" />
      </label>
      <p class="muted small">
        They leave this computer's range ({{ formatRanges(splitting.idRanges) }}), so you can both work
        offline. Merge each other's backups afterwards.
      </p>
    </template>
    <NewPassphraseFields v-model="passphrase" label="Passphrase for this file" protects="the file" />
  </UiDialog>
</template>
