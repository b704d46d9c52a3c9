<script setup lang="ts">
import { Pencil, Trash2 } from '@lucide/vue'
import type { FilterDefinition } from '../../shared/api/assets.ts'
import { formatRate } from '../../shared/assets/compile.ts'
import type { CompiledFilter } from '../../shared/assets/compile.ts'
import { describeOutput, describeSelector } from '../../shared/assets/selectors.ts'

defineProps<{ filters: CompiledFilter[] }>()
const emit = defineEmits<{ edit: [FilterDefinition]; remove: [FilterDefinition] }>()
</script>

<template>
  <table aria-label="Filters">
    <thead>
      <tr>
        <th>Id</th>
        <th>Name</th>
        <th>Kind</th>
        <th>Matches on</th>
        <th>Reports</th>
        <th class="number">Items</th>
        <th class="number">Bytes</th>
        <th class="number">False positives</th>
        <th><span class="visually-hidden">Actions</span></th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="{ id, definition, bytes, falsePositiveRate } in filters" :key="id">
        <td>{{ id }}</td>
        <td>
          <strong>{{ definition.name || '–' }}</strong>
        </td>
        <td class="nowrap">{{ definition.filterType === 'cuckoo' ? 'Cuckoo' : 'Exact match' }}</td>
        <td>{{ describeSelector(definition.input) }}</td>
        <td>
          <span :class="{ 'badge danger': definition.exclude }">{{ describeOutput(definition) }}</span>
        </td>
        <td class="number">{{ definition.items.length }}</td>
        <td class="number">{{ bytes.length }}</td>
        <td class="number">{{ formatRate(falsePositiveRate) }}</td>
        <td class="actions">
          <div class="row">
            <button
              class="button quiet icon"
              :aria-label="`Edit filter ${id}`"
              @click="emit('edit', definition)"
            >
              <Pencil />
            </button>
            <button
              class="button quiet icon"
              :aria-label="`Remove filter ${id}`"
              @click="emit('remove', definition)"
            >
              <Trash2 />
            </button>
          </div>
        </td>
      </tr>
    </tbody>
  </table>
</template>
