<script setup lang="ts">
import { FileUp, Footprints, Pencil, Plus } from '@lucide/vue'
import { computed, shallowRef, useTemplateRef, watch } from 'vue'
import type { Draft } from '../../shared/api/plan-cells.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import BackupNotice from '../sites/BackupNotice.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import { useTask } from '../ui/use-task.ts'
import NeedsSite from '../welcome/NeedsSite.vue'
import AdditionsNotice from './AdditionsNotice.vue'
import AddStonesDialog from './AddStonesDialog.vue'
import ExportPlanButton from './ExportPlanButton.vue'
import { usePlan } from './plan-store.ts'
import PlanChanges from './PlanChanges.vue'
import PlanEditor from './PlanEditor.vue'
import PlanImport from './PlanImport.vue'
import ProblemList from './ProblemList.vue'
import QueueSummary from './QueueSummary.vue'
import QueueTable from './QueueTable.vue'
import ReadOptionsDialog from './ReadOptionsDialog.vue'
import UnencryptedNotice from './UnencryptedNotice.vue'
import WalkCard from './WalkCard.vue'

const app = useApp()
const plans = usePlan()
const task = useTask()
const plan = useTopic('plan', {})
const setAside = useTopic('planSetAside', {})
/** While the editor is open: the plan as it found it. */
const draft = shallowRef<Draft>()
const isAdding = shallowRef(false)
const fileInput = useTemplateRef('fileInput')
const lastFile = shallowRef<File>()

const idle = computed(() => !plan.value || plan.value.queue.state === 'idle')
const blocked = computed(() => plan.value?.problems.some(({ severity }) => severity === 'error') ?? false)
const walkRow = computed(() => plan.value?.queue.rows.find(({ row }) => row === plan.value?.queue.walk?.row))
const subtitle = computed(() =>
  plan.value
    ? `${plan.value.fileName}${plan.value.edited ? ', edited here,' : ''} for ${app.site?.name}`
    : 'Set up and verify stones, with a plan or without',
)

watch([() => app.site?.id, idle], () => (draft.value = undefined))

async function edit(): Promise<void> {
  draft.value = await request('plan.draft', {})
}

async function startEmpty(): Promise<void> {
  await request('plan.loadEmpty', {})
  await edit()
}

function load(file: File | undefined): void {
  if (!file || !app.site) return
  draft.value = undefined
  lastFile.value = file
  void task.run(() => plans.load(file))
}

function onChosen(): void {
  load(fileInput.value!.files?.[0])
  // Otherwise choosing the same file again, after correcting it, would go unnoticed.
  fileInput.value!.value = ''
}
</script>

<template>
  <div class="screen" @drop.prevent="load($event.dataTransfer?.files[0])">
    <UiHeader title="Plan" :subtitle="subtitle">
      <template v-if="plan === null && app.site">
        <button class="button" @click="isAdding = true"><Footprints />Add stones without a plan</button>
        <button class="button" @click="task.run(startEmpty)"><Plus />Start an empty plan</button>
      </template>
      <template v-else-if="plan && idle && !draft">
        <button class="button quiet" @click="task.run(() => request('plan.unload', {}))">
          Close the plan
        </button>
        <button class="button" @click="fileInput?.click()"><FileUp />Load another</button>
        <button class="button" @click="task.run(edit)"><Pencil />Edit the plan</button>
      </template>
      <ExportPlanButton v-if="app.site && idle && !draft" />
    </UiHeader>
    <input ref="fileInput" type="file" accept=".csv,.tsv,.txt,.xlsx" hidden @change="onChosen" />
    <UiError :error="task.error" />
    <template v-if="app.site && idle && !draft">
      <AdditionsNotice @show="isAdding = true" />
      <p v-if="setAside" class="muted small">
        The plan that you edited before is kept: {{ setAside.fileName }},
        {{ plural(setAside.stones, 'row') }}.
        <button class="link" @click="task.run(() => request('plan.bringBack', {}))">Bring it back</button>
      </p>
    </template>

    <section v-if="!app.site" class="card fill">
      <NeedsSite title="A plan needs a site">
        The site holds the keys that its stones are set up with.
      </NeedsSite>
    </section>
    <PlanEditor v-else-if="draft" :draft @close="draft = undefined" />
    <section v-else-if="plan === undefined" class="card fill"><UiEmpty title="Opening the plan…" /></section>
    <template v-else-if="plan === null">
      <BackupNotice />
      <PlanImport @choose="fileInput?.click()" />
    </template>
    <template v-else>
      <UiError v-if="!idle" :error="app.state?.radio.problem" />
      <ProblemList v-if="idle" :problems="plan.problems">
        <button v-if="lastFile && !plan.edited" class="button compact" @click="plans.choosing = lastFile">
          Header and columns…
        </button>
      </ProblemList>
      <PlanChanges v-if="idle" :plan :blocked />
      <QueueSummary :queue="plan.queue" :blocked="blocked" :changes="plan.changes" :dangers="plan.dangers" />
      <UnencryptedNotice :rows="plan.queue.rows" method="queue.allowUnencrypted" />
      <WalkCard v-if="plan.queue.walk && walkRow" :offer="plan.queue.walk" :row="walkRow" />
      <QueueTable :plan="plan" />
    </template>
    <AddStonesDialog v-if="isAdding" @close="isAdding = false" />
    <ReadOptionsDialog
      v-if="plans.choosing"
      :file="plans.choosing"
      @loaded="task.error = null"
      @close="plans.choosing = undefined"
    />
  </div>
</template>
