<script setup lang="ts">
import { computed } from 'vue'
import { countRows } from '../../shared/api/jobs.ts'
import { plural } from '../../shared/format.ts'
import { useTopic } from '../api/use-topic.ts'
import UiNotice from '../ui/UiNotice.vue'
import UnfinishedNotice from './UnfinishedNotice.vue'

/** Keeps the stones that are set up without a plan in sight once their dialog is closed. */
const emit = defineEmits<{ show: [] }>()
const view = useTopic('additions', {})
const isRunning = computed(() => (view.value?.queue?.state ?? 'idle') !== 'idle')
const open = computed(() => {
  const { waiting, active, failed } = countRows(view.value?.queue?.rows ?? [])
  return waiting + active + failed
})
</script>

<template>
  <UnfinishedNotice :stones="view?.unfinished ?? []" />
  <UiNotice v-if="open" :tone="isRunning ? 'info' : 'warning'">
    {{ isRunning ? 'Setting up' : 'Not finished:' }} {{ plural(open, 'stone') }} without a plan.
    <template #action><button class="button compact" @click="emit('show')">Show</button></template>
  </UiNotice>
</template>
