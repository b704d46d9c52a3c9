<script setup lang="ts">
import { SearchX } from '@lucide/vue'
import { computed } from 'vue'
import type { LoadedPlan } from '../../shared/api/queue.ts'
import { request } from '../api/client.ts'
import { matchesSearch } from '../ui/search.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiSegments from '../ui/UiSegments.vue'
import { ROW_FILTERS, usePlan } from './plan-store.ts'
import QueueRowView from './QueueRowView.vue'

const props = defineProps<{ plan: LoadedPlan }>()
const plans = usePlan()
const { attempt } = useToasts()

const filters = computed(() =>
  ROW_FILTERS.map((filter) => ({ ...filter, count: props.plan.queue.rows.filter(filter.test).length })),
)
const shown = computed(() => {
  const { test } = ROW_FILTERS.find(({ value }) => value === plans.filter)!
  return props.plan.queue.rows.filter(
    (row) => test(row) && matchesSearch(plans.search, [row.name, row.room, row.mac, row.stoneId]),
  )
})
const badRows = computed(
  () => new Set(props.plan.problems.filter(({ severity }) => severity === 'error').map(({ row }) => row)),
)
</script>

<template>
  <div class="row">
    <UiSegments v-model="plans.filter" label="Show" :options="filters" />
    <span class="grow" />
    <input
      v-model="plans.search"
      type="search"
      aria-label="Search rows"
      placeholder="Search name, room, MAC or id"
    />
  </div>
  <section class="card fill" tabindex="0" aria-label="Rows">
    <table v-if="shown.length" aria-label="The plan">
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
        <QueueRowView
          v-for="row in shown"
          :key="row.row"
          :row="row"
          :has-problem="badRows.has(row.row)"
          @retry="attempt(request('queue.retry', { row: row.row }))"
        />
      </tbody>
    </table>
    <UiEmpty v-else :icon="SearchX" title="No row matches">Change the search or the filter.</UiEmpty>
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
