<script setup lang="ts">
import { STONE_ERROR_LABELS } from '../../shared/format.ts'
import { describeIntensity, formatAmount, intensityOf } from '../devices/describe.ts'
import { statusOf } from '../stones/stone.ts'
import type { Status } from '../stones/stone.ts'
import StoneLink from '../stones/StoneLink.vue'
import { useStoneTable } from '../stones/stones-store.ts'
import type { Room, RoomLine } from './rooms.ts'

const { room } = defineProps<{ room: Room }>()
const table = useStoneTable()

/** The one thing that is most worth knowing. */
function stateOf({ stone, live }: RoomLine): Status {
  const [error] = live?.state?.errors ?? []
  if (error) return { label: STONE_ERROR_LABELS[error], tone: 'danger' }
  const status = statusOf(stone)
  if (status.tone === 'danger' || status.tone === 'warning' || stone.record?.stage === 'reserved')
    return status
  const intensity = live && intensityOf(live)
  if (intensity === null) return { label: live ? 'Heard' : 'Not heard', tone: 'neutral' }
  return { label: describeIntensity(intensity), tone: intensity ? 'success' : 'neutral' }
}

const select = (): void =>
  table.show({ filter: 'site', room: room.name, ticked: room.lines.map(({ stone }) => stone) })
</script>

<template>
  <section class="card" :aria-label="room.name ?? 'No room'">
    <header class="row">
      <h2 class="grow clip">
        <RouterLink to="/stones" title="Select its stones" @click="select">{{
          room.name ?? 'No room'
        }}</RouterLink>
      </h2>
      <span class="amount" title="Power now">{{ formatAmount(room.powerW, 'W') }}</span>
      <span class="amount muted" title="Energy today">{{ formatAmount(room.energyWh, 'Wh') }}</span>
    </header>
    <ul>
      <li v-for="line in room.lines" :key="line.stone.key" class="row">
        <StoneLink :stone="line.stone" class="grow clip" :title="line.stone.label">{{
          line.stone.title
        }}</StoneLink>
        <span class="badge" :class="stateOf(line).tone">{{ stateOf(line).label }}</span>
        <span class="amount">{{ formatAmount(line.powerW, 'W') }}</span>
        <span class="amount muted">{{ formatAmount(line.energyWh, 'Wh') }}</span>
      </li>
    </ul>
  </section>
</template>

<style scoped>
section {
  margin-bottom: 12px;
  break-inside: avoid;
}
.row {
  gap: 4px;
  padding: 3px 14px;
}
header.row {
  padding-block: 8px;
  border-bottom: 1px solid var(--line);
  font-weight: 550;
}
h2 {
  font-size: 14px;
}
h2 a {
  color: inherit;
  text-decoration: none;
}
h2 a:hover {
  color: var(--accent);
  text-decoration: underline;
}
ul {
  padding: 5px 0;
  font-size: 13.5px;
}
.amount {
  flex: none;
  width: 60px;
  font-size: 12.5px;
  font-variant-numeric: tabular-nums;
  text-align: right;
  white-space: nowrap;
}
</style>
