<script setup lang="ts">
import { FileSpreadsheet } from '@lucide/vue'
import { csvLine } from '../../shared/csv.ts'
import { download } from '../ui/download.ts'
import UiEmpty from '../ui/UiEmpty.vue'

const emit = defineEmits<{ choose: [] }>()

const EXAMPLE = [
  ['name', 'room', 'mac', 'id'],
  ['Ceiling north', 'Open office', 'F7:19:A4:EF:EA:F6', ''],
  ['Fridge', 'Kitchen', 'D3:5C:01:9B:22:4E', '20'],
  ['Floor lamp', 'Lounge', '', ''],
]

function saveExample(): void {
  download('plan.csv', new Blob(EXAMPLE.map(csvLine), { type: 'text/csv' }))
}
</script>

<template>
  <section class="card fill">
    <div class="centre">
      <UiEmpty :icon="FileSpreadsheet" title="Drop a plan here">
        A CSV, TSV or xlsx file with a row for each stone. Only <code>name</code> is needed; <code>mac</code>,
        <code>room</code>, <code>floor</code>, <code>id</code>, <code>major</code>, <code>minor</code>,
        <code>profile</code> and <code>behaviours</code> are optional. For a row without a MAC address, you
        walk up to the stone and confirm it.
        <template #actions>
          <button class="button primary" @click="emit('choose')">Choose a file</button>
          <button class="button" @click="saveExample">Save this example</button>
        </template>
      </UiEmpty>
      <table class="card small" aria-label="An example plan">
        <tbody>
          <tr v-for="(row, index) in EXAMPLE" :key="index" :class="{ muted: index === 0 }">
            <td v-for="(cell, column) in row" :key="column" class="mono">{{ cell }}</td>
          </tr>
        </tbody>
      </table>
    </div>
  </section>
</template>

<style scoped>
section {
  border: 1.5px dashed var(--line-strong);
}
.centre {
  margin: auto;
  padding-bottom: 28px;
}
td {
  height: 30px;
  padding-block: 0;
}
tr:last-child td {
  border: 0;
}
</style>
