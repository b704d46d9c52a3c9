<script setup lang="ts">
import { LoaderCircle, Locate } from '@lucide/vue'
import { ref, shallowRef } from 'vue'
import { MAX_TRACKED_DEVICES } from '../../../shared/protocol/legacy/v0-lists.ts'
import type { TrackedDevice } from '../../../shared/protocol/legacy/v0-lists.ts'
import { request } from '../../api/client.ts'
import UiEmpty from '../../ui/UiEmpty.vue'
import UiError from '../../ui/UiError.vue'
import { useTask } from '../../ui/use-task.ts'
import FormBeside from '../FormBeside.vue'
import DimmableConsent from './DimmableConsent.vue'
import ListCard from './ListCard.vue'

const { deviceId } = defineProps<{ deviceId: string }>()

const [listing, saving] = [useTask(), useTask()]
const devices = shallowRef<TrackedDevice[]>()
const form = ref<TrackedDevice>({ mac: '', rssiThreshold: -70 })
const dimmable = ref(false)

const read = () => listing.run(async () => (devices.value = await request('v0.trackedDevices', { deviceId })))
const remove = (mac: string) =>
  listing.run(async () => (devices.value = await request('v0.untrack', { deviceId, mac })))

async function save(): Promise<void> {
  devices.value = await request('v0.track', { deviceId, ...form.value, confirmed: dimmable.value })
  form.value.mac = ''
}

void read()
</script>

<template>
  <FormBeside @submit="saving.run(save)">
    <template #form>
      <h2>Track a device</h2>
      <p class="muted small">
        The stone then works its dimmer by itself: fully on while it hears one of them above its threshold. It
        tracks
        {{ MAX_TRACKED_DEVICES }} at most.
      </p>
      <label class="field">
        <span>MAC address</span>
        <input v-model="form.mac" class="mono" required maxlength="32" spellcheck="false" />
      </label>
      <label class="field">
        <span>Threshold (dBm)</span>
        <input v-model.number="form.rssiThreshold" type="number" min="-128" max="0" required />
      </label>
      <DimmableConsent v-model="dimmable" />
      <UiError :error="saving.error" />
      <button class="button primary"><LoaderCircle v-if="saving.pending" class="spin" />Track</button>
    </template>

    <ListCard title="Tracked devices" :task="listing" :count="devices?.length" waiting="Reading the list…">
      <template #actions><button class="button compact" @click="read">Read again</button></template>
      <table>
        <thead>
          <tr>
            <th>Device</th>
            <th>Near above</th>
            <th><span class="visually-hidden">Actions</span></th>
          </tr>
        </thead>
        <tbody>
          <tr v-for="device in devices" :key="device.mac">
            <td class="mono">{{ device.mac }}</td>
            <td>{{ device.rssiThreshold }} dBm</td>
            <td class="actions">
              <div class="row">
                <button
                  class="button compact"
                  :aria-label="`Edit ${device.mac}`"
                  @click="form = { ...device }"
                >
                  Edit
                </button>
                <button
                  class="button compact"
                  :aria-label="`Remove ${device.mac}`"
                  @click="remove(device.mac)"
                >
                  Remove
                </button>
              </div>
            </td>
          </tr>
        </tbody>
      </table>
      <template #empty>
        <UiEmpty :icon="Locate" title="It tracks no device"
          >Add one by its address. A scan shows which it hears.</UiEmpty
        >
      </template>
    </ListCard>
  </FormBeside>
</template>
