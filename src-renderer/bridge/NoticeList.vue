<script setup lang="ts">
import { computed, ref } from 'vue'
import type { BridgeNotice } from '../../shared/api/bridge.ts'

const { notices } = defineProps<{ notices: BridgeNotice[] }>()
const onlyErrors = ref(false)
const shown = computed(() => notices.filter(({ level }) => !onlyErrors.value || level === 'error'))

function timeOf(at: number): string {
  const date = new Date(at)
  const isToday = date.toDateString() === new Date().toDateString()
  return date.toLocaleString(undefined, { dateStyle: isToday ? undefined : 'short', timeStyle: 'medium' })
}
</script>

<template>
  <section class="card fill notices" tabindex="0" aria-label="Last errors and events">
    <header class="row">
      <h2 class="grow">Last errors and events</h2>
      <label class="choice small"><input v-model="onlyErrors" type="checkbox" />Only errors</label>
    </header>
    <p v-if="shown.length === 0" class="muted">No errors.</p>
    <ol>
      <li v-for="({ at, level, message, remedy }, index) in shown" :key="index">
        <div class="row small muted">
          {{ timeOf(at) }}<span v-if="level === 'error'" class="badge danger">Error</span>
        </div>
        {{ message }} <span class="muted">{{ remedy }}</span>
      </li>
    </ol>
  </section>
</template>

<style scoped>
.card.notices {
  flex: 0 0 clamp(300px, 30%, 480px);
}
header,
li,
p {
  padding: 8px 14px;
}
header,
li {
  border-bottom: 1px solid var(--line);
}
ol {
  margin: 0;
  padding: 0;
  list-style: none;
  overflow-wrap: anywhere;
}
</style>
