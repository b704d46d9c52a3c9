<script setup lang="ts">
import { CircleCheck } from '@lucide/vue'
import { computed } from 'vue'
import type { PlanProblem } from '../../shared/api/plan.ts'
import type { Review } from '../../shared/api/plan-cells.ts'
import { plural } from '../../shared/format.ts'
import ChangeList from './ChangeList.vue'

/** `isCurrent` is false while the rows have changed since the review, whose row numbers may then be wrong. */
const props = defineProps<{
  review: Review
  fileProblems: PlanProblem[]
  isEmpty: boolean
  isCurrent: boolean
}>()
const emit = defineEmits<{ goTo: [row: number]; assign: [row: number, mac: string] }>()

const errors = computed(() => props.review.problems.filter(({ severity }) => severity === 'error'))
const problems = computed(() => [...new Set([...errors.value, ...props.review.problems])])
</script>

<template>
  <!-- Its height is fixed, so that the rows stay where they are while problems come and go. -->
  <section class="card padded" tabindex="0" aria-label="Problems and changes">
    <p v-if="isEmpty" class="muted">Type a name for each stone. The other cells may stay empty.</p>
    <template v-else>
      <p class="row toned" :class="errors.length ? 'danger' : 'success'" role="status">
        <strong v-if="errors.length"
          >{{ plural(errors.length, 'problem') }} to correct before the plan can run</strong
        >
        <template v-else><CircleCheck /><strong>The plan can run</strong></template>
      </p>
      <ul>
        <li v-for="({ row, severity, message }, index) in problems" :key="index">
          <button v-if="row" class="link" @click="emit('goTo', row)">Row {{ row }}</button>
          <span v-else class="muted">Plan</span>
          <span>{{ severity === 'warning' ? 'Warning: ' : '' }}{{ message }}</span>
        </li>
        <li v-for="({ row, message }, index) in fileProblems" :key="index">
          <span class="muted">File</span>
          <span class="muted">{{ row ? `Its row ${row}: ` : '' }}{{ message }}</span>
        </li>
      </ul>
      <ChangeList
        :changes="review.changes"
        can-assign
        @assign="(row, mac) => isCurrent && emit('assign', row, mac)"
      />
    </template>
  </section>
</template>

<style scoped>
section.card {
  flex: none;
  height: clamp(116px, 17vh, 190px);
  padding-block: 10px;
  overflow: auto;
  overflow-wrap: anywhere;
}
ul {
  margin: 2px 0 0;
  padding: 0;
  list-style: none;
}
li {
  display: grid;
  grid-template-columns: 66px 1fr;
  place-items: start;
  padding: 1px 0;
}
</style>
