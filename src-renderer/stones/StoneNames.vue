<script setup lang="ts">
import type { StoneRef } from './address.ts'
import StoneLink from './StoneLink.vue'

const { stones, most = 6 } = defineProps<{ stones: (StoneRef & { name: string })[]; most?: number }>()
</script>

<template>
  <span :title="stones.length > most ? stones.map(({ name }) => name).join(', ') : undefined">
    <template v-for="(stone, index) in stones.slice(0, most)" :key="index"
      >{{ index ? ', ' : '' }}<StoneLink :stone
    /></template>
    <template v-if="stones.length > most"> and {{ stones.length - most }} more</template>
    <template v-if="stones.length === 0">The whole site</template>
  </span>
</template>
