<script setup lang="ts">
import { computed } from 'vue'

/** `highlight` runs from `start` up to, and without, `end`. `point` tells which byte the pointer is on. */
const props = withDefaults(
  defineProps<{
    hex: string
    label: string
    highlight?: { start: number; end: number } | null
    columns?: number
  }>(),
  { columns: 16 },
)
const emit = defineEmits<{ point: [offset: number | null] }>()

const lines = computed(() => {
  const bytes = (props.hex.match(/../g) ?? []).map((digits, offset) => ({ digits, offset }))
  return Array.from({ length: Math.ceil(bytes.length / props.columns) }, (_, line) =>
    bytes.slice(line * props.columns, (line + 1) * props.columns),
  )
})

function isLit(offset: number): boolean {
  return !!props.highlight && offset >= props.highlight.start && offset < props.highlight.end
}
</script>

<template>
  <div class="hex mono" role="group" :aria-label="label" @pointerleave="emit('point', null)">
    <div v-for="(line, index) in lines" :key="index" class="nowrap">
      <span class="muted offset" aria-hidden="true">{{ index * columns }}</span>
      <component
        :is="isLit(offset) ? 'mark' : 'span'"
        v-for="{ digits, offset } in line"
        :key="offset"
        class="byte"
        @pointerenter="emit('point', offset)"
        >{{ digits }}</component
      >
    </div>
    <span v-if="lines.length === 0" class="muted">No bytes</span>
  </div>
</template>

<style scoped>
.hex {
  padding: 6px 8px;
  border-radius: 6px;
  background: var(--raised);
  line-height: 20px;
  overflow-x: auto;
}
.offset {
  display: inline-block;
  width: 3ch;
  margin-right: 8px;
  font-size: 11px;
  text-align: right;
  user-select: none;
}
.byte {
  padding: 2px 3px;
}
mark {
  background: var(--accent);
  color: var(--on-accent);
}
</style>
