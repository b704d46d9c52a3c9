<script setup lang="ts">
import { CircleAlert, Radar, Trash2, TriangleAlert } from '@lucide/vue'
import { MAX_CELL_LENGTH, EDITOR_COLUMNS } from '../../shared/api/plan-cells.ts'
import type { PlanCells } from '../../shared/api/plan-cells.ts'
import { FIELD_LABELS } from './plan-columns.ts'

/** The editor listens to all its rows at once, by their `data-` attributes. The props are plain, so that few rows redraw. */
defineProps<{
  cells: PlanCells
  number: number
  tone?: 'danger' | 'warning'
  notes?: string
  badFields?: string
}>()
</script>

<template>
  <tr :data-row="number">
    <th scope="row" class="number" :class="tone ? `${tone} toned` : 'muted'" :title="notes">
      <component :is="tone === 'danger' ? CircleAlert : TriangleAlert" v-if="tone" />{{ number }}
    </th>
    <td v-for="field in EDITOR_COLUMNS" :key="field">
      <input
        :value="cells[field]"
        :data-field="field"
        :class="{ mono: field === 'mac' }"
        :aria-label="`${FIELD_LABELS[field]}, row ${number}`"
        :aria-invalid="badFields?.split(' ').includes(field) || undefined"
        :aria-description="notes"
        :placeholder="field === 'mac' && cells.name ? 'Walk mode' : undefined"
        :maxlength="MAX_CELL_LENGTH"
        autocomplete="off"
        spellcheck="false"
      />
    </td>
    <td class="tools">
      <button
        class="button quiet icon"
        data-action="pick"
        title="Take the MAC address from a stone in range"
        :aria-label="`Choose a stone in range for row ${number}`"
      >
        <Radar />
      </button>
      <button
        class="button quiet icon"
        data-action="remove"
        title="Remove the row"
        :aria-label="`Remove row ${number}`"
      >
        <Trash2 />
      </button>
    </td>
  </tr>
</template>

<style scoped>
tr > th,
tr > td {
  height: 32px;
  padding: 0;
  border-right: 1px solid var(--line);
}
tr > th {
  padding-right: 8px;
  font-size: 12.5px;
  font-weight: 400;
}
th svg.lucide {
  width: 13px;
  height: 13px;
  margin-right: 4px;
  vertical-align: -2px;
}
td input {
  display: block;
  width: 100%;
  height: 31px;
  border: 0;
  border-radius: 0;
  background: none;
  scroll-margin-top: 40px;
}
td input:focus {
  outline: 2px solid var(--accent);
  outline-offset: -2px;
}
td input[aria-invalid] {
  background: var(--danger-soft);
  color: var(--danger);
}
tr > td.tools {
  border-right: 0;
  line-height: 0;
  text-align: center;
  white-space: nowrap;
}
</style>
