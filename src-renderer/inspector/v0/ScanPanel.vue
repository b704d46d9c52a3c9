<script setup lang="ts">
import { LoaderCircle, Radar } from '@lucide/vue'
import { ref, shallowRef } from 'vue'
import { MAX_SCAN_SECONDS } from '../../../shared/api/v0-panels.ts'
import { plural } from '../../../shared/format.ts'
import { MAX_SCAN_RESULTS } from '../../../shared/protocol/legacy/v0-lists.ts'
import type { ScanResult } from '../../../shared/protocol/legacy/v0-lists.ts'
import { request } from '../../api/client.ts'
import UiEmpty from '../../ui/UiEmpty.vue'
import UiSignal from '../../ui/UiSignal.vue'
import { useTask } from '../../ui/use-task.ts'
import FormBeside from '../FormBeside.vue'
import ListCard from './ListCard.vue'

const { deviceId } = defineProps<{ deviceId: string }>()

const task = useTask()
const seconds = ref(5)
const results = shallowRef<ScanResult[]>()

async function scan(): Promise<void> {
  results.value = undefined
  results.value = await request('v0.scan', { deviceId, seconds: seconds.value })
}
</script>

<template>
  <FormBeside @submit="task.run(scan)">
    <template #form>
      <h2>Scan for devices</h2>
      <p class="muted small">
        The stone listens with its own radio, and keeps {{ MAX_SCAN_RESULTS }} devices at most.
      </p>
      <label class="field">
        <span>Seconds</span>
        <input v-model.number="seconds" type="number" min="1" :max="MAX_SCAN_SECONDS" required />
      </label>
      <button class="button primary"><LoaderCircle v-if="task.pending" class="spin" />Scan</button>
    </template>

    <ListCard title="Scan results" :task :count="results?.length" waiting="The stone is listening…">
      <table>
        <thead>
          <tr>
            <th>Device</th>
            <th>Signal</th>
            <th class="number">Heard</th>
          </tr>
        </thead>
        <tbody>
          <tr v-for="{ mac, rssi, occurrences } in results" :key="mac">
            <td class="mono">{{ mac }}</td>
            <td><UiSignal :rssi /></td>
            <td class="number">{{ plural(occurrences, 'time') }}</td>
          </tr>
        </tbody>
      </table>
      <template #empty>
        <UiEmpty :icon="Radar" :title="results ? 'It heard no device' : 'No scan yet'">
          What the stone hears shows here, the strongest first.
        </UiEmpty>
      </template>
    </ListCard>
  </FormBeside>
</template>
