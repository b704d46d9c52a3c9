<script setup lang="ts">
import { LoaderCircle } from '@lucide/vue'
import type { Component } from 'vue'

/** Without an icon it shows as loading. */
defineProps<{ title: string; icon?: Component }>()
</script>

<template>
  <div class="empty">
    <span class="mark"><component :is="icon ?? LoaderCircle" :class="{ spin: !icon }" /></span>
    <h2>{{ title }}</h2>
    <p v-if="$slots.default" class="muted"><slot /></p>
    <div v-if="$slots.actions" class="row actions"><slot name="actions" /></div>
  </div>
</template>

<style scoped>
.empty {
  display: flex;
  flex-direction: column;
  align-items: center;
  gap: 6px;
  max-width: 560px;
  margin: auto;
  padding: 28px 20px;
  text-align: center;
  overflow-wrap: anywhere;
}
.mark {
  display: flex;
  margin-bottom: 6px;
  padding: 13px;
  border-radius: 50%;
  background: var(--accent-soft);
  color: var(--accent);
}
.mark svg {
  width: 22px;
  height: 22px;
}
.actions {
  margin-top: 10px;
}
</style>
