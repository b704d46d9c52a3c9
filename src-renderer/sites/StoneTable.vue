<script setup lang="ts">
import { isReleasable } from '../../shared/api/sites.ts'
import type { StoneRecord, StoneState } from '../../shared/api/sites.ts'
import { useApp } from '../shell/app-store.ts'

const STATES: Record<StoneState, { label: string; tone: string }> = {
  verified: { label: 'Verified', tone: 'success' },
  imported: { label: 'Imported', tone: 'neutral' },
  settingUp: { label: 'Setup unfinished', tone: 'warning' },
  unverified: { label: 'Not verified', tone: 'warning' },
  reserved: { label: 'Id reserved', tone: 'neutral' },
  reset: { label: 'Factory reset', tone: 'neutral' },
  removed: { label: 'Still holds the keys', tone: 'warning' },
  newId: { label: 'Id held', tone: 'warning' },
}
const ACTIONS = { edit: 'Edit', replace: 'Replace', remove: 'Remove', release: 'Release id' }
type Action = keyof typeof ACTIONS

defineProps<{ stones: StoneRecord[]; readOnly: boolean }>()
const emit = defineEmits<{ act: [action: Action, stone: StoneRecord] }>()
const app = useApp()

function statusOf({ state, inDfu, resetPending }: StoneRecord): { label: string; tone: string } {
  if (inDfu) return { label: 'In DFU mode', tone: 'danger' }
  return resetPending ? STATES.unverified : STATES[state]
}

/** A simulated radio reaches only the simulated stones, and a real one only the real ones. */
function actionsFor(stone: StoneRecord): Action[] {
  const isOnRadio = stone.simulated === app.state?.radio.simulated
  const holdsKeys = stone.mac !== null && stone.stage !== 'reserved'
  const actions: Action[] = isOnRadio ? ['edit', 'replace'] : ['edit']
  if (isOnRadio && holdsKeys) actions.push('remove')
  else if (isReleasable(stone)) actions.push('release')
  return actions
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
        <th v-if="!readOnly"><span class="visually-hidden">Actions</span></th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="stone in stones" :key="`${stone.simulated} ${stone.stoneId}`">
        <td class="number">{{ stone.stoneId }}</td>
        <td>
          <strong>{{ stone.name }}</strong>
          <p v-if="stone.error" class="danger toned small">{{ stone.error.message }}</p>
        </td>
        <td>{{ stone.room ?? '–' }}</td>
        <td class="mono">{{ stone.mac ?? stone.heldFor ?? '–' }}</td>
        <td class="nowrap">{{ stone.major ?? '–' }} / {{ stone.minor ?? '–' }}</td>
        <td :title="stone.hardware ? `Hardware ${stone.hardware}` : undefined">
          {{ stone.firmware ?? '–' }}
        </td>
        <td>
          <div class="row wrap badges">
            <span class="badge" :class="statusOf(stone).tone">{{ statusOf(stone).label }}</span>
            <span v-if="stone.simulated" class="badge simulated">Simulated</span>
          </div>
        </td>
        <td v-if="!readOnly" class="actions">
          <div class="row">
            <button
              v-for="action in actionsFor(stone)"
              :key="action"
              class="button quiet compact"
              :aria-label="`${ACTIONS[action]}: ${stone.name}`"
              :disabled="app.state?.busy"
              @click="emit('act', action, stone)"
            >
              {{ ACTIONS[action] }}
            </button>
          </div>
        </td>
      </tr>
    </tbody>
  </table>
</template>

<style scoped>
.badges {
  gap: 4px;
}
.actions {
  padding-left: 0;
}
.actions .row {
  gap: 0;
}
</style>
