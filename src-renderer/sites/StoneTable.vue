<script setup lang="ts">
import { isReleasable } from '../../shared/api/sites.ts'
import type { SiteDetails, StoneRecord, StoneStage } from '../../shared/api/sites.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'

const STAGES: Record<StoneStage, { label: string; tone: string }> = {
  done: { label: 'Verified', tone: 'success' },
  imported: { label: 'Imported', tone: 'neutral' },
  written: { label: 'Not verified', tone: 'warning' },
  reserved: { label: 'Id reserved', tone: 'neutral' },
}

const props = defineProps<{ site: SiteDetails; canRelease: boolean }>()
const toasts = useToasts()

function release({ stoneId, simulated }: StoneRecord): void {
  void toasts.attempt(request('sites.release', { site: props.site.name, stoneId, simulated }))
}
</script>

<template>
  <table aria-label="The site's stones">
    <thead>
      <tr>
        <th class="number">Id</th>
        <th>Name</th>
        <th>Room</th>
        <th>MAC address</th>
        <th>Major / minor</th>
        <th>Firmware</th>
        <th>Status</th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="stone in site.stones" :key="`${stone.simulated} ${stone.stoneId}`">
        <td class="number">{{ stone.stoneId }}</td>
        <td>
          <strong>{{ stone.name }}</strong>
          <p v-if="stone.error" class="danger toned small">{{ stone.error.message }}</p>
        </td>
        <td>{{ stone.room ?? '–' }}</td>
        <td class="mono">{{ stone.mac ?? '–' }}</td>
        <td class="nowrap">{{ stone.major ?? '–' }} / {{ stone.minor ?? '–' }}</td>
        <td :title="stone.hardware ? `Hardware ${stone.hardware}` : undefined">
          {{ stone.firmware ?? '–' }}
        </td>
        <td>
          <div class="row">
            <span class="badge" :class="STAGES[stone.stage].tone">{{ STAGES[stone.stage].label }}</span>
            <span v-if="stone.simulated" class="badge simulated">Simulated</span>
            <button
              v-if="canRelease && isReleasable(stone)"
              class="button quiet compact"
              @click="release(stone)"
            >
              Release id
            </button>
          </div>
        </td>
      </tr>
    </tbody>
  </table>
</template>
