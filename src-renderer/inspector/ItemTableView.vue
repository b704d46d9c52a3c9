<script setup lang="ts">
import { CircleAlert, CircleSlash, Inbox, KeyRound } from '@lucide/vue'
import type { ItemTable } from '../../shared/inspection-text.ts'
import UiEmpty from '../ui/UiEmpty.vue'

const ICONS = {
  ok: Inbox,
  unsupported: CircleSlash,
  unavailable: CircleSlash,
  needsKey: KeyRound,
  failed: CircleAlert,
}

defineProps<{ table: ItemTable }>()
</script>

<template>
  <section class="card fill" tabindex="0" :aria-label="table.title">
    <table v-if="table.rows.length">
      <thead>
        <tr>
          <th v-for="column in table.columns" :key="column">{{ column }}</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="(row, place) in table.rows" :key="place">
          <td v-for="(cell, column) in row" :key="column" :class="{ mono: table.columns[column] === 'UUID' }">
            {{ cell }}
          </td>
        </tr>
      </tbody>
    </table>
    <UiEmpty v-else :icon="ICONS[table.placeholder.status]" :title="table.placeholder.text" />
  </section>
</template>

<style scoped>
td {
  overflow-wrap: normal;
}
</style>
