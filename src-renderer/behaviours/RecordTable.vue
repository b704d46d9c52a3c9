<script setup lang="ts">
import type { RecordedStone } from '../../shared/api/behaviours.ts'
import type { NumberedRoom } from '../../shared/api/sites.ts'
import { ruleOfHex } from '../../shared/behaviours/rule.ts'
import { describeRule } from '../../shared/behaviours/sentence.ts'
import type { Stone } from '../stones/stone.ts'
import StoneLink from '../stones/StoneLink.vue'

defineProps<{ rows: (RecordedStone & { stone: Stone })[]; rooms: NumberedRoom[] }>()
</script>

<template>
  <table aria-label="Rules on record">
    <thead>
      <tr>
        <th class="name">Name</th>
        <th class="room">Room</th>
        <th>Rules on record</th>
        <th class="state">On the stone</th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="{ mac, stone, ruleSet, rules, matches } in rows" :key="mac">
        <td>
          <StoneLink :stone tab="rules"
            ><strong>{{ stone.title }}</strong></StoneLink
          >
        </td>
        <td>{{ stone.room ?? '–' }}</td>
        <td>
          <span v-if="ruleSet" class="badge info">{{ ruleSet }}</span>
          <p v-for="{ index, hex } in rules" :key="index" class="small">
            {{ describeRule(ruleOfHex(hex), rooms) }}
          </p>
          <span v-if="!rules?.length" class="muted">None</span>
        </td>
        <td>
          <span
            v-if="matches === null"
            class="badge neutral"
            title="Firmware 5 advertises a hash of its rules."
            >Not known</span
          >
          <span v-else-if="matches" class="badge success">As on record</span>
          <span v-else class="badge warning">Other rules</span>
        </td>
      </tr>
    </tbody>
  </table>
</template>

<style scoped>
table {
  table-layout: fixed;
}
.name {
  width: 20%;
}
.room {
  width: 16%;
}
.state {
  width: 140px;
}
</style>
