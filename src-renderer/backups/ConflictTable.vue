<script setup lang="ts">
import { computed } from 'vue'
import { CONFLICT_KINDS } from '../../shared/api/backups.ts'
import type { Conflict, Side } from '../../shared/api/backups.ts'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import { useToasts } from '../ui/toasts.ts'

const OUTCOMES = { mine: 'Kept mine', theirs: 'Took theirs', agreed: 'Mended' }

const props = defineProps<{ site: string; conflicts: Conflict[] }>()
const app = useApp()
const toasts = useToasts()

// Settling a conflict does not move its row, or a double click would settle the next one too.
const newestFirst = computed(() => props.conflicts.toReversed())

function choicesFor({ settled, canTake }: Conflict): Partial<Record<Side, string>> {
  if (!settled) return canTake ? { mine: 'Keep mine', theirs: 'Take theirs' } : { mine: 'Close' }
  if (settled === 'agreed' || !canTake) return {}
  return settled === 'mine' ? { theirs: 'Take theirs' } : { mine: 'Back to mine' }
}

function settle({ id }: Conflict, side: Side): void {
  void toasts.attempt(request('backups.settle', { site: props.site, id, side }))
}
</script>

<template>
  <table aria-label="Conflicts from merging">
    <thead>
      <tr>
        <th class="about">Conflict</th>
        <th>Mine</th>
        <th>Theirs</th>
        <th>Status</th>
        <th aria-label="Choice"></th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="conflict in newestFirst" :key="conflict.id">
        <td>
          <strong>{{ CONFLICT_KINDS[conflict.kind].label }}</strong>
          <p class="small">{{ conflict.subject }}</p>
          <p v-if="!conflict.settled" class="muted small">{{ CONFLICT_KINDS[conflict.kind].advice }}</p>
        </td>
        <td>{{ conflict.mine }}</td>
        <td>{{ conflict.theirs }}</td>
        <td class="nowrap">
          <span v-if="!conflict.settled" class="badge warning">Open</span>
          <span v-else class="badge neutral">{{
            conflict.canTake ? OUTCOMES[conflict.settled] : 'Closed'
          }}</span>
        </td>
        <td class="actions">
          <div class="row">
            <button
              v-for="(label, side) in choicesFor(conflict)"
              :key="side"
              class="button compact"
              :class="{ quiet: conflict.settled }"
              :disabled="app.state?.busy"
              @click="settle(conflict, side)"
            >
              {{ label }}
            </button>
          </div>
        </td>
      </tr>
    </tbody>
  </table>
</template>

<style scoped>
.about {
  width: 30%;
}
</style>
