<script setup lang="ts">
import { RadioTower } from '@lucide/vue'
import { computed } from 'vue'
import type { StoneSync, SyncStatus } from '../../shared/api/assets.ts'
import { formatCrc } from '../../shared/assets/compile.ts'
import { plural } from '../../shared/format.ts'
import StoneLink from '../stones/StoneLink.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import { useNow } from '../ui/use-now.ts'
import { ago } from './describe.ts'

const BADGES: Record<SyncStatus, [tone: string, label: string]> = {
  synchronised: ['success', 'Synchronised'],
  different: ['warning', 'Other filters'],
  newer: ['danger', 'Newer, from elsewhere'],
  unheard: ['neutral', 'Not heard yet'],
  unsupported: ['neutral', 'Needs firmware 5.5'],
}

const props = defineProps<{ stones: StoneSync[] }>()
const now = useNow()
const count = (status: SyncStatus): number => props.stones.filter((stone) => stone.status === status).length
const summary = computed(
  () =>
    `${count('synchronised')} of ${plural(props.stones.length - count('unsupported'), 'stone')} synchronised`,
)
</script>

<template>
  <template v-if="stones.length">
    <header>
      <h2>{{ summary }}</h2>
      <p class="muted small">A stone tells its filters' version only to computers in Bluetooth range.</p>
    </header>
    <table aria-label="Synchronisation">
      <thead>
        <tr>
          <th>Stone</th>
          <th>Room</th>
          <th>Filters</th>
          <th class="number">Version</th>
          <th>CRC</th>
          <th class="heard">Heard</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="stone in stones" :key="stone.stoneId">
          <td>
            <StoneLink :stone>{{ stone.name ?? `Stone ${stone.stoneId}` }}</StoneLink>
          </td>
          <td class="muted">{{ stone.room }}</td>
          <td>
            <span class="badge" :class="BADGES[stone.status][0]">
              {{ stone.status === 'different' && !stone.masterCrc ? 'No filters' : BADGES[stone.status][1] }}
            </span>
          </td>
          <td class="number">{{ stone.masterVersion ?? '–' }}</td>
          <td class="mono">{{ stone.masterCrc === null ? '–' : formatCrc(stone.masterCrc) }}</td>
          <td class="muted nowrap">{{ stone.heardAt === null ? '–' : ago(stone.heardAt, now) }}</td>
        </tr>
      </tbody>
    </table>
  </template>
  <UiEmpty v-else :icon="RadioTower" title="No stones yet"
    >The site's stones show here once they are set up.</UiEmpty
  >
</template>

<style scoped>
header {
  padding: 12px 16px 0;
}
.heard {
  width: 110px;
}
</style>
