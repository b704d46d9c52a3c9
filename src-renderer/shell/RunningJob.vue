<script setup lang="ts">
import { LoaderCircle } from '@lucide/vue'
import type { JobKind } from '../../shared/api/jobs.ts'
import { JOB_PLACES } from '../jobs/places.ts'

defineProps<{ job: JobKind }>()
</script>

<template>
  <RouterLink :to="JOB_PLACES[job].path" class="row small" :aria-label="`Running: ${JOB_PLACES[job].label}`">
    <LoaderCircle class="spin" /><span class="grow">{{ JOB_PLACES[job].label }}</span>
  </RouterLink>
</template>

<style scoped>
a {
  padding: 8px 10px;
  border-radius: var(--radius);
  background: var(--accent-soft);
  color: var(--accent);
  font-weight: 550;
  text-decoration: none;
}
a:hover {
  text-decoration: underline;
}
</style>
