<script setup lang="ts">
import { reactive, ref, shallowRef } from 'vue'
import { StudioError } from '../../shared/api/errors.ts'
import { CLOUD_EXPORT_WARNING, MIN_CLOUD_PASSWORD_LENGTH } from '../../shared/api/phone-app.ts'
import type { CloudAccount, CloudExportResult } from '../../shared/api/phone-app.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import UiSegments from '../ui/UiSegments.vue'
import { useTask } from '../ui/use-task.ts'

const KINDS = [
  { value: 'new', label: 'New account' },
  { value: 'existing', label: 'Existing account' },
] as const

const { site } = defineProps<{ site: string }>()
const emit = defineEmits<{ close: [] }>()

const picker = useFilePicker()
const task = useTask()
const kind = ref<(typeof KINDS)[number]['value']>('new')
const form = reactive({ email: '', firstName: '', password: '', again: '', id: '' })
const saved = shallowRef<CloudExportResult | null>(null)

function account(): CloudAccount {
  const { email, firstName, password, again, id } = form
  if (kind.value === 'existing') return { id }
  if (password === again) return { email, firstName, password }
  throw new StudioError('INVALID_INPUT', 'The two passwords differ.', 'Type them again.')
}

async function save(): Promise<void> {
  const admin = account()
  const suggestedName = `${`${site} for the app`.replace(/[^\p{L}\p{N}]+/gu, '-')}.zip`
  const path = await picker.choose({ purpose: 'save', title: 'Save the zip for the cloud', suggestedName })
  if (path !== null)
    saved.value = await request('sites.exportCloud', { site, path, account: admin, overwrite: true })
}
</script>

<template>
  <UiDialog
    title="Export for the phone app"
    :action="saved ? undefined : 'Save as…'"
    :task
    @submit="task.run(save)"
    @close="emit('close')"
  >
    <template v-if="saved">
      <UiNotice
        tone="success"
        :title="`Saved ${plural(saved.stones, 'stone')} in ${plural(saved.rooms, 'room')}`"
      >
        {{ saved.file }}
      </UiNotice>
      <UiNotice v-if="saved.warnings.length" tone="warning">
        <div class="stack notes">
          <p v-for="warning in saved.warnings" :key="warning">{{ warning }}</p>
        </div>
      </UiNotice>
      <p>
        Upload it at <span class="mono">/import-data</span> of the owner's cloud, and then delete it. In the
        app, choose Configure custom cloud and log in. The manual's page "The phone app" has each step.
      </p>
    </template>
    <template v-else>
      <p class="muted">
        The Crownstone app gets its sites only from a cloud. The community's self-hosted cloud imports this
        zip, with the account below as the site's admin.
      </p>
      <UiSegments v-model="kind" label="Account" :options="KINDS" />
      <template v-if="kind === 'new'">
        <div class="row">
          <label class="field grow">
            <span>Owner's email address</span>
            <input v-model.trim="form.email" type="email" required autocomplete="off" />
          </label>
          <label class="field grow">
            <span>First name</span>
            <input v-model.trim="form.firstName" placeholder="Optional" autocomplete="off" />
          </label>
        </div>
        <div class="row">
          <label class="field grow">
            <span>Password for the app</span>
            <input
              v-model="form.password"
              type="password"
              required
              :minlength="MIN_CLOUD_PASSWORD_LENGTH"
              autocomplete="new-password"
            />
          </label>
          <label class="field grow">
            <span>Once more</span>
            <input v-model="form.again" type="password" required autocomplete="new-password" />
          </label>
        </div>
      </template>
      <label v-else class="field">
        <span>Account id, from user.json in that account's data export</span>
        <input
          v-model.trim="form.id"
          class="mono"
          required
          pattern="[0-9a-fA-F]{24}"
          placeholder="24 hex digits"
          spellcheck="false"
        />
      </label>
      <UiNotice tone="warning">{{ CLOUD_EXPORT_WARNING }}</UiNotice>
    </template>
  </UiDialog>
</template>

<style scoped>
.notes {
  gap: 6px;
}
</style>
