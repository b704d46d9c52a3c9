<script setup lang="ts" generic="Row extends JobRow">
import type { JobRow, JobSnapshot } from '../../shared/api/jobs.ts'
import JobRowView from './JobRowView.vue'

defineProps<{
  label: string
  rows: Row[]
  steps: JobSnapshot['steps']
  doneLabel?: (row: Row) => string | undefined
  /** By number, the rows that cannot run as they are. */
  badRows?: ReadonlySet<number | null>
}>()
const emit = defineEmits<{ control: [control: { type: 'retry' | 'skip'; row: number }] }>()
/** The default slot says more about a row that is done. */
defineSlots<{ default(props: { row: Row }): unknown; empty?(): unknown }>()
</script>

<template>
  <section class="card fill" tabindex="0" aria-label="Rows">
    <table v-if="rows.length" :aria-label="label">
      <thead>
        <tr>
          <th class="number narrow">Row</th>
          <th>Name</th>
          <th>Room</th>
          <th class="address">MAC address</th>
          <th class="number narrow">Id</th>
          <th class="status">Status</th>
          <th class="controls"><span class="visually-hidden">Actions</span></th>
        </tr>
      </thead>
      <tbody>
        <JobRowView
          v-for="row in rows"
          :key="row.row"
          :row
          :steps
          :done-label="doneLabel?.(row)"
          :has-problem="badRows?.has(row.row)"
          @retry="emit('control', { type: 'retry', row: row.row })"
          @skip="emit('control', { type: 'skip', row: row.row })"
        >
          <slot :row />
        </JobRowView>
      </tbody>
    </table>
    <slot v-else name="empty" />
  </section>
</template>

<style scoped>
table {
  min-width: 860px;
  table-layout: fixed;
}
.narrow {
  width: 54px;
}
.address {
  width: 152px;
}
.status {
  width: 34%;
}
.controls {
  width: 130px;
}
</style>
