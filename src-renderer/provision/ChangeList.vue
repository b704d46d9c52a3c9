<script setup lang="ts">
import type { PlanChange } from '../../shared/api/queue.ts'
import StoneLink from '../stones/StoneLink.vue'

defineProps<{ changes: PlanChange[]; canAssign?: boolean }>()
const emit = defineEmits<{ assign: [row: number, mac: string] }>()
</script>

<template>
  <ul>
    <li v-for="(change, index) in changes" :key="index">
      <span class="muted nowrap">{{ change.row === null ? 'No row' : `Row ${change.row}` }}</span>
      <span>
        <StoneLink :stone="change">{{ change.message }}</StoneLink>
        <template v-if="canAssign">
          <button
            v-for="row in change.likelyRows"
            :key="row"
            class="link"
            :aria-label="`It is row ${row}: ${change.mac}`"
            @click="emit('assign', row, change.mac)"
          >
            It is row {{ row }}
          </button>
        </template>
      </span>
    </li>
  </ul>
</template>

<style scoped>
ul {
  margin: 0;
  padding: 0;
  list-style: none;
}
li {
  display: grid;
  grid-template-columns: 66px 1fr;
  padding: 1px 0;
}
.link {
  margin-left: 10px;
}
</style>
