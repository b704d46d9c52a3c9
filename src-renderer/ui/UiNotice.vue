<script setup lang="ts">
import { CircleAlert, CircleCheck, Info, TriangleAlert } from '@lucide/vue'

const ICONS = { info: Info, success: CircleCheck, warning: TriangleAlert, danger: CircleAlert }

defineProps<{ tone: keyof typeof ICONS; title?: string }>()
</script>

<template>
  <div class="notice" :class="tone" :role="tone === 'danger' ? 'alert' : 'status'">
    <component :is="ICONS[tone]" class="toned mark" />
    <div class="grow">
      <strong v-if="title">{{ title }}</strong>
      <div><slot /></div>
    </div>
    <slot name="action" />
  </div>
</template>

<style scoped>
.notice {
  display: flex;
  flex: none;
  align-items: center;
  gap: 10px;
  padding: 10px 14px;
  border: 1px solid color-mix(in srgb, var(--tone) 28%, transparent);
  border-radius: var(--radius);
  background: var(--tone-soft);
  overflow-wrap: anywhere;
}
.mark {
  align-self: flex-start;
  margin-top: 2px;
}
</style>
