<script setup lang="ts" generic="Value extends string">
import { useId } from 'vue'

defineProps<{ label: string; options: readonly { value: Value; label: string; count?: number }[] }>()
const chosen = defineModel<Value>({ required: true })
const name = useId()
</script>

<template>
  <div class="segments" role="radiogroup" :aria-label="label">
    <label v-for="option in options" :key="option.value">
      <input v-model="chosen" type="radio" :name="name" :value="option.value" />
      {{ option.label }}<span v-if="option.count !== undefined" class="count">{{ option.count }}</span>
    </label>
  </div>
</template>

<style scoped>
.segments {
  display: inline-flex;
  flex: none;
  padding: 2px;
  border: 1px solid var(--line);
  border-radius: var(--radius);
  background: var(--raised);
}
label {
  position: relative;
  flex: 1;
  padding: 0 11px;
  border-radius: 6px;
  color: var(--muted);
  font-size: 13px;
  font-weight: 550;
  line-height: 28px;
  text-align: center;
  white-space: nowrap;
}
input {
  position: absolute;
  inset: 0;
  width: 100%;
  height: 100%;
  margin: 0;
  opacity: 0;
  cursor: pointer;
}
label:has(:checked) {
  background: var(--surface);
  color: var(--text);
  box-shadow: 0 0 0 1px var(--line);
}
label:has(:focus-visible) {
  outline: 2px solid var(--accent);
}
.count {
  margin-left: 6px;
  color: var(--muted);
  font-weight: 400;
  font-variant-numeric: tabular-nums;
}
</style>
