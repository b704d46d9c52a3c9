<script setup lang="ts">
import { Check as Tick, X } from '@lucide/vue'
import { CHECK_STATUS_LABELS } from '../../shared/api/handover.ts'
import type { Check } from '../../shared/api/handover.ts'

defineProps<{ check: Check }>()
</script>

<template>
  <span v-if="check.status === 'notRun'" class="muted small nowrap" :title="check.detail">Not run</span>
  <span
    v-else
    class="badge"
    :class="check.status === 'passed' ? 'success' : 'danger'"
    role="img"
    :aria-label="CHECK_STATUS_LABELS[check.status]"
    :title="check.detail"
  >
    <component :is="check.status === 'passed' ? Tick : X" />
  </span>
</template>

<style scoped>
.badge {
  padding: 4px;
  vertical-align: middle;
}
</style>
