<script setup lang="ts">
import { computed } from 'vue'
import { CHANGE_LABELS, CONFLICT_KINDS } from '../../shared/api/backups.ts'
import type { MergeReport } from '../../shared/api/backups.ts'
import { formatRanges } from '../../shared/id-ranges.ts'
import UiNotice from '../ui/UiNotice.vue'

const props = defineProps<{ report: MergeReport }>()

const madeAt = computed(() =>
  new Date(props.report.madeAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' }),
)
</script>

<template>
  <dl class="facts">
    <div>
      <dt>Made</dt>
      <dd>{{ madeAt }}</dd>
    </div>
    <div>
      <dt>Changes</dt>
      <dd>{{ report.changes.length }}</dd>
    </div>
    <div>
      <dt>Conflicts</dt>
      <dd>{{ report.conflicts.length }}</dd>
    </div>
    <div>
      <dt>Your ids</dt>
      <dd>{{ formatRanges(report.idRanges) }}</dd>
    </div>
  </dl>
  <ul
    v-if="report.changes.length || report.conflicts.length"
    class="card"
    tabindex="0"
    aria-label="Changes and conflicts"
  >
    <li v-for="conflict in report.conflicts" :key="`conflict ${conflict.id}`">
      <span><span class="badge warning">Conflict</span></span>
      <div>
        {{ CONFLICT_KINDS[conflict.kind].label }}: {{ conflict.subject }}
        <p class="muted small">Mine: {{ conflict.mine }}</p>
        <p class="muted small">Theirs: {{ conflict.theirs }}</p>
      </div>
    </li>
    <li v-for="({ action, what, text }, index) in report.changes" :key="index">
      <span
        ><span class="badge" :class="action === 'add' ? 'success' : 'neutral'">{{
          action === 'add' ? 'Add' : 'Update'
        }}</span></span
      >
      <div>
        <span class="muted label">{{ CHANGE_LABELS[what] }}</span> {{ text }}
      </div>
    </li>
  </ul>
  <UiNotice v-else tone="success">This workspace has everything that is in the backup.</UiNotice>
  <UiNotice v-for="warning in report.warnings" :key="warning" tone="warning">{{ warning }}</UiNotice>
</template>

<style scoped>
ul {
  max-height: 230px;
  margin: 0;
  padding: 4px 12px;
  overflow: auto;
}
li {
  display: grid;
  grid-template-columns: 76px 1fr;
  padding: 5px 0;
}
.label {
  display: inline-block;
}
.label::first-letter {
  text-transform: uppercase;
}
</style>
