<script setup lang="ts">
import { FILTER_SPACE } from '../../shared/protocol/filters/store.ts'

defineProps<{ needed: number }>()
</script>

<template>
  <span class="row" title="With each filter's overhead, and the room that a stone needs to load them">
    <span class="track" :class="needed > FILTER_SPACE ? 'danger' : 'info'" aria-hidden="true">
      <i :style="{ width: `${Math.min(100, (100 * needed) / FILTER_SPACE)}%` }" />
    </span>
    <span class="nowrap">{{ needed }} of {{ FILTER_SPACE }} bytes</span>
  </span>
</template>

<style scoped>
.track {
  width: 90px;
  height: 8px;
  overflow: hidden;
  border-radius: 4px;
  background: var(--line);
}
i {
  display: block;
  height: 100%;
  background: var(--tone);
}
</style>
