<script setup lang="ts">
import { ArrowRight } from '@lucide/vue'
import { computed } from 'vue'
import { SEVERITY_LABELS } from '../../shared/api/health.ts'
import type { Finding } from '../../shared/api/health.ts'
import { formatDuration } from '../../shared/format.ts'
import type { StoneRef } from '../stones/address.ts'
import StoneNames from '../stones/StoneNames.vue'
import { placeOf, TONES } from './describe.ts'

/** Evidence that is younger than this is current. */
const FRESH_SECONDS = 15

/** `about` is the stone on whose page it shows. */
const { finding, now, about } = defineProps<{ finding: Finding; now: number; about?: StoneRef }>()

const screen = computed(() => placeOf(finding, finding.kind === 'duplicateId' ? undefined : about))
const ageSeconds = computed(() => (now - (finding.at ?? now)) / 1000)
const room = computed(() => finding.stones.length === 1 && finding.stones[0]!.room)
</script>

<template>
  <li class="finding" :data-kind="finding.kind">
    <span class="badge" :class="TONES[finding.severity]">{{ SEVERITY_LABELS[finding.severity] }}</span>
    <div class="subject">
      <h3>{{ finding.title }}</h3>
      <p v-if="!about || finding.stones.length > 1" class="muted">
        <StoneNames :stones="finding.stones" />{{ room ? ` · ${room}` : '' }}
      </p>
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
    <RouterLink class="button compact" :to="screen.path"> {{ screen.label }}<ArrowRight /> </RouterLink>
  </li>
</template>

<style scoped>
.finding {
  display: grid;
  grid-template-columns: 68px minmax(140px, 1fr) 2.4fr 132px;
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
