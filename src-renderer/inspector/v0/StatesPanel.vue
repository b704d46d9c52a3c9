<script setup lang="ts">
import { LoaderCircle } from '@lucide/vue'
import { ref, shallowRef, watch } from 'vue'
import { STATE_LABELS } from '../../../shared/api/v0-panels.ts'
import type { Output, StateLine } from '../../../shared/api/v0-panels.ts'
import { describeSwitchState } from '../../../shared/protocol/diagnostics.ts'
import type { PwmScale } from '../../../shared/protocol/legacy/v0-commands.ts'
import { request } from '../../api/client.ts'
import UiError from '../../ui/UiError.vue'
import { useTask } from '../../ui/use-task.ts'
import FormBeside from '../FormBeside.vue'
import DimmableConsent from './DimmableConsent.vue'
import ListCard from './ListCard.vue'
import { useWatch } from './use-watch.ts'

const { deviceId } = defineProps<{ deviceId: string }>()

const [listing, switching] = [useTask(), useTask()]
const { view, isOn, toggle } = useWatch(deviceId, 'states')
const states = shallowRef<StateLine[]>()
const notifiedAt = ref<Record<string, string>>({})
const percent = ref(100)
const scale = ref<PwmScale>(100)
const dimmable = ref(false)
const outcome = ref('')

function note(name: string, text: string): void {
  states.value = states.value?.map((line) => (line.name === name ? { ...line, text } : line))
}

watch(view, ({ notifications, status, error }) => {
  listing.error = error
  if (status === 'ended') return
  for (const { name, text, at } of notifications.toReversed()) {
    note(name, text)
    notifiedAt.value[name] = new Date(at).toLocaleTimeString('en-GB')
  }
})

const read = () => listing.run(async () => (states.value = await request('v0.states', { deviceId })))
const clearCounter = () =>
  listing.run(async () => {
    await request('v0.clearResetCounter', { deviceId })
    states.value = await request('v0.states', { deviceId })
  })

const setOutput = (output: Output) =>
  switching.run(async () => {
    outcome.value = ''
    const { written, state } = await request('v0.setOutput', { deviceId, output, confirmed: dimmable.value })
    outcome.value = `Wrote ${written}. Read back: ${describeSwitchState(state)}.`
    note('switchState', describeSwitchState(state))
  })

void read()
</script>

<template>
  <FormBeside @submit="setOutput({ percent, scale })">
    <template #form>
      <h2>Relay</h2>
      <div class="row">
        <button type="button" class="button" @click="setOutput({ relay: true })">Relay on</button>
        <button type="button" class="button" @click="setOutput({ relay: false })">Relay off</button>
      </div>
      <h2>Dimmer (PWM)</h2>
      <label class="field">
        <span>Level (%)</span><input v-model.number="percent" type="number" min="0" max="100" required />
      </label>
      <label class="field">
        <span>Scale</span>
        <select v-model="scale">
          <option :value="100">0 to 100</option>
          <option :value="255">0 to 255, for the oldest devices</option>
        </select>
      </label>
      <p v-if="scale === 255" class="warning toned small">
        Firmware 0.4.3 counts to 100, so there this is too bright.
      </p>
      <DimmableConsent v-if="percent > 0" v-model="dimmable" />
      <button class="button primary"><LoaderCircle v-if="switching.pending" class="spin" />Set PWM</button>
      <UiError :error="switching.error" />
      <p class="small" role="status">{{ outcome }}</p>
    </template>

    <ListCard title="States" :task="listing" :count="states?.length" waiting="Reading the states…">
      <template #actions>
        <button class="button compact" @click="read">Read again</button>
        <button class="button compact" :disabled="!states" @click="toggle">
          <LoaderCircle v-if="view.status === 'connecting'" class="spin" />{{
            isOn ? 'Stop notifications' : 'Notify on change'
          }}
        </button>
      </template>
      <table>
        <thead>
          <tr>
            <th>State</th>
            <th>Value</th>
            <th>Last notified</th>
            <th><span class="visually-hidden">Actions</span></th>
          </tr>
        </thead>
        <tbody>
          <tr v-for="{ name, value, text } in states" :key="name">
            <td>{{ STATE_LABELS[name] }}</td>
            <td :class="{ muted: value === null }">{{ text }}</td>
            <td class="muted">{{ notifiedAt[name] ?? '–' }}</td>
            <td class="actions">
              <div v-if="name === 'resetCounter' && value !== null" class="row">
                <button class="button compact" @click="clearCounter">Clear</button>
              </div>
            </td>
          </tr>
        </tbody>
      </table>
    </ListCard>
  </FormBeside>
</template>
