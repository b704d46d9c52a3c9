<script setup lang="ts">
import type { PlanPreview } from '../../shared/api/plan.ts'
import { columnLetters } from '../../shared/columns.ts'

/** A file's first rows. A click on one makes it the header. */
const props = defineProps<{ preview: PlanPreview; labels: Record<string, string> }>()
const emit = defineEmits<{ header: [row: number] }>()

const fieldIn = (index: number): string | undefined =>
  Object.entries(props.preview.columns).find(([, column]) => column === index + 1)?.[0]
const isStone = (number: number): boolean =>
  props.preview.plan?.rows.some(({ row }) => row === number) ?? false
</script>

<template>
  <div class="card sheet" tabindex="0" role="region" aria-label="The first rows of the file">
    <table class="small">
      <thead>
        <tr>
          <th class="number">Row</th>
          <th v-for="(_, index) in preview.rows[0]?.cells" :key="index">
            {{ columnLetters(index) }}
            <span v-if="fieldIn(index)" class="badge info">{{ labels[fieldIn(index)!] }}</span>
          </th>
        </tr>
      </thead>
      <tbody>
        <tr
          v-for="{ number, cells } in preview.rows"
          :key="number"
          :class="{ header: number === preview.headerRow }"
          @click="emit('header', number)"
        >
          <td class="number muted">{{ number }}</td>
          <td
            v-for="(text, index) in cells"
            :key="index"
            class="clip"
            :class="{ muted: number !== preview.headerRow && !(isStone(number) && fieldIn(index)) }"
          >
            {{ text }}
          </td>
        </tr>
      </tbody>
    </table>
  </div>
</template>

<style scoped>
.sheet {
  overflow: auto;
}
td {
  max-width: 200px;
  height: 30px;
  padding-block: 0;
}
.number {
  width: 52px;
}
tbody tr {
  cursor: pointer;
}
tbody tr.header {
  background: var(--accent-soft);
  font-weight: 600;
}
</style>
