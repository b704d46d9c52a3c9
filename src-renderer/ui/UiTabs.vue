<script setup lang="ts">
import { Check } from '@lucide/vue'

/** Links to the parts of one place. With `numbered` they are steps, and one that is `done` gets a tick. */
defineProps<{
  label: string
  tabs: { path: string; label: string; note?: string; done?: boolean }[]
  current: string
  numbered?: boolean
}>()
</script>

<template>
  <nav :aria-label="label">
    <RouterLink
      v-for="(tab, index) in tabs"
      :key="tab.path"
      :to="tab.path"
      class="row"
      :aria-current="tab.path === current ? 'page' : undefined"
    >
      <span v-if="numbered" class="step" :class="{ done: tab.done }" aria-hidden="true">
        <Check v-if="tab.done" /><template v-else>{{ index + 1 }}</template>
      </span>
      {{ tab.label }}
      <span v-if="tab.note" class="note small">{{ tab.note }}</span>
    </RouterLink>
  </nav>
</template>

<style scoped>
nav {
  display: flex;
  flex: none;
  gap: 22px;
}
a {
  gap: 7px;
  min-height: 36px;
  margin-bottom: -1px;
  border-bottom: 2px solid transparent;
  color: var(--muted);
  font-weight: 550;
  text-decoration: none;
  white-space: nowrap;
}
a:hover {
  color: var(--text);
}
a[aria-current] {
  border-color: var(--accent);
  color: var(--accent);
}
.note {
  color: var(--muted);
  font-weight: 400;
  font-variant-numeric: tabular-nums;
}
.step {
  display: grid;
  place-items: center;
  width: 20px;
  height: 20px;
  border: 1px solid;
  border-radius: 50%;
  font-size: 11.5px;
  line-height: 1;
}
.step.done {
  border-color: transparent;
  background: var(--success-soft);
  color: var(--success);
}
.step svg.lucide {
  width: 13px;
  height: 13px;
}
</style>
