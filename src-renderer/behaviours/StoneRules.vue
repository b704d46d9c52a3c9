<script setup lang="ts">
import { CalendarClock, FileDown, FileUp, RefreshCw, Unplug } from '@lucide/vue'
import { computed, shallowRef, watch } from 'vue'
import { useRouter } from 'vue-router'
import { describeLevel } from '../../shared/api/behaviours.ts'
import type { RuleSource, StoneRules } from '../../shared/api/behaviours.ts'
import { sameRules } from '../../shared/behaviours/placing.ts'
import { hexOfRule, ruleOfHex } from '../../shared/behaviours/rule.ts'
import type { Rule } from '../../shared/behaviours/rule.ts'
import { traitsOf } from '../../shared/behaviours/traits.ts'
import { checkRules } from '../../shared/behaviours/traps.ts'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import { isNew } from '../stones/stone.ts'
import type { Stone } from '../stones/stone.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import { areSame, useRuleDrafts } from './drafts-store.ts'
import type { RulesRequest } from './job-summary.ts'
import { exportRules, importRules } from './rule-files.ts'
import RuleChanges from './RuleChanges.vue'
import RulesEditor from './RulesEditor.vue'
import RulesJobDialog from './RulesJobDialog.vue'
import { useRuleContext } from './use-rule-context.ts'

/** Without a `deviceId` it cannot be reached, and the record stands in for it. */
const props = defineProps<{ stone: Stone; deviceId: string | undefined }>()
const app = useApp()
const router = useRouter()
const drafts = useRuleDrafts()
const { site, rooms } = useRuleContext()
const [reading, files] = [useTask(), useTask()]
const read = shallowRef<StoneRules | null>(null)
const job = shallowRef<RulesRequest | null>(null)

const macs = computed(() => (props.stone.mac ? [props.stone.mac] : []))
const record = computed(() => site.value?.stones.find(({ mac }) => mac === props.stone.mac))
const firmware = computed(() => read.value?.firmware ?? props.stone.record?.firmware ?? null)
const runsRules = computed(() => traitsOf(firmware.value).hasRules && !isNew(props.stone))
const situation = computed(() => read.value?.situation)
const mayWrite = computed(() => app.canWork && macs.value.length > 0)

/** Null while neither the stone nor the record tells. A stone takes a level above 100 for 100. */
const saved = computed(() => {
  const stored = read.value?.rules ?? (reading.pending ? null : record.value?.rules)
  const rules = stored?.map(({ hex }) => ruleOfHex(hex))
  return rules?.map((rule) => ({ ...rule, intensity: Math.min(rule.intensity, 100) })) ?? null
})
const rules = computed({
  get: () => drafts.ofStones.get(props.stone.key) ?? saved.value ?? [],
  set: (edited) => drafts.ofStones.set(props.stone.key, edited),
})
const isEdited = computed(() => !areSame(rules.value, saved.value ?? []))
/** A refused rule blocks the write, unless the stone has that rule already. */
const isRefused = computed(() =>
  checkRules(rules.value).some(
    ({ severity, rule }) =>
      severity === 'refused' && !saved.value?.map(hexOfRule).includes(hexOfRule(rules.value[rule]!)),
  ),
)
const drift = computed(() => {
  if (!read.value || !record.value || job.value) return null
  const change = { before: record.value.rules ?? [], after: read.value.rules }
  return sameRules(change.before, change.after) ? null : change
})
const idleBecause = computed(() => {
  const now = situation.value
  if (!now || rules.value.length === 0) return null
  if (now.localTimestamp === null) return 'Its clock is not set, so no rule acts.'
  if (!now.enabled) return 'Rules are switched off on this stone, so none acts.'
  return now.locked ? 'Its switch is locked, so no rule moves it.' : null
})

/** A stone whose rules are those of a set is recorded as having that set. */
const matchingSet = computed(() => {
  const alike =
    site.value?.sets.filter((set) => set.rules.length > 0 && areSame(set.rules, rules.value)) ?? []
  return alike.find(({ name }) => name === record.value?.ruleSet) ?? (isEdited.value ? alike[0] : undefined)
})

function write({ source, handBack }: { source?: RuleSource; handBack?: boolean } = {}): void {
  const name = matchingSet.value?.name
  source ??= name === undefined ? { type: 'rules', rules: rules.value } : { type: 'set', name }
  job.value = { type: 'write', source, macs: macs.value, handBack }
}

/** A draft that equals the stone's rules is dropped, or it would look like an edit once those change. */
function dropIdleDraft(): void {
  if (saved.value && !isEdited.value) drafts.ofStones.delete(props.stone.key)
}

function readStone(): Promise<void> {
  return reading.run(async () => {
    const { deviceId } = props
    if (deviceId === undefined || !runsRules.value) return
    dropIdleDraft()
    read.value = null
    read.value = await request('behaviours.read', { deviceId })
    dropIdleDraft()
  })
}
watch([() => props.deviceId, runsRules], readStone, { immediate: true })
// A write can go on after its dialog was closed.
watch(
  () => site.value && (record.value?.recordedAt ?? null),
  (_, before) => before !== undefined && !job.value && readStone(),
)

function onJobClosed(changed: boolean): void {
  job.value = null
  if (changed) void readStone()
}

function takeSet(event: Event): void {
  const select = event.target as HTMLSelectElement
  rules.value = site.value?.sets.find(({ name }) => name === select.value)?.rules ?? rules.value
  select.value = matchingSet.value?.name ?? ''
}

async function importFile(): Promise<void> {
  rules.value = (await importRules())?.rules ?? rules.value
}

function saveAsSet(given: Rule[]): void {
  drafts.set = { name: '', rules: given, savedAs: null }
  void router.push('/rules')
}
</script>

<template>
  <template v-if="saved && runsRules">
    <div class="row">
      <button v-if="deviceId" class="button" @click="readStone"><RefreshCw />Read again</button>
      <select
        v-if="site?.sets.length"
        aria-label="Take the rules of a set"
        :value="matchingSet?.name ?? ''"
        @change="takeSet"
      >
        <option value="" disabled>Take a set…</option>
        <option v-for="{ name } in site.sets" :key="name" :value="name">{{ name }}</option>
      </select>
      <button class="button quiet" @click="files.run(importFile)"><FileUp />Import</button>
      <button
        class="button quiet"
        :disabled="!rules.length"
        @click="files.run(() => exportRules({ name: stone.title, rules }))"
      >
        <FileDown />Export
      </button>
      <button v-if="site" class="button quiet" :disabled="!rules.length" @click="saveAsSet(rules)">
        Save as set
      </button>
      <span class="grow" />
      <button v-if="isEdited" class="button" @click="drafts.ofStones.delete(stone.key)">Discard edits</button>
      <button class="button primary" :disabled="!isEdited || isRefused || !mayWrite" @click="write()">
        Write…
      </button>
    </div>
    <UiError :error="files.error ?? reading.error" />
    <UiNotice v-if="!read && !reading.error" tone="info">
      The stone cannot be reached now, so these are the rules on record.
    </UiNotice>
    <UiNotice
      v-if="drift"
      tone="warning"
      :title="
        record?.rules ? 'The stone has other rules than are on record' : 'Its rules are not on record yet'
      "
    >
      <RuleChanges v-if="record?.rules" class="drift" tabindex="0" :change="drift" :rooms />
      <template #action>
        <button
          v-if="record?.rules"
          class="button"
          :disabled="!mayWrite"
          @click="write({ source: { type: 'record' } })"
        >
          Put back…
        </button>
        <button class="button" :disabled="!mayWrite" @click="job = { type: 'record', macs }">
          Keep what the stone has
        </button>
      </template>
    </UiNotice>
    <UiNotice v-if="idleBecause" tone="warning">{{ idleBecause }}</UiNotice>
    <RulesEditor
      v-model="rules"
      :saved
      :firmware
      :dimming-allowed="situation?.dimmingAllowed ?? null"
      :own-sun-times="situation?.sunTimes"
    >
      <p class="muted small">
        <template v-if="firmware">As firmware {{ firmware }} runs them. </template>
        <template v-if="situation && situation.override !== null && saved.length">
          A switch command or a restart holds the load {{ describeLevel(situation.level) }}, until the rules
          next turn it {{ situation.level > 0 ? 'off' : 'on' }}.
          <button
            v-if="traitsOf(firmware).handsBack && !isEdited && !drift"
            class="link"
            :disabled="!mayWrite"
            @click="write({ handBack: true })"
          >
            Hand back…
          </button>
        </template>
      </p>
    </RulesEditor>
  </template>
  <template v-else>
    <UiError :error="reading.error" />
    <section class="card fill">
      <UiEmpty v-if="isNew(stone)" :icon="CalendarClock" title="It is not set up yet">
        A stone runs rules once it belongs to a site.
      </UiEmpty>
      <UiEmpty v-else-if="!runsRules" :icon="CalendarClock" :title="`Firmware ${firmware} cannot run rules`">
        They came with firmware 4.
        <template #actions
          ><RouterLink to="/installation/firmware" class="button">Firmware</RouterLink></template
        >
      </UiEmpty>
      <UiEmpty v-else-if="reading.pending || site === undefined" title="Reading the stone…" />
      <UiEmpty v-else :icon="Unplug" title="Its rules could not be read">
        None are on record either. Reading them takes Bluetooth: check that it has power, and move closer.
        <template v-if="deviceId" #actions
          ><button class="button" @click="readStone">Try again</button></template
        >
      </UiEmpty>
    </section>
  </template>
  <RulesJobDialog v-if="job" :wanted="job" @close="onJobClosed" />
</template>

<style scoped>
select {
  max-width: 200px;
}
.drift {
  max-height: 56px;
  overflow: auto;
}
</style>
