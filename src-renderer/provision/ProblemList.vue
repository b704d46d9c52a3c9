<script setup lang="ts">
import { computed } from 'vue'
import type { PlanProblem } from '../../shared/api/plan.ts'
import { plural } from '../../shared/format.ts'
import UiNotice from '../ui/UiNotice.vue'

const props = defineProps<{ problems: PlanProblem[] }>()

const errors = computed(() => props.problems.filter((problem) => problem.severity === 'error').length)
const title = computed(() =>
  errors.value > 0
    ? `${plural(errors.value, 'problem')} to correct before the plan can run`
    : `${plural(props.problems.length, 'thing')} to check`,
)
</script>

<template>
  <UiNotice v-if="problems.length" :tone="errors ? 'danger' : 'warning'" :title="title">
    <ul tabindex="0" aria-label="Problems">
      <li v-for="(problem, index) in problems" :key="index">
        <span class="muted nowrap">{{ problem.row === null ? 'Plan' : `Row ${problem.row}` }}</span>
        <span>{{ errors && problem.severity === 'warning' ? 'Warning: ' : '' }}{{ problem.message }}</span>
      </li>
    </ul>
    <template #action><slot /></template>
  </UiNotice>
</template>

<style scoped>
ul {
  max-height: 128px;
  margin-top: 4px;
  padding: 0;
  overflow: auto;
  list-style: none;
}
li {
  display: grid;
  grid-template-columns: 66px 1fr;
  padding: 1px 0;
}
</style>
