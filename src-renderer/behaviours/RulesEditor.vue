<script setup lang="ts">
import { CalendarClock, Plus } from '@lucide/vue'
import { computed, nextTick, ref, useTemplateRef, watch } from 'vue'
import { hexOfRule, MAX_RULES } from '../../shared/behaviours/rule.ts'
import type { Rule } from '../../shared/behaviours/rule.ts'
import { checkRules } from '../../shared/behaviours/traps.ts'
import { DEFAULT_SUN_TIMES, sunTimesOn } from '../../shared/sun.ts'
import type { SunTimes } from '../../shared/sun.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import { newRule } from './kinds.ts'
import RuleCard from './RuleCard.vue'
import RuleForm from './RuleForm.vue'
import RulesTimeline from './RulesTimeline.vue'
import { useRuleContext } from './use-rule-context.ts'

/** `saved` are the rules as they were before any edit. The slot goes under the timeline. */
const props = defineProps<{
  saved: Rule[]
  firmware: string | null
  /** Null where it is not known, as for a set. */
  dimmingAllowed: boolean | null
  ownSunTimes?: SunTimes
}>()
const rules = defineModel<Rule[]>({ required: true })
const { site, place, rooms, localNow, hasPresenceSource } = useRuleContext()
const list = useTemplateRef('list')
const opened = ref<number | null>(null)

const problems = computed(() =>
  checkRules(rules.value, {
    firmware: props.firmware,
    dimmingAllowed: props.dimmingAllowed ?? undefined,
    hasPresenceSource: hasPresenceSource.value,
    ...(site.value && { place: place.value, year: new Date(localNow.value * 1000).getUTCFullYear() }),
  }),
)
const savedHexes = computed(() => new Set(props.saved.map(hexOfRule)))
const sunTimes = computed(() => sunTimesOn(place.value, localNow.value) ?? DEFAULT_SUN_TIMES)

function insert(at: number, rule: Rule): void {
  rules.value = rules.value.toSpliced(at, 0, rule)
  opened.value = at
}

function remove(at: number): void {
  rules.value = rules.value.toSpliced(at, 1)
  opened.value = null
}

watch(opened, async (at) => {
  await nextTick()
  if (at !== null) list.value?.children[at]?.scrollIntoView({ block: 'nearest' })
})
</script>

<template>
  <div class="split">
    <section v-if="!rules.length" class="card rules">
      <UiEmpty :icon="CalendarClock" title="No rules">
        A stone runs its rules by itself: by the clock, by the sun, or while people are there.
        <template #actions>
          <button class="button primary" @click="insert(0, newRule())"><Plus />Add a rule</button>
        </template>
      </UiEmpty>
    </section>
    <section v-else class="rules">
      <ul ref="list" class="stack" aria-label="Rules">
        <RuleCard
          v-for="(rule, at) in rules"
          :key="at"
          :rule
          :rooms
          :problems="problems.filter((problem) => problem.rule === at)"
          :is-new="!savedHexes.has(hexOfRule(rule))"
          :may-copy="rules.length < MAX_RULES"
          :open="opened === at"
          @update:open="opened = $event ? at : null"
          @copy="insert(at + 1, rule)"
          @remove="remove(at)"
        >
          <RuleForm
            :rooms
            :sun-times
            :model-value="rule"
            @update:model-value="rules = rules.with(at, $event)"
          />
        </RuleCard>
      </ul>
      <button
        class="button add"
        :disabled="rules.length >= MAX_RULES"
        @click="insert(rules.length, newRule())"
      >
        <Plus />{{ rules.length < MAX_RULES ? 'Add a rule' : `A stone holds ${MAX_RULES} rules` }}
      </button>
    </section>
    <RulesTimeline
      class="timeline"
      :rules
      :place
      :local-now
      :firmware
      :dimming-allowed="dimmingAllowed ?? true"
      :own-sun-times
    >
      <slot />
    </RulesTimeline>
  </div>
</template>

<style scoped>
.split {
  min-height: 360px;
}
.rules {
  display: flex;
  flex: 0 1 max(480px, 36%);
  flex-direction: column;
  gap: 8px;
  overflow: auto;
}
ul {
  gap: 8px;
  padding: 0;
}
.add {
  border-style: dashed;
  background: none;
}
.timeline {
  flex: 1 1 380px;
  min-width: 0;
}
</style>
