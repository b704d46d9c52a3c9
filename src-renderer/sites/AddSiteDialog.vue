<script setup lang="ts">
import { reactive, ref } from 'vue'
import { MAX_SITE_NAME_LENGTH } from '../../shared/api/sites.ts'
import type { ImportResult } from '../../shared/api/sites.ts'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'
import KeyFileField from './KeyFileField.vue'
import { confirmed } from './new-passphrase.ts'
import NewPassphraseFields from './NewPassphraseFields.vue'
import PlaceFields from './PlaceFields.vue'
import { useSites } from './sites-store.ts'

const props = defineProps<{ importing: boolean }>()
const emit = defineEmits<{ close: [] }>()

const app = useApp()
const sites = useSites()
const task = useTask()
const form = reactive({ name: '', path: '', keysPath: '', sphereId: '' as number | '', ibeaconUuid: '' })
const place = reactive({ timeZone: '', coordinates: '' })
const passphrase = ref({ first: '', second: '', remember: false })

async function add(): Promise<ImportResult[]> {
  const keysPath = form.keysPath || undefined
  if (props.importing)
    return request('sites.import', { path: form.path, name: form.name || undefined, keysPath })
  const optional = { sphereId: form.sphereId || undefined, ibeaconUuid: form.ibeaconUuid || undefined }
  // What is left empty may come from the key file.
  const where = { timeZone: place.timeZone || undefined, coordinates: place.coordinates || undefined }
  return [await request('sites.create', { name: form.name, keysPath, ...optional, ...where })]
}

async function submit(): Promise<void> {
  if (app.state?.vault === 'new') {
    await request('vault.unlock', {
      passphrase: confirmed(passphrase.value),
      remember: passphrase.value.remember,
    })
  }
  const added = await add()
  sites.importWarnings = added.flatMap(({ site, warnings }) =>
    warnings.map((text) => `${site.name}: ${text}`),
  )
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="importing ? 'Import keys' : 'New site'"
    :action="importing ? 'Import' : 'Create the site'"
    :task="task"
    @submit="task.run(submit)"
    @close="emit('close')"
  >
    <template v-if="importing">
      <p class="muted">
        Takes the key files of the Python library, csutil and the SDK, the cloud's key lists, and the cloud's
        user-data zip with its place, rooms, stones and rules. No copy of the file is kept.
      </p>
      <KeyFileField v-model="form.path" label="Key file or cloud export" required />
    </template>
    <label class="field">
      <span>Site name</span>
      <input
        v-model.trim="form.name"
        :required="!importing"
        :maxlength="MAX_SITE_NAME_LENGTH"
        :placeholder="importing ? 'Taken from the file' : 'The building or the customer'"
      />
    </label>
    <PlaceFields
      v-if="!importing"
      v-model:time-zone="place.timeZone"
      v-model:coordinates="place.coordinates"
    />
    <NewPassphraseFields
      v-if="app.state?.vault === 'new'"
      v-model="passphrase"
      :can-remember="app.state.keychain !== 'unavailable'"
    />
    <details>
      <summary>
        {{ importing ? 'Importing a csutil config?' : 'Joining stones that are set up already?' }}
      </summary>
      <div class="stack more">
        <KeyFileField
          v-model="form.keysPath"
          :label="importing ? 'Its keys.json' : 'Their key file'"
          :placeholder="importing ? 'The one beside it' : 'Generate new keys'"
        />
        <div v-if="!importing" class="row">
          <label class="field sphere">
            <span>Sphere id</span>
            <input v-model.number="form.sphereId" type="number" min="1" max="255" placeholder="Generate" />
          </label>
          <label class="field grow">
            <span>iBeacon UUID</span>
            <input v-model.trim="form.ibeaconUuid" placeholder="Generate" spellcheck="false" />
          </label>
        </div>
      </div>
    </details>
  </UiDialog>
</template>

<style scoped>
.more {
  margin-top: 12px;
}
.sphere {
  width: 120px;
}
</style>
