<script setup lang="ts">
import { Circle, CircleCheck, CircleX, LoaderCircle } from '@lucide/vue'
import { computed } from 'vue'

const props = defineProps<{
  steps: Record<string, string>
  current: string | null
  state: 'running' | 'done' | 'failed'
}>()

const position = computed(() =>
  props.state === 'done' ? Infinity : Object.keys(props.steps).indexOf(props.current ?? ''),
)
</script>

<template>
  <ol>
    <li
      v-for="(label, step, index) in steps"
      :key="step"
      :class="{ muted: index !== position }"
      :aria-current="index === position ? 'step' : undefined"
    >
      <CircleCheck v-if="index < position" class="success toned" />
      <Circle v-else-if="index > position" />
      <CircleX v-else-if="state === 'failed'" class="danger toned" />
      <LoaderCircle v-else class="spin" />
      {{ label }}
    </li>
  </ol>
</template>

<style scoped>
ol {
  display: grid;
  gap: 8px;
  margin: 0;
  padding: 0;
}
li {
  display: flex;
  gap: 10px;
}
svg {
  flex: none;
  margin-top: 2px;
}
</style>
