<script setup lang="ts">
import { CalendarClock, FileUp, Plus } from '@lucide/vue'
import { computed, ref, shallowRef } from 'vue'
import type { RuleSet } from '../../shared/api/behaviours.ts'
import { plural } from '../../shared/format.ts'
import { compareRooms } from '../../shared/rooms.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import { holdsKeys } from '../stones/stone.ts'
import StoneLink from '../stones/StoneLink.vue'
import { useStones } from '../stones/use-stones.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiNotice from '../ui/UiNotice.vue'
import UiSegments from '../ui/UiSegments.vue'
import { useTask } from '../ui/use-task.ts'
import NeedsSite from '../welcome/NeedsSite.vue'
import { useRuleDrafts } from './drafts-store.ts'
import type { RulesRequest } from './job-summary.ts'
import RecordTable from './RecordTable.vue'
import { importRules } from './rule-files.ts'
import RulesJobDialog from './RulesJobDialog.vue'
import SetEditor from './SetEditor.vue'
import SetTable from './SetTable.vue'

const NAMED_STONES = 5

const app = useApp()
const drafts = useRuleDrafts()
const site = useTopic('siteRules', {})
const latestJob = useTopic('rulesJob', {})
// Listening is what tells whether the stones still have their rules.
const { stones } = useStones()
const task = useTask()
const shown = ref<'sets' | 'stones'>('sets')
const job = shallowRef<RulesRequest | null>(null)

const rows = computed(() => {
  const byMac = new Map(stones.value?.filter(holdsKeys).map((stone) => [stone.mac, stone]))
  return (site.value?.stones ?? [])
    .filter(({ mac, rules, matches }) => byMac.has(mac) && (rules?.length || matches === false))
    .map((row) => ({ ...row, stone: byMac.get(row.mac)! }))
    .sort((a, b) => compareRooms(a.stone.room, b.stone.room) || compareRooms(a.stone.title, b.stone.title))
})
const drifted = computed(() => rows.value.filter(({ matches }) => matches === false))
const driftedMacs = computed(() => drifted.value.map(({ mac }) => mac))
const views = computed(() => [
  { value: 'sets' as const, label: 'Sets', count: site.value?.sets.length ?? 0 },
  { value: 'stones' as const, label: 'Stones', count: rows.value.length },
])
const isRunning = computed(() => !!latestJob.value && latestJob.value.queue.state !== 'idle')

function edit({ name, rules }: RuleSet, savedAs: string | null = null): void {
  drafts.set = { name, rules, savedAs }
}

async function importFile(): Promise<void> {
  const set = await importRules()
  if (set) edit(set)
}
</script>

<template>
  <div class="screen">
    <template v-if="site && drafts.set">
      <h1 class="visually-hidden">Rules</h1>
      <SetEditor
        :site
        :saved-as="drafts.set.savedAs"
        :model-value="drafts.set"
        @update:model-value="edit($event, drafts.set.savedAs)"
        @close="drafts.set = null"
      />
    </template>
    <template v-else>
      <UiHeader
        title="Rules"
        subtitle="What stones do by themselves. A plan's behaviours column applies a set at setup."
      >
        <template v-if="site">
          <UiSegments v-model="shown" label="Show" :options="views" />
          <button class="button" @click="task.run(importFile)"><FileUp />Import</button>
          <button class="button primary" @click="edit({ name: '', rules: [] })"><Plus />New set</button>
        </template>
      </UiHeader>
      <UiError :error="task.error" />
      <UiNotice
        v-if="latestJob && !job && (isRunning || latestJob.kind !== 'preview')"
        tone="info"
        :title="latestJob.title"
      >
        {{ isRunning ? 'This job is running.' : 'This job has ended.' }}
        <template #action><button class="button" @click="job = { type: 'follow' }">Show</button></template>
      </UiNotice>
      <UiNotice
        v-if="drifted.length && !isRunning"
        tone="warning"
        :title="`${plural(drifted.length, 'stone')} ${drifted.length === 1 ? 'has' : 'have'} other rules than are on record`"
      >
        <template v-for="({ stone }, at) in drifted.slice(0, NAMED_STONES)" :key="stone.key"
          >{{ at ? ', ' : '' }}<StoneLink :stone tab="rules">{{ stone.title }}</StoneLink></template
        >{{ drifted.length > NAMED_STONES ? ' and more' : '' }}. The phone app may have edited them.
        <template #action>
          <button
            class="button"
            :disabled="!app.canWork"
            @click="job = { type: 'write', source: { type: 'record' }, macs: driftedMacs }"
          >
            Put back…
          </button>
          <button
            class="button"
            :disabled="!app.canWork"
            @click="job = { type: 'record', macs: driftedMacs }"
          >
            Keep what {{ drifted.length === 1 ? 'the stone has' : 'they have' }}
          </button>
        </template>
      </UiNotice>
      <section class="card fill" tabindex="0" aria-label="The site's rules">
        <UiEmpty v-if="site === undefined" title="Opening the rules…" />
        <NeedsSite v-else-if="!site" title="Rules belong to a site">
          Its stones can switch by the clock, by the sun, or while people are there.
        </NeedsSite>
        <SetTable v-else-if="shown === 'sets' && site.sets.length" :site @edit="edit($event, $event.name)" />
        <UiEmpty v-else-if="shown === 'sets'" :icon="CalendarClock" title="No sets of rules yet">
          A set gives many stones the same rules, such as "on from sunset until 23:00". One stone's own rules
          are on its page.
        </UiEmpty>
        <RecordTable v-else-if="rows.length" :rows :rooms="site.rooms" />
        <UiEmpty v-else :icon="CalendarClock" title="No stone has rules on record">
          Apply a set, or open the Rules tab on a stone's page.
        </UiEmpty>
      </section>
    </template>
    <RulesJobDialog v-if="job" :wanted="job" @close="job = null" />
  </div>
</template>
