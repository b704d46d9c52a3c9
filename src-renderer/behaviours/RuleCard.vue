<script setup lang="ts">
import { ChevronDown, ChevronUp, CircleAlert, Copy, Trash2, TriangleAlert } from '@lucide/vue'
import type { NumberedRoom } from '../../shared/api/sites.ts'
import type { Rule } from '../../shared/behaviours/rule.ts'
import { describeRule } from '../../shared/behaviours/sentence.ts'
import type { RuleProblem } from '../../shared/behaviours/traps.ts'
import { KINDS } from './kinds.ts'

/** The slot is the form, shown while it is open. */
defineProps<{
  rule: Rule
  rooms: NumberedRoom[]
  problems: RuleProblem[]
  isNew: boolean
  mayCopy: boolean
}>()
const open = defineModel<boolean>('open', { required: true })
const emit = defineEmits<{ copy: []; remove: [] }>()
</script>

<template>
  <li class="card stack" :class="{ open }">
    <div class="row head">
      <button class="row grow sentence" :aria-expanded="open" @click="open = !open">
        <span class="mark" :title="KINDS[rule.kind].label"><component :is="KINDS[rule.kind].icon" /></span>
        <span class="grow">
          {{ describeRule(rule, rooms) }}
          <span v-if="isNew" class="badge info">Edited</span>
        </span>
        <component :is="open ? ChevronUp : ChevronDown" class="muted" />
      </button>
      <button
        class="button quiet icon"
        aria-label="Copy rule"
        title="Copy"
        :disabled="!mayCopy"
        @click="emit('copy')"
      >
        <Copy />
      </button>
      <button class="button quiet icon" aria-label="Remove rule" title="Remove" @click="emit('remove')">
        <Trash2 />
      </button>
    </div>
    <slot v-if="open" />
    <p
      v-for="{ code, severity, message, remedy } in problems"
      :key="code"
      class="row small problem"
      :class="severity === 'refused' ? 'danger' : 'warning'"
      :role="severity === 'refused' ? 'alert' : 'status'"
    >
      <component :is="severity === 'refused' ? CircleAlert : TriangleAlert" class="toned" />
      <span><strong v-if="severity === 'refused'">Refused: </strong>{{ message }} {{ remedy }}</span>
    </p>
  </li>
</template>

<style scoped>
li {
  flex: none;
  gap: 10px;
  padding: 10px 12px;
}
li.open {
  border-color: var(--accent);
}
.head {
  gap: 2px;
}
.sentence {
  gap: 10px;
  padding: 0 4px 0 0;
  border: 0;
  background: none;
  font-weight: 550;
  text-align: left;
  overflow-wrap: anywhere;
  cursor: pointer;
}
.mark {
  display: flex;
  padding: 8px;
  border-radius: 50%;
  background: var(--accent-soft);
  color: var(--accent);
}
.problem {
  align-items: start;
  padding: 7px 10px;
  border-radius: var(--radius);
  background: var(--tone-soft);
}
.problem svg {
  margin-top: 1px;
}
</style>
