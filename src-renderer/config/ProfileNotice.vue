<script setup lang="ts">
import { computed } from 'vue'
import type { Drift } from '../../shared/api/config.ts'
import type { Setting } from '../../shared/api/settings.ts'
import { plural } from '../../shared/format.ts'
import UiNotice from '../ui/UiNotice.vue'
import { useSettings } from './settings-store.ts'

const props = defineProps<{ drift: Drift; table: readonly Setting[] }>()
const settings = useSettings()

const labels = computed(() =>
  props.drift.differences.map(({ name }) => props.table.find((known) => known.name === name)?.label ?? name),
)
</script>

<template>
  <UiNotice v-if="labels.length" tone="warning">
    It differs from its profile <strong>{{ drift.profile }}</strong> in
    {{ plural(labels.length, 'setting') }}: {{ labels.join(', ') }}.
    <template #action>
      <button class="button compact" @click="settings.tab = 'profiles'">Go to profiles</button>
    </template>
  </UiNotice>
  <UiNotice v-else tone="success">
    It matches its profile <strong>{{ drift.profile }}</strong>, in use and as stored.
  </UiNotice>
</template>
