<script setup lang="ts">
import { FileSliders, FileUp } from '@lucide/vue'
import { ref, shallowRef } from 'vue'
import { useRouter } from 'vue-router'
import { describeSkipped, skippedIn } from '../../shared/api/config.ts'
import type { ProfileSummary } from '../../shared/api/config.ts'
import { hasCode } from '../../shared/api/errors.ts'
import { formatValue } from '../../shared/api/settings.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useStoneTable } from '../stones/stones-store.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import { useTask } from '../ui/use-task.ts'
import ConfirmDialog from './ConfirmDialog.vue'

defineProps<{ profiles: ProfileSummary[] | undefined }>()
const picker = useFilePicker()
const router = useRouter()
const table = useStoneTable()
const toasts = useToasts()
const task = useTask()
const deleting = shallowRef<ProfileSummary | null>(null)
const replacing = ref<{ path: string; message: string } | null>(null)

function chooseStones(profile: string): void {
  table.show({ filter: 'site' })
  table.profile = profile
  void router.push('/stones')
}

async function importFile(): Promise<void> {
  const path = await picker.choose({ purpose: 'open', title: 'Import a profile', type: 'json' })
  if (!path) return
  try {
    toasts.show(`Imported ${(await request('profiles.import', { path })).name}.`)
  } catch (error) {
    if (!hasCode(error, 'ALREADY_EXISTS')) throw error
    replacing.value = { path, message: error.message }
  }
}

async function exportFile(profile: string): Promise<void> {
  const suggestedName = `${profile.replace(/[^\p{L}\p{N}]+/gu, '-')}.json`
  const path = await picker.choose({ purpose: 'save', title: 'Export the profile', suggestedName })
  if (!path) return
  await request('profiles.export', { profile, path, overwrite: true })
  toasts.show(`Wrote ${path}.`)
}
</script>

<template>
  <UiHeader
    title="Profiles"
    subtitle="Settings for many stones. A plan's profile column applies one while a stone is set up."
  >
    <button class="button" @click="task.run(importFile)"><FileUp />Import</button>
  </UiHeader>
  <UiError :error="task.error" />
  <section class="card fill" tabindex="0" aria-label="The workspace's profiles">
    <UiEmpty v-if="!profiles" title="Opening the profiles…" />
    <UiEmpty v-else-if="!profiles.length" :icon="FileSliders" title="No profiles yet">
      Set up one stone as you want them all, and save it as a profile. Or import a profile file.
    </UiEmpty>
    <table v-else aria-label="Profiles">
      <thead>
        <tr>
          <th class="name">Name</th>
          <th>Settings</th>
          <th class="number">Stones</th>
          <th class="controls"><span class="visually-hidden">Actions</span></th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="profile in profiles" :key="profile.name">
          <td>
            <div class="row wrap">
              <strong>{{ profile.name }}</strong>
              <span v-if="profile.dangers.length" class="badge warning">Dangerous</span>
            </div>
          </td>
          <td>
            <details>
              <summary>{{ plural(Object.keys(profile.settings).length, 'setting') }}</summary>
              <p v-for="(value, name) in profile.settings" :key="name" class="mono small">
                {{ name }} = {{ formatValue(value) }}
              </p>
            </details>
            <p v-for="entry in skippedIn(profile)" :key="entry.name" class="warning toned small">
              {{ describeSkipped(entry) }}
            </p>
          </td>
          <td class="number">{{ profile.stones }}</td>
          <td class="actions">
            <div class="row">
              <button
                class="button compact"
                :aria-label="`Apply ${profile.name}`"
                @click="chooseStones(profile.name)"
              >
                Apply…
              </button>
              <button
                class="button quiet compact"
                :aria-label="`Export ${profile.name}`"
                @click="task.run(() => exportFile(profile.name))"
              >
                Export
              </button>
              <button
                class="button quiet compact"
                :aria-label="`Delete ${profile.name}`"
                @click="deleting = profile"
              >
                Delete
              </button>
            </div>
          </td>
        </tr>
      </tbody>
    </table>
  </section>
  <ConfirmDialog
    v-if="deleting"
    :title="`Delete ${deleting.name}`"
    action="Delete"
    :work="() => request('profiles.delete', { profile: deleting!.name, evenIfUsed: true })"
    @close="deleting = null"
  >
    Stones keep their settings, and are no longer compared with this profile.
  </ConfirmDialog>
  <ConfirmDialog
    v-if="replacing"
    title="Replace the profile"
    action="Replace"
    :work="() => request('profiles.import', { path: replacing!.path, replace: true })"
    @close="replacing = null"
  >
    {{ replacing.message }} Replacing it changes no stone.
  </ConfirmDialog>
</template>

<style scoped>
.name {
  width: 32%;
}
.controls {
  width: 260px;
}
</style>
