<script setup lang="ts">
import { computed } from 'vue'
import { needsAction, SEVERITY_LABELS } from '../../shared/api/health.ts'
import type { HealthStatus } from '../../shared/api/health.ts'
import { findingKey, TONES } from '../health/describe.ts'
import StoneNames from '../stones/StoneNames.vue'

const SHOWN = 6

const { health } = defineProps<{ health: HealthStatus | null | undefined }>()
const open = computed(() => health?.findings.filter(needsAction) ?? [])
</script>

<template>
  <section class="card" aria-label="Open findings">
    <header class="row">
      <h2 class="grow">Open findings</h2>
      <RouterLink to="/health" class="link small">{{
        open.length > SHOWN ? `All ${open.length}` : 'Details'
      }}</RouterLink>
    </header>
    <ul v-if="open.length">
      <li v-for="finding in open.slice(0, SHOWN)" :key="findingKey(finding)">
        <p class="row">
          <strong class="grow">{{ finding.title }}</strong>
          <span class="badge" :class="TONES[finding.severity]">{{ SEVERITY_LABELS[finding.severity] }}</span>
        </p>
        <p class="muted small"><StoneNames :stones="finding.stones" :most="2" /></p>
      </li>
    </ul>
    <p v-else class="muted none">
      {{
        health?.heard ? 'None in what was checked.' : 'No stone has been heard, so nothing is checked yet.'
      }}
    </p>
  </section>
</template>

<style scoped>
section {
  align-self: start;
  overflow-wrap: anywhere;
}
header,
li,
.none {
  padding: 8px 14px;
}
h2 {
  font-size: 14px;
}
ul {
  padding: 0;
  font-size: 13.5px;
  list-style: none;
}
li,
.none {
  border-top: 1px solid var(--line);
}
</style>
