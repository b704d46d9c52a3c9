<script setup lang="ts">
import { FileDown } from '@lucide/vue'
import { computed, ref } from 'vue'
import type { RuleSet, SiteRules } from '../../shared/api/behaviours.ts'
import { checkRules } from '../../shared/behaviours/traps.ts'
import { isOlderThan } from '../../shared/versions.ts'
import { traitsOf } from '../../shared/behaviours/traits.ts'
import { request } from '../api/client.ts'
import ConfirmDialog from '../config/ConfirmDialog.vue'
import { useToasts } from '../ui/toasts.ts'
import UiError from '../ui/UiError.vue'
import { useTask } from '../ui/use-task.ts'
import { areSame } from './drafts-store.ts'
import { exportRules } from './rule-files.ts'
import RulesEditor from './RulesEditor.vue'

const { site, savedAs } = defineProps<{ site: SiteRules; savedAs: string | null }>()
const set = defineModel<RuleSet>({ required: true })
const emit = defineEmits<{ close: [] }>()
const toasts = useToasts()
const task = useTask()
const discarding = ref(false)

const saved = computed(() => site.sets.find(({ name }) => name === savedAs))
const isEdited = computed(() => !areSame(set.value.rules, saved.value?.rules ?? []))
const isRefused = computed(() => checkRules(set.value.rules).some(({ severity }) => severity === 'refused'))

/** The firmware versions of the site's stones, the newest first. */
const versions = computed(() =>
  [
    ...new Set(
      site.stones.flatMap(({ firmware }) => (firmware && traitsOf(firmware).hasRules ? [firmware] : [])),
    ),
  ].sort((a, b) => (isOlderThan(a, b) ? 1 : -1)),
)
/** By default the oldest firmware among the set's stones, which is the likeliest to run a rule differently. */
const firmware = ref(
  versions.value.findLast((version) =>
    site.stones.some((stone) => stone.firmware === version && saved.value?.macs.includes(stone.mac)),
  ) ??
    versions.value[0] ??
    null,
)

/** Under another name it is a new set, which never replaces one that has that name. */
async function save(): Promise<void> {
  const { name, rules } = set.value
  await request('ruleSets.save', {
    name,
    rules,
    replace: name.trim().toLowerCase() === savedAs?.toLowerCase(),
  })
  toasts.show(`Saved ${name}. No stone changes until you apply it.`)
  emit('close')
}
</script>

<template>
  <form class="row" @submit.prevent="task.run(save)">
    <input
      class="name"
      aria-label="Name of the set"
      placeholder="Name of the set, such as Office hours"
      required
      maxlength="100"
      :value="set.name"
      @input="set = { ...set, name: ($event.target as HTMLInputElement).value }"
    />
    <button
      type="button"
      class="button quiet"
      :disabled="!set.rules.length"
      @click="task.run(() => exportRules(set))"
    >
      <FileDown />Export
    </button>
    <span class="grow" />
    <button type="button" class="button" @click="isEdited ? (discarding = true) : emit('close')">
      Cancel
    </button>
    <button class="button primary" :disabled="isRefused">
      {{ savedAs !== null && set.name !== savedAs ? 'Save as a new set' : 'Save' }}
    </button>
  </form>
  <UiError :error="task.error" />
  <RulesEditor
    :model-value="set.rules"
    :saved="saved?.rules ?? set.rules"
    :firmware
    :dimming-allowed="null"
    @update:model-value="set = { ...set, rules: $event }"
  >
    <label v-if="versions.length" class="row muted small">
      As run by firmware
      <select v-model="firmware">
        <option v-for="version in versions" :key="version">{{ version }}</option>
      </select>
    </label>
  </RulesEditor>
  <ConfirmDialog
    v-if="discarding"
    title="Discard the edits"
    action="Discard"
    :work="async () => emit('close')"
    @close="discarding = false"
  >
    The changes to these rules are not saved.
  </ConfirmDialog>
</template>

<style scoped>
.name {
  width: 340px;
  font-weight: 550;
}
label select {
  height: 28px;
  color: var(--text);
}
</style>
