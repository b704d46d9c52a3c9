<script setup lang="ts">
import { SearchX } from '@lucide/vue'
import { computed } from 'vue'
import type { LoadedPlan } from '../../shared/api/queue.ts'
import { describePlace } from '../../shared/labels.ts'
import { request } from '../api/client.ts'
import JobTable from '../jobs/JobTable.vue'
import { matchesSearch } from '../ui/search.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiSegments from '../ui/UiSegments.vue'
import { ROW_FILTERS, usePlan } from './plan-store.ts'

const props = defineProps<{ plan: LoadedPlan }>()
const plans = usePlan()
const { attempt } = useToasts()

const filters = computed(() =>
  ROW_FILTERS.map((filter) => ({ ...filter, count: props.plan.queue.rows.filter(filter.test).length })),
)
const shown = computed(() => {
  const { test } = ROW_FILTERS.find(({ value }) => value === plans.filter)!
  return props.plan.queue.rows
    .map((row) => (row.floor ? { ...row, room: describePlace(row) } : row))
    .filter((row) => test(row) && matchesSearch(plans.search, [row.name, row.room, row.mac, row.stoneId]))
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
  <JobTable
    label="The plan"
    :rows="shown"
    :steps="plan.queue.steps"
    :bad-rows
    @control="({ type, row }) => attempt(request(`queue.${type}`, { row }))"
  >
    <template #default="{ row }">
      <span v-if="row.firmware" class="muted small">Firmware {{ row.firmware }}</span>
      <span v-if="row.profile" class="muted small clip">Profile {{ row.profile }}</span>
      <span v-if="row.behaviours" class="muted small clip">Rules {{ row.behaviours }}</span>
    </template>
    <template #empty
      ><UiEmpty :icon="SearchX" title="No row matches">Change the search or the filter.</UiEmpty></template
    >
  </JobTable>
</template>
