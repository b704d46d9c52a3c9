<script setup lang="ts">
import { useTopic } from '../api/use-topic.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import HistoryCharts from './HistoryCharts.vue'

defineProps<{ stoneId: number }>()
const status = useTopic('history', {})
</script>

<template>
  <UiError :error="status?.problem" />
  <HistoryCharts v-if="status" :status :only="stoneId" />
  <section v-else class="card fill"><UiEmpty title="Opening the history…" /></section>
</template>
