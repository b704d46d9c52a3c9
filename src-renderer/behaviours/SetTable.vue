<script setup lang="ts">
import { shallowRef } from 'vue'
import type { RuleSetSummary, SiteRules } from '../../shared/api/behaviours.ts'
import { describeRule } from '../../shared/behaviours/sentence.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import ConfirmDialog from '../config/ConfirmDialog.vue'
import { useApp } from '../shell/app-store.ts'
import { useToasts } from '../ui/toasts.ts'
import ApplyRulesDialog from './ApplyRulesDialog.vue'
import { exportRules } from './rule-files.ts'

const SHOWN_RULES = 4

defineProps<{ site: SiteRules }>()
const emit = defineEmits<{ edit: [set: RuleSetSummary] }>()
const app = useApp()
const toasts = useToasts()
const applying = shallowRef<RuleSetSummary | null>(null)
const deleting = shallowRef<RuleSetSummary | null>(null)
</script>

<template>
  <table aria-label="Sets of rules">
    <thead>
      <tr>
        <th class="name">Name</th>
        <th>Rules</th>
        <th class="stones">Stones</th>
        <th class="controls"><span class="visually-hidden">Actions</span></th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="set in site.sets" :key="set.name">
        <td>
          <strong>{{ set.name }}</strong>
        </td>
        <td>
          <p v-for="(rule, at) in set.rules.slice(0, SHOWN_RULES)" :key="at">
            {{ describeRule(rule, site.rooms) }}
          </p>
          <p v-if="set.rules.length > SHOWN_RULES" class="muted">
            and {{ plural(set.rules.length - SHOWN_RULES, 'more rule') }}
          </p>
          <p v-if="!set.rules.length" class="muted">None: it clears a stone's rules.</p>
        </td>
        <td>
          {{ set.macs.length || '–' }}
          <span v-if="set.outdated.length" class="badge warning">{{ set.outdated.length }} outdated</span>
        </td>
        <td class="actions">
          <div class="row">
            <button
              class="button compact"
              :aria-label="`Apply ${set.name}`"
              :disabled="!app.canWork"
              @click="applying = set"
            >
              Apply…
            </button>
            <button class="button quiet compact" :aria-label="`Edit ${set.name}`" @click="emit('edit', set)">
              Edit
            </button>
            <button
              class="button quiet compact"
              :aria-label="`Export ${set.name}`"
              @click="toasts.attempt(exportRules(set))"
            >
              Export
            </button>
            <button class="button quiet compact" :aria-label="`Delete ${set.name}`" @click="deleting = set">
              Delete
            </button>
          </div>
        </td>
      </tr>
    </tbody>
  </table>
  <ApplyRulesDialog
    v-if="applying"
    :preselected="applying.outdated"
    :suggested="applying.name"
    @close="applying = null"
  />
  <ConfirmDialog
    v-if="deleting"
    :title="`Delete ${deleting.name}`"
    action="Delete"
    :work="() => request('ruleSets.delete', { name: deleting!.name, evenIfUsed: true })"
    @close="deleting = null"
  >
    Stones that were given it keep their rules.
  </ConfirmDialog>
</template>

<style scoped>
table {
  table-layout: fixed;
}
.name {
  width: 18%;
}
.stones {
  width: 140px;
}
.controls {
  width: 280px;
}
p + p {
  margin-top: 4px;
}
</style>
