<script setup lang="ts">
import { LoaderCircle } from '@lucide/vue'
import { computed } from 'vue'
import type { JobKind } from '../../shared/api/jobs.ts'
import { JOB_PLACES } from '../jobs/places.ts'
import { useDialogs } from './dialogs-store.ts'

const { job } = defineProps<{ job: JobKind }>()
const dialogs = useDialogs()
const place = computed(() => JOB_PLACES[job])
</script>

<template>
  <RouterLink
    :to="place.path"
    class="row small"
    :aria-label="`Running: ${place.label}`"
    @click="dialogs.open = place.dialog ?? null"
  >
    <LoaderCircle class="spin" /><span class="grow">{{ place.label }}</span>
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
