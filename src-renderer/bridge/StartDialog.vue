<script setup lang="ts">
import { computed, reactive } from 'vue'
import { DEFAULT_BRIDGE_SETTINGS } from '../../shared/api/bridge.ts'
import type { BridgeStatus } from '../../shared/api/bridge.ts'
import { request } from '../api/client.ts'
import KeyFileField from '../sites/KeyFileField.vue'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'

const props = defineProps<{ status: BridgeStatus }>()
const emit = defineEmits<{ close: [] }>()

const task = useTask()
const { settings: saved, hasPassword } = props.status
const form = reactive({
  url: saved.url ?? '',
  username: saved.username ?? '',
  password: '',
  caFile: saved.caFile ?? '',
  baseTopic: saved.baseTopic ?? '',
  discovery: saved.discoveryPrefix !== null,
  discoveryPrefix: saved.discoveryPrefix ?? DEFAULT_BRIDGE_SETTINGS.discoveryPrefix,
  commands: !saved.readOnly,
  presence: saved.presence,
  keepClocks: saved.keepClocks,
  metricsPort: saved.metricsPort ?? '',
})
const hasBroker = computed(() => form.url !== '')
const keepsPassword = computed(
  () => hasPassword && form.url === saved.url && form.username === saved.username,
)

async function start(): Promise<void> {
  const withBroker = (text: string): string | null => (hasBroker.value && text) || null
  const settings = {
    url: form.url || null,
    username: withBroker(form.username),
    caFile: withBroker(form.caFile),
    baseTopic: form.baseTopic || null,
    discoveryPrefix: form.discovery ? form.discoveryPrefix : null,
    readOnly: !form.commands,
    presence: hasBroker.value && form.commands && form.presence,
    keepClocks: form.keepClocks,
    metricsPort: form.metricsPort === '' ? null : Number(form.metricsPort),
  }
  await request('bridge.start', { settings, password: form.password || undefined })
  emit('close')
}
</script>

<template>
  <UiDialog
    title="Start the bridge"
    action="Start"
    wide
    :task
    @submit="task.run(start)"
    @close="emit('close')"
  >
    <div class="columns">
      <div class="stack">
        <label class="field">
          <span>Broker</span>
          <input v-model.trim="form.url" placeholder="mqtt://homeassistant.local:1883" spellcheck="false" />
          <span class="small muted">Use mqtts:// for TLS. Left empty, only the unattended work is done.</span>
        </label>
        <fieldset class="stack" :disabled="!hasBroker">
          <div class="columns">
            <label class="field"
              ><span>User</span><input v-model.trim="form.username" autocomplete="off"
            /></label>
            <label class="field">
              <span>Password</span>
              <input
                v-model="form.password"
                type="password"
                autocomplete="off"
                :placeholder="keepsPassword ? 'Saved' : ''"
              />
            </label>
          </div>
          <KeyFileField
            v-model="form.caFile"
            label="CA file, for a certificate of your own"
            type="certificate"
          />
          <label class="field">
            <span>Base topic</span>
            <input
              v-model.trim="form.baseTopic"
              placeholder="crownstone/ and the site's id"
              spellcheck="false"
            />
          </label>
        </fieldset>
      </div>
      <div class="stack">
        <div>
          <fieldset :disabled="!hasBroker">
            <label class="choice"
              ><input v-model="form.discovery" type="checkbox" />Announce the stones to Home Assistant</label
            >
            <label class="choice">
              <input v-model="form.commands" type="checkbox" />Take commands: whoever may publish on the
              broker can switch loads
            </label>
            <label class="choice">
              <input v-model="form.presence" type="checkbox" :disabled="!form.commands" />Pass presence on to
              the stones' rules
            </label>
          </fieldset>
          <label class="choice">
            <input v-model="form.keepClocks" type="checkbox" />Keep clocks and sun times right, which lets
            rules switch
          </label>
        </div>
        <div class="columns">
          <label class="field">
            <span>Discovery prefix</span>
            <input v-model.trim="form.discoveryPrefix" :disabled="!hasBroker || !form.discovery" required />
          </label>
          <label class="field">
            <span>Port for metrics</span>
            <input v-model="form.metricsPort" type="number" min="1" max="65535" placeholder="None" />
          </label>
        </div>
        <p class="small muted">
          The settings are saved for this site, and the password is sealed with its keys.
        </p>
      </div>
    </div>
  </UiDialog>
</template>

<style scoped>
.columns {
  display: grid;
  grid-template-columns: repeat(2, minmax(0, 1fr));
  gap: 24px;
}
.columns .columns {
  gap: 12px;
}
fieldset {
  min-width: 0;
  margin: 0;
  padding: 0;
  border: 0;
}
</style>
