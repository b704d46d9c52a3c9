<script setup lang="ts">
import { ArrowRight } from '@lucide/vue'
import { computed } from 'vue'
import { SEVERITY_LABELS } from '../../shared/api/health.ts'
import type { Finding } from '../../shared/api/health.ts'
import { formatDuration } from '../../shared/format.ts'
import { useCharts } from '../charts/charts-store.ts'
import { useChosenStone } from '../devices/chosen-stone.ts'
import { namesOf, SCREENS, TONES } from './describe.ts'

/** Evidence that is younger than this is current. */
const FRESH_SECONDS = 15

const { finding, now } = defineProps<{ finding: Finding; now: number }>()
const chosen = useChosenStone()
const charts = useCharts()

const screen = computed(() => SCREENS[finding.kind])
const ageSeconds = computed(() => (now - (finding.at ?? now)) / 1000)
const stones = computed(() => {
  const [only, second] = finding.stones
  return only && !second && only.room ? `${only.name} · ${only.room}` : namesOf(finding.stones)
})

/** Of two stones with one id, the last is the one without a record. */
function chooseStone(): void {
  const stone = finding.stones.at(-1)
  if (!stone) return
  chosen.id = stone.deviceId ?? stone.mac
  if (finding.kind !== 'hot') return
  charts.colors.clear()
  charts.toggle(stone.stoneId)
}
</script>

<template>
  <li class="finding" :data-kind="finding.kind">
    <span class="badge" :class="TONES[finding.severity]">{{ SEVERITY_LABELS[finding.severity] }}</span>
    <div class="subject">
      <h3>{{ finding.title }}</h3>
      <p class="muted" :title="finding.stones.map(({ name }) => name).join(', ')">{{ stones }}</p>
    </div>
    <div>
      <p>
        {{ finding.evidence }}
        <span v-if="ageSeconds > FRESH_SECONDS" class="muted nowrap"
          >({{ formatDuration(ageSeconds) }} ago)</span
        >
      </p>
      <p class="muted">{{ finding.remedy }}</p>
    </div>
    <RouterLink class="button compact" :to="screen.path" @click="chooseStone">
      {{ screen.label }}<ArrowRight />
    </RouterLink>
  </li>
</template>

<style scoped>
.finding {
  display: grid;
  grid-template-columns: 68px minmax(140px, 1fr) 2.4fr 112px;
  align-items: start;
  gap: 14px;
  padding: 11px 16px;
  overflow-wrap: anywhere;
}
.finding + .finding {
  border-top: 1px solid var(--line);
}
h3 {
  margin: 0;
  font-size: inherit;
  font-weight: 600;
}
.badge {
  justify-self: start;
}
.button {
  justify-self: end;
}
</style>
