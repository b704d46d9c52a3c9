<script setup lang="ts">
import { keyOf, stonePath } from './address.ts'
import type { StoneRef } from './address.ts'

/** A stone's name, as the way to its page. The slot replaces the name. */
defineProps<{ stone: StoneRef & { name?: string | null }; tab?: string }>()
</script>

<template>
  <RouterLink v-if="keyOf(stone)" :to="stonePath(stone, tab)" class="stone-link" @click.stop
    ><slot>{{ stone.name }}</slot></RouterLink
  >
  <span v-else
    ><slot>{{ stone.name }}</slot></span
  >
</template>

<style scoped>
.stone-link {
  color: inherit;
  text-decoration: none;
}
.stone-link:hover {
  color: var(--accent);
  text-decoration: underline;
}
</style>
