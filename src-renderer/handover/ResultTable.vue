<script setup lang="ts">
import { CHECK_NAMES, CHECKS } from '../../shared/api/handover.ts'
import type { TestedStone } from '../../shared/api/handover.ts'
import StoneLink from '../stones/StoneLink.vue'
import CheckMark from './CheckMark.vue'
import VerdictBadge from './VerdictBadge.vue'

defineProps<{ stones: TestedStone[] }>()
</script>

<template>
  <table aria-label="Test results">
    <thead>
      <tr>
        <th class="number id">Id</th>
        <th>Stone</th>
        <th v-for="name in CHECK_NAMES" :key="name" class="check" :title="CHECKS[name].meaning">
          {{ CHECKS[name].label }}
        </th>
        <th class="result">Result</th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="stone in stones" :key="stone.stoneId">
        <td class="number">{{ stone.stoneId }}</td>
        <td>
          <StoneLink :stone
            ><strong>{{ stone.name }}</strong></StoneLink
          >
          <p class="muted small clip">{{ stone.room ?? 'No room' }}</p>
        </td>
        <td v-for="name in CHECK_NAMES" :key="name" class="check">
          <CheckMark :check="stone.checks[name]" />
        </td>
        <td>
          <div class="row"><VerdictBadge :checks="stone.checks" /></div>
        </td>
      </tr>
    </tbody>
  </table>
</template>

<style scoped>
table {
  min-width: 960px;
  table-layout: fixed;
}
.id {
  width: 54px;
}
.check {
  width: 66px;
  padding-inline: 0;
  text-align: center;
}
.result {
  width: 186px;
}
</style>
