<script setup lang="ts">
import { computed } from 'vue'
import { coverageOf, VERDICT_LABELS, verdictOf } from '../../shared/api/handover.ts'
import type { Checks } from '../../shared/api/handover.ts'

const TONES = { passed: 'success', incomplete: 'warning', failed: 'danger', untested: 'neutral' }

const props = defineProps<{ checks: Checks }>()
const verdict = computed(() => verdictOf(props.checks))
</script>

<template>
  <span class="badge" :class="TONES[verdict]">{{ VERDICT_LABELS[verdict] }}</span>
  <span v-if="verdict !== 'untested'" class="muted small nowrap">{{ coverageOf(checks) }}</span>
</template>
