<script setup lang="ts">
import { KeyRound } from '@lucide/vue'
import UiEmpty from '../ui/UiEmpty.vue'
import { useDemo } from './use-demo.ts'

defineProps<{ title: string }>()
const openDemo = useDemo()
</script>

<template>
  <UiEmpty :icon="KeyRound" :title="title">
    <slot />
    <template #actions>
      <RouterLink class="button primary" to="/overview">Start a site</RouterLink>
      <button class="button" @click="openDemo">Open the demo site</button>
    </template>
  </UiEmpty>
</template>
