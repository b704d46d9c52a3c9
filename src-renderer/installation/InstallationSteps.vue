<script setup lang="ts">
import { computed } from 'vue'
import { useTopic } from '../api/use-topic.ts'
import type { Section } from '../shell/sections.ts'
import UiTabs from '../ui/UiTabs.vue'
import { progressOf } from './progress.ts'

const { section } = defineProps<{ section: Section }>()
const installation = useTopic('installation', {})

const steps = computed(() => {
  const progress = installation.value && progressOf(installation.value)
  const inOrder = progress ? [progress.setUp, progress.updated, progress.tested] : []
  return section.screens.map(({ path, label }, index) => ({
    path,
    label,
    note: inOrder[index]?.note,
    done: inOrder[index]?.share === 1,
  }))
})
</script>

<template>
  <UiTabs :label="section.label" :tabs="steps" :current="$route.path" numbered />
</template>
