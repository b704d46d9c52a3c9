<script setup lang="ts">
import { LoaderCircle, Waypoints } from '@lucide/vue'
import { computed, ref, watch } from 'vue'
import type { MeshRequest } from '../../../shared/api/v0-panels.ts'
import { fieldsOf } from '../../../shared/protocol/command-fields.ts'
import { V0_COMMANDS } from '../../../shared/protocol/legacy/v0-commands.ts'
import { V0_CONSOLE } from '../../../shared/protocol/legacy/v0-console.ts'
import { request } from '../../api/client.ts'
import UiEmpty from '../../ui/UiEmpty.vue'
import UiError from '../../ui/UiError.vue'
import { useTask } from '../../ui/use-task.ts'
import CommandFields from '../CommandFields.vue'
import ConfirmDialog from '../ConfirmDialog.vue'
import FormBeside from '../FormBeside.vue'
import { useConfirmation } from '../use-confirmation.ts'
import ListCard from './ListCard.vue'
import { useWatch } from './use-watch.ts'

const COMMAND_NAMES = Object.entries(V0_COMMANDS)
  .filter(([name, { implemented }]) => implemented && name !== 'factoryReset')
  .map(([name]) => name)
  .sort()

const { deviceId } = defineProps<{ deviceId: string }>()

const [listening, sending] = [useTask(), useTask()]
const { view, isOn, toggle } = useWatch(deviceId, 'mesh')
const { unconfirmed, attempt } = useConfirmation()
const to = ref('all')
const name = ref('requestServiceData')
const typed = ref<Record<string, string>>({})
const setting = ref({ setting: '', value: '' })
const wasSent = ref(false)

const fields = computed(() => (name.value === 'setting' ? [] : fieldsOf(name.value, V0_CONSOLE)))

watch(view, ({ error }) => (listening.error = error))

function send(): Promise<void> {
  const message: MeshRequest =
    name.value === 'setting'
      ? { to: to.value, ...setting.value }
      : { to: to.value, command: { name: name.value, fields: { ...typed.value } } }
  wasSent.value = false
  return attempt(async (confirmed) => {
    await request('v0.sendMesh', { deviceId, message, confirmed })
    wasSent.value = true
  })
}
</script>

<template>
  <FormBeside @submit="sending.run(send)">
    <template #form>
      <h2>Send through the mesh</h2>
      <label class="field">
        <span>To</span>
        <input
          v-model="to"
          required
          maxlength="32"
          placeholder="all, an id or a MAC address"
          spellcheck="false"
        />
      </label>
      <p class="muted small">
        This mesh has no keys: “all” is every stone of firmware 0.4 in reach, of any site.
      </p>
      <label class="field">
        <span>Message</span>
        <select v-model="name">
          <option value="setting">A setting…</option>
          <option v-for="known in COMMAND_NAMES" :key="known">{{ known }}</option>
        </select>
      </label>
      <template v-if="name === 'setting'">
        <label class="field">
          <span>Setting</span>
          <input
            v-model="setting.setting"
            required
            maxlength="64"
            placeholder="such as scanFilter"
            spellcheck="false"
          />
        </label>
        <label class="field"
          ><span>Value</span><input v-model="setting.value" required maxlength="64"
        /></label>
      </template>
      <CommandFields v-model="typed" :fields />
      <UiError :error="sending.error" />
      <button class="button primary"><LoaderCircle v-if="sending.pending" class="spin" />Send</button>
      <p class="small" role="status">
        {{ wasSent ? 'The stone took it. The mesh does not say who got it.' : '' }}
      </p>
    </template>

    <ListCard
      title="Mesh messages"
      :task="listening"
      :count="view.notifications.length || undefined"
      waiting=""
    >
      <template #actions>
        <button class="button compact" @click="toggle">
          <LoaderCircle v-if="view.status === 'connecting'" class="spin" />{{
            isOn ? 'Stop listening' : 'Listen'
          }}
        </button>
      </template>
      <table>
        <thead>
          <tr>
            <th>Time</th>
            <th class="number">Handle</th>
            <th>Address</th>
            <th>Message</th>
          </tr>
        </thead>
        <tbody>
          <tr v-for="heard in view.notifications" :key="heard.id">
            <td class="muted nowrap">{{ new Date(heard.at).toLocaleTimeString('en-GB') }}</td>
            <td class="number">{{ heard.handle }}</td>
            <td class="mono">{{ heard.address }}</td>
            <td>
              <strong>{{ heard.name }}</strong> {{ heard.text }}
            </td>
          </tr>
        </tbody>
      </table>
      <template #empty>
        <UiEmpty
          :icon="Waypoints"
          :title="view.status === 'listening' ? 'Nothing heard yet' : 'Not listening'"
        >
          While you listen, what the stone hears and sends shows here. Send requestServiceData to make stones
          report.
        </UiEmpty>
      </template>
    </ListCard>

    <ConfirmDialog
      v-if="unconfirmed"
      v-bind="unconfirmed"
      :title="`Send this to ${to}?`"
      action="Send"
      @close="unconfirmed = undefined"
    />
  </FormBeside>
</template>
