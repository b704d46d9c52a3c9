<script setup lang="ts">
import { CircleAlert, CircleSlash, LoaderCircle, RefreshCw, Upload } from '@lucide/vue'
import { computed, onUnmounted, ref, shallowRef, watch } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { errorText } from '../../shared/api/errors.ts'
import {
  describeLimits,
  identityFacts,
  MICROAPP_WARNINGS,
  STATE_LABELS,
  STOP_CAUSES,
} from '../../shared/api/microapps.ts'
import type { MicroappFile, MicroappState, MicroappStatus } from '../../shared/api/microapps.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { labelOf } from '../devices/describe.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import ConfirmDialog from './ConfirmDialog.vue'
import MicroappMessage from './MicroappMessage.vue'

const TONES: Record<MicroappState, string> = {
  empty: 'neutral',
  unverified: 'warning',
  disabled: 'neutral',
  running: 'success',
  stopped: 'danger',
}

const props = defineProps<{ device: NamedDevice }>()

const deviceId = props.device.id
const picker = useFilePicker()
const toasts = useToasts()
const task = useTask()
const anyUpload = useTopic('microappUpload', {})
const status = shallowRef<MicroappStatus>()
const chosen = shallowRef<{ path: string; file: MicroappFile }>()
const startsAtOnce = ref(false)
const asking = ref<'enable' | 'remove' | null>(null)

/** Undefined until it is known. An upload goes on while another screen shows. */
const upload = computed(
  () => anyUpload.value && (anyUpload.value.deviceId === deviceId ? anyUpload.value : null),
)
const isUnsupported = computed(() => task.error?.code === 'PROTOCOL_NOT_SUPPORTED')

/** A slot that cannot be read is not shown as it was before. */
async function read(): Promise<void> {
  try {
    status.value = await request('microapp.read', { deviceId })
  } catch (error) {
    status.value = undefined
    throw error
  }
}

const act = (work: () => Promise<MicroappStatus>): Promise<void> =>
  task.run(async () => {
    try {
      status.value = await work()
    } catch (error) {
      await read().catch(() => {})
      throw error
    }
  })

const readAgain = (): Promise<void> => task.run(read)

async function validate(): Promise<void> {
  await act(() => request('microapp.validate', { deviceId }))
  if (!task.error) toasts.show(`${labelOf(props.device)}: the microapp matches its checksums.`)
}

const disable = (): Promise<void> => act(() => request('microapp.disable', { deviceId }))

async function confirmed(method: 'microapp.enable' | 'microapp.remove'): Promise<void> {
  void act(() => request(method, { deviceId, confirmed: true }))
}

const choose = (): Promise<void> =>
  task.run(async () => {
    const path = await picker.choose({ purpose: 'open', title: 'Choose a microapp', type: 'microapp' })
    if (path) chosen.value = { path, file: await request('microapp.check', { path }) }
  })

let isOwnUpload = false
let isOpen = true
onUnmounted(() => (isOpen = false))

async function send(): Promise<void> {
  const { path, file } = chosen.value!
  const shown = { checksum: file.checksum, headerChecksum: file.headerChecksum }
  const params = { deviceId, path, shown, enable: startsAtOnce.value, confirmed: true }
  const name = labelOf(props.device)
  isOwnUpload = true
  void act(() => request('microapp.upload', params)).then(() => {
    if (!task.error) toasts.show(`${name} holds ${file.fileName}.`)
    else if (!isOpen) toasts.show(`${name}: ${errorText(task.error)}`, 'danger')
  })
}

// The stone is read when it is free. An upload from here brings its own outcome, which must stay in view.
watch(
  () => upload.value === null,
  (isFree) => {
    if (!isFree) return
    if (!isOwnUpload) void readAgain()
    isOwnUpload = false
  },
)
</script>

<template>
  <section v-if="upload" class="card padded stack panel" aria-label="Microapp">
    <header class="row">
      <h2 class="grow clip">Uploading {{ upload.fileName }}</h2>
      <button class="button" @click="toasts.attempt(request('microapp.cancel', {}))">Cancel</button>
    </header>
    <progress :value="upload.sent" :max="upload.total" aria-label="Upload" />
    <p class="muted">
      {{ upload.sent < upload.total ? `${upload.sent} of ${upload.total} bytes` : 'Checking the microapp…' }}
    </p>
  </section>

  <template v-else-if="status">
    <UiError class="panel" :error="task.error" />
    <section class="card padded stack panel" aria-label="Microapp">
      <header class="row">
        <h2>Microapp</h2>
        <span class="badge" :class="TONES[status.state]">{{ STATE_LABELS[status.state] }}</span>
        <span class="grow" />
        <button class="button" @click="readAgain">
          <LoaderCircle v-if="task.pending" class="spin" /><RefreshCw v-else />Read again
        </button>
      </header>
      <UiNotice v-if="status.stoppedBy" tone="warning">
        The firmware no longer calls it, because {{ STOP_CAUSES[status.stoppedBy] }}.
      </UiNotice>
      <p v-if="status.state === 'unverified'">
        The stone holds data that has not passed validation, such as part of an upload. It does not run.
      </p>
      <dl v-if="status.app" class="facts">
        <div v-for="[label, text] in identityFacts(status.app)" :key="label">
          <dt>{{ label }}</dt>
          <dd>{{ text }}</dd>
        </div>
      </dl>
      <p class="muted">{{ describeLimits(status.limits) }}</p>
      <fieldset class="row wrap" :disabled="task.pending">
        <button class="button" :class="{ primary: !status.app }" @click="choose"><Upload />Upload…</button>
        <button v-if="status.app && status.state !== 'running'" class="button" @click="asking = 'enable'">
          Enable
        </button>
        <button
          v-if="status.state === 'running' || status.state === 'stopped'"
          class="button"
          @click="disable"
        >
          Disable
        </button>
        <template v-if="status.state !== 'empty'">
          <button class="button" @click="validate">Validate</button>
          <button class="button" @click="asking = 'remove'">Remove</button>
        </template>
      </fieldset>
    </section>
    <MicroappMessage v-if="status.state === 'running'" class="panel" :device-id @status="status = $event" />
  </template>

  <section v-else class="card fill">
    <UiEmpty v-if="task.error" :icon="isUnsupported ? CircleSlash : CircleAlert" :title="task.error.message">
      {{ task.error.remedy }}
      <template #actions><button class="button" @click="readAgain">Read again</button></template>
    </UiEmpty>
    <UiEmpty v-else title="Reading the microapp…" />
  </section>

  <ConfirmDialog
    v-if="chosen"
    :title="`Upload ${chosen.file.fileName} to ${labelOf(device)}`"
    action="Upload"
    :warning="MICROAPP_WARNINGS.upload"
    :work="send"
    @close="chosen = undefined"
  >
    <dl class="facts">
      <div
        v-for="[label, text] in [['Size', `${chosen.file.size} bytes`], ...identityFacts(chosen.file)]"
        :key="label"
      >
        <dt>{{ label }}</dt>
        <dd>{{ text }}</dd>
      </div>
    </dl>
    <label class="choice"><input v-model="startsAtOnce" type="checkbox" />Enable it after the upload</label>
  </ConfirmDialog>
  <ConfirmDialog
    v-if="asking"
    :title="`${asking === 'enable' ? 'Enable' : 'Remove'} the microapp of ${labelOf(device)}`"
    :action="asking === 'enable' ? 'Enable' : 'Remove'"
    :warning="MICROAPP_WARNINGS[asking]"
    :work="() => confirmed(`microapp.${asking!}`)"
    @close="asking = null"
  />
</template>

<style scoped>
.panel {
  flex: none;
  max-width: 760px;
}
progress {
  width: 100%;
  accent-color: var(--accent);
}
</style>
