<script setup lang="ts">
import { computed, ref, shallowRef } from 'vue'
import { describeRule } from '../../shared/behaviours/sentence.ts'
import { plural } from '../../shared/format.ts'
import { compareRooms } from '../../shared/rooms.ts'
import { useTopic } from '../api/use-topic.ts'
import StoneChecklist from '../handover/StoneChecklist.vue'
import { holdsKeys } from '../stones/stone.ts'
import { useStones } from '../stones/use-stones.ts'
import UiDialog from '../ui/UiDialog.vue'
import type { RulesRequest } from './job-summary.ts'
import RulesJobDialog from './RulesJobDialog.vue'

const props = defineProps<{ preselected: string[]; suggested?: string }>()
const emit = defineEmits<{ close: [] }>()
const site = useTopic('siteRules', {})
const { stones } = useStones({ listen: false })
const macs = ref(props.preselected)
const job = shallowRef<RulesRequest | null>(null)

/** A set goes by "set " and its name, which may be any word. */
const chosen = ref(props.suggested && `set ${props.suggested}`)
const choice = computed({
  get: () => chosen.value ?? (site.value?.sets[0] ? `set ${site.value.sets[0].name}` : 'record'),
  set: (value) => (chosen.value = value),
})
const set = computed(() => site.value?.sets.find(({ name }) => `set ${name}` === choice.value))
const choices = computed(() =>
  (stones.value ?? [])
    .filter(holdsKeys)
    .map(({ mac, title, room }) => ({ id: mac!, label: title, hint: room ?? '' }))
    .sort((a, b) => compareRooms(a.hint, b.hint) || compareRooms(a.label, b.label)),
)

function start(): void {
  if (set.value)
    job.value = { type: 'write', source: { type: 'set', name: set.value.name }, macs: macs.value }
  else if (choice.value === 'putBack')
    job.value = { type: 'write', source: { type: 'record' }, macs: macs.value }
  else if (choice.value === 'record') job.value = { type: 'record', macs: macs.value }
}
</script>

<template>
  <RulesJobDialog v-if="job" :wanted="job" @close="emit('close')" />
  <UiDialog
    v-else
    :title="`Rules for ${plural(macs.length, 'stone')}`"
    :action="choice === 'record' ? 'Record' : 'Preview'"
    :disabled="!site || !macs.length"
    @submit="start"
    @close="emit('close')"
  >
    <label class="field">
      <span>What to do</span>
      <select v-model="choice">
        <option v-for="{ name } in site?.sets" :key="name" :value="`set ${name}`">Apply {{ name }}</option>
        <option value="putBack">Put back what is on record</option>
        <option value="record">Record what the stones have</option>
      </select>
    </label>
    <div class="muted small about" tabindex="0">
      <template v-if="set">
        <p v-for="(rule, at) in set.rules" :key="at">{{ describeRule(rule, site?.rooms) }}</p>
        <p>The set takes the place of all their rules. The preview only reads.</p>
      </template>
      <p v-else-if="choice === 'putBack'">
        Each gets its recorded rules and settings. The preview only reads.
      </p>
      <p v-else>Their rules and settings replace those on record. No stone is changed.</p>
      <p v-if="site?.sets.length === 0">
        To give them all the same rules, first <RouterLink to="/rules" class="link">make a set</RouterLink>.
      </p>
    </div>
    <StoneChecklist v-model="macs" :stones="choices" />
  </UiDialog>
</template>

<style scoped>
.about {
  max-height: 96px;
  overflow: auto;
}
</style>
