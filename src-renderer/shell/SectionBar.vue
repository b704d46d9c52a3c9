<script setup lang="ts">
import InstallationSteps from '../installation/InstallationSteps.vue'
import UiTabs from '../ui/UiTabs.vue'
import type { Section } from './sections.ts'

defineProps<{ section: Section }>()
</script>

<template>
  <div class="section-bar">
    <p>{{ section.label }}</p>
    <InstallationSteps v-if="section.isSteps" :section />
    <UiTabs v-else :label="section.label" :tabs="section.screens" :current="$route.path" />
  </div>
</template>

<style scoped>
.section-bar {
  display: flex;
  flex: none;
  gap: 28px;
  height: 44px;
  margin: 12px 24px 0;
  border-bottom: 1px solid var(--line);
}
p {
  padding-top: 6px;
  font-size: 20px;
  font-weight: 650;
  letter-spacing: -0.01em;
}
</style>
