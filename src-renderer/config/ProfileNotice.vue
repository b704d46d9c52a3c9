<script setup lang="ts">
import { computed } from 'vue'
import type { Drift } from '../../shared/api/config.ts'
import type { Setting } from '../../shared/api/settings.ts'
import { plural } from '../../shared/format.ts'
import UiNotice from '../ui/UiNotice.vue'

const props = defineProps<{ drift: Drift; table: readonly Setting[] }>()

const labels = computed(() =>
  props.drift.differences.map(({ name }) => props.table.find((known) => known.name === name)?.label ?? name),
)
</script>

<template>
  <UiNotice v-if="labels.length" tone="warning">
    It differs from its profile <strong>{{ drift.profile }}</strong> in
    {{ plural(labels.length, 'setting') }}: {{ labels.join(', ') }}.
    <template #action>
      <RouterLink class="button compact" to="/profiles">Go to profiles</RouterLink>
    </template>
  </UiNotice>
  <UiNotice v-else tone="success">
    It matches its profile <strong>{{ drift.profile }}</strong>, in use and as stored.
  </UiNotice>
</template>
