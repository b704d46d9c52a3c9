<script setup lang="ts">
import { ref } from 'vue'
import type { AttachedStone, DongleStatus } from '../../shared/api/dongle.ts'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import { stonePath } from '../stones/address.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'

defineProps<{ status: DongleStatus; stone: AttachedStone }>()
const app = useApp()
const picker = useFilePicker()
const toasts = useToasts()
const task = useTask()
const asking = ref<'setKey' | 'adopt' | null>(null)

function ask(question: typeof asking.value): void {
  task.error = null
  asking.value = question
}

const confirm = (method: 'dongle.setKey' | 'dongle.adopt', done: string) =>
  task.run(async () => {
    await request(method, {})
    asking.value = null
    toasts.show(done)
  })

async function importKey(): Promise<void> {
  const path = await picker.choose({
    purpose: 'open',
    title: 'Choose a file that holds the UART key',
    type: 'keys',
  })
  if (!path) return
  await request('dongle.importKey', { path })
  toasts.show('The key fits, and is in the vault.')
}

async function exportKey(): Promise<void> {
  const path = await picker.choose({
    purpose: 'save',
    title: 'Save the UART key',
    suggestedName: 'uart-key.txt',
  })
  if (!path) return
  await request('dongle.exportKey', { path, overwrite: true })
  toasts.show('Saved the key, in plain text.')
}
</script>

<template>
  <section class="card padded row wrap" aria-label="Attached stone">
    <dl class="facts grow">
      <div>
        <dt>Port</dt>
        <dd class="mono">{{ status.port ?? '–' }}</dd>
      </div>
      <div>
        <dt>Address</dt>
        <dd class="mono">{{ stone.mac }}</dd>
      </div>
      <div>
        <dt>Id</dt>
        <dd>{{ status.stoneId ?? '–' }}</dd>
      </div>
      <div>
        <dt>Sphere id</dt>
        <dd>{{ stone.hasBeenSetUp ? stone.sphereId : 'Not set up' }}</dd>
      </div>
      <div>
        <dt>Site</dt>
        <dd>{{ status.inSite ? app.site?.name : '–' }}</dd>
      </div>
    </dl>
    <template v-if="!status.replayed">
      <template v-if="status.state === 'ready'">
        <RouterLink :to="stonePath(stone, 'inspector')" class="button compact">Inspect</RouterLink>
        <button v-if="stone.encryptionRequired" class="button compact" @click="toasts.attempt(exportKey())">
          Export key…
        </button>
        <button class="button compact" @click="ask('setKey')">
          {{ stone.encryptionRequired ? 'New key…' : 'Set a UART key…' }}
        </button>
      </template>
      <button class="button compact" @click="toasts.attempt(request('dongle.disconnect', {}))">
        Disconnect
      </button>
    </template>
  </section>

  <UiNotice v-if="status.problem" tone="warning" :title="status.problem.message">
    {{ status.problem.remedy }}
    <template v-if="status.state === 'locked'" #action>
      <button class="button compact" @click="toasts.attempt(importKey())">Import key…</button>
      <button class="button compact" @click="ask('setKey')">New key…</button>
    </template>
  </UiNotice>
  <UiNotice v-else-if="!stone.hasBeenSetUp" tone="info" title="This dongle is in no mesh yet.">
    Set it up over Bluetooth, like any other stone.
  </UiNotice>
  <UiNotice
    v-else-if="app.site && status.stoneId !== null && !status.inSite"
    tone="warning"
    :title="`This dongle is not known to be of ${app.site.name}.`"
  >
    Its mesh stays out of the Stones screen and the history, and takes no commands.
    <template v-if="!status.replayed" #action
      ><button class="button compact" @click="ask('adopt')">It is of this site…</button></template
    >
  </UiNotice>

  <UiDialog
    v-if="asking === 'setKey'"
    title="Set a new UART key"
    action="Set the key"
    :task
    @submit="confirm('dongle.setKey', 'The dongle holds the new key. Export it as a backup.')"
    @close="asking = null"
  >
    <p>
      Without a key, any program on this port has admin rights over the whole site. The new key goes into this
      workspace's vault first, and then to the dongle.
    </p>
    <UiNotice tone="warning"
      >Programs without the key, such as a hub, are shut out. Only a factory reset removes it.</UiNotice
    >
  </UiDialog>
  <UiDialog
    v-if="asking === 'adopt'"
    :title="`Count this dongle as a stone of ${app.site?.name}`"
    action="It is of this site"
    :task
    @submit="confirm('dongle.adopt', 'The dongle counts as a stone of this site.')"
    @close="asking = null"
  >
    <p>
      A dongle does not tell its keys, and a site made from a key file knows no sphere id or iBeacon UUID to
      compare.
    </p>
    <UiNotice tone="warning"
      >If it is of another site, that site's stones get the commands, and their states enter this site's
      history.</UiNotice
    >
  </UiDialog>
</template>

<style scoped>
.facts {
  flex-basis: 420px;
  column-gap: 28px;
}
</style>
