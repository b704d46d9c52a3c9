<script setup lang="ts">
import { computed, onScopeDispose, ref, shallowRef } from 'vue'
import { describeLevel, describeLoad, switchesLoad } from '../../shared/api/behaviours.ts'
import type { ConfigJob, ConfigRow } from '../../shared/api/config.ts'
import type { JobControl } from '../../shared/api/jobs.ts'
import { plural } from '../../shared/format.ts'
import { request, subscribe } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import JobProgress from '../jobs/JobProgress.vue'
import JobTable from '../jobs/JobTable.vue'
import { useApp } from '../shell/app-store.ts'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiNotice from '../ui/UiNotice.vue'
import UiSegments from '../ui/UiSegments.vue'
import { useTask } from '../ui/use-task.ts'
import { changesOf, grouped, warningsOf } from './job-summary.ts'
import type { RulesRequest } from './job-summary.ts'

/** With more stones than this, their table would push the rest out of sight. */
const FEW_STONES = 2

const props = defineProps<{ wanted: RulesRequest }>()
/** `changed`: a job that writes or records was started, so what was read before may be out of date. */
const emit = defineEmits<{ close: [changed: boolean] }>()
const app = useApp()
const toasts = useToasts()
const site = useTopic('siteRules', {})
const task = useTask()
const asked = shallowRef(props.wanted)
const job = shallowRef<ConfigJob | null>(null)
const handBack = ref(false)
const allowDangerous = ref(false)
const part = ref<'stones' | 'changes' | 'warnings'>('stones')
let changed = false
let unsubscribe: (() => void) | undefined
let isOpen = true

/** Subscribes only once the job has started, so that an earlier one is never shown in its place. */
async function run(start: () => Promise<unknown>): Promise<void> {
  await start()
  unsubscribe?.()
  job.value = null
  if (isOpen) unsubscribe = subscribe('rulesJob', {}, (latest) => (job.value = latest), toasts.showError)
}

function begin(next: RulesRequest): Promise<void> {
  return task.run(async () => {
    await run(async () => {
      if (next.type === 'write') await request('behaviours.preview', { source: next.source, macs: next.macs })
      if (next.type === 'record') await request('behaviours.record', { macs: next.macs })
    })
    changed ||= next.type !== 'write'
    asked.value = next
    handBack.value = next.type === 'write' && !!next.handBack
    allowDangerous.value = false
  })
}

const rows = computed(() => job.value?.queue.rows ?? [])
const done = computed(() => rows.value.filter(({ status }) => status === 'done'))
const isPreview = computed(() => job.value?.kind === 'preview')
const isIdle = computed(() => job.value?.queue.state === 'idle')
const mayWrite = computed(() => isPreview.value && asked.value.type === 'write')
const headline = computed(
  () => `${done.value.length} of ${rows.value.length} ${isPreview.value ? 'read' : 'done'}`,
)
const title = computed(() =>
  job.value ? `${isPreview.value ? 'Preview: ' : ''}${job.value.title}` : 'Rules',
)

const changes = computed(() =>
  grouped(done.value, (row) => [changesOf(row, site.value?.rooms).join('\n') || 'Nothing changes.']),
)
const warnings = computed(() => grouped(done.value, (row) => warningsOf(row, site.value?.rooms)))
const switching = computed(() =>
  done.value.filter(({ rules }) => rules && switchesLoad(rules, handBack.value)),
)
const switches = computed(() =>
  grouped(switching.value, ({ rules }) => [describeLoad(rules!, handBack.value)], Infinity),
)
const parts = computed(() => [
  { value: 'stones' as const, label: 'Stones', count: rows.value.length },
  { value: 'changes' as const, label: 'Changes' },
  { value: 'warnings' as const, label: 'Warnings', count: warnings.value.length },
])
const shows = (one: typeof part.value): boolean => rows.value.length <= FEW_STONES || part.value === one
const offersHandBack = computed(() =>
  done.value.some(({ rules }) => (rules?.load?.afterHandBack ?? null) !== null),
)
const overruled = computed(() =>
  done.value.filter(
    ({ rules }) => rules?.load && (rules.load.afterHandBack ?? rules.load.after) !== rules.load.after,
  ),
)

function loadOf({ rules }: ConfigRow): string {
  if (!rules) return ''
  if (isPreview.value) return `Its load ${describeLoad(rules, handBack.value)}`
  return rules.level === null ? '' : `Its load is ${describeLevel(rules.level)}`
}

const control = (control: JobControl): Promise<void> =>
  toasts.attempt(request('behaviours.control', { control }))

/** Only the stones that were read, and only the loads that were named. */
async function write(): Promise<void> {
  if (asked.value.type !== 'write') return
  const macsOf = (some: ConfigRow[]): string[] => some.map(({ mac }) => mac!)
  const { source } = asked.value
  const consent = {
    maySwitch: macsOf(switching.value),
    handBack: handBack.value,
    allowDangerous: allowDangerous.value,
  }
  await run(() => request('behaviours.apply', { source, macs: macsOf(done.value), ...consent }))
  changed = true
}

const undo = (changeId: number): Promise<void> =>
  begin({ type: 'write', source: { type: 'undo', changeId }, macs: [] })

/** Closing cancels a preview. A write goes on, and the sidebar leads back to it. */
function close(): void {
  if (mayWrite.value && !isIdle.value) void control({ type: 'cancel' })
  else if (isIdle.value) void toasts.attempt(request('behaviours.dismiss', {}))
  emit('close', changed)
}

void begin(props.wanted)
onScopeDispose(() => {
  isOpen = false
  unsubscribe?.()
})
</script>

<template>
  <UiDialog
    class="rules-job"
    :title
    :action="mayWrite ? `Write to ${plural(done.length, 'stone')}` : undefined"
    :task
    :disabled="!isIdle || !done.length || task.pending"
    @submit="task.run(write)"
    @close="close"
  >
    <template v-if="job">
      <UiError :error="app.state?.radio.problem" />
      <JobProgress :queue="job.queue" :headline @control="control({ type: $event })">
        <button
          v-if="rows.some(({ status }) => status === 'waiting')"
          type="button"
          class="button"
          @click="rows.forEach(({ row, status }) => status === 'waiting' && control({ type: 'retry', row }))"
        >
          Continue
        </button>
        <button v-if="job.changeId !== null" type="button" class="button" @click="undo(job.changeId)">
          Undo…
        </button>
      </JobProgress>
      <div v-if="rows.length > FEW_STONES" class="row">
        <UiSegments v-model="part" label="Show" :options="parts" />
        <span
          v-if="mayWrite && done.length && rows.some(({ waitingFor }) => waitingFor === 'stone')"
          class="muted small"
          >Skip a stone that is not heard, to go on with the others.</span
        >
      </div>
      <div
        class="stack details"
        :class="{ many: rows.length > FEW_STONES }"
        tabindex="0"
        role="group"
        aria-label="Details"
      >
        <JobTable
          v-if="shows('stones')"
          v-slot="{ row }"
          label="Stones of the job"
          :rows
          :steps="job.queue.steps"
          :done-label="() => (isPreview ? 'Read' : undefined)"
          @control="control"
        >
          <span class="small" :class="isPreview && switching.includes(row) ? 'warning toned' : 'muted'">{{
            loadOf(row)
          }}</span>
        </JobTable>
        <dl v-if="changes.length && shows('changes')" class="changes small" aria-label="Changes">
          <template v-for="{ who, text } in changes" :key="text">
            <dt>{{ who }}</dt>
            <dd>{{ text }}</dd>
          </template>
        </dl>
        <dl v-if="warnings.length && shows('warnings')" class="changes small" aria-label="Warnings">
          <template v-for="{ who, text } in warnings" :key="text">
            <dt class="warning toned">{{ who }}</dt>
            <dd>{{ text }}</dd>
          </template>
        </dl>
      </div>
      <template v-if="mayWrite && done.length">
        <UiNotice
          v-if="switching.length"
          tone="warning"
          :title="`${plural(switching.length, 'load')} will switch now`"
        >
          <div class="loads" tabindex="0">
            <p v-for="{ who, text } in switches" :key="text">{{ who }}: {{ text }}.</p>
          </div>
        </UiNotice>
        <UiNotice v-else-if="isIdle" tone="success" title="No load switches now" />
        <label v-if="offersHandBack" class="choice">
          <input v-model="handBack" type="checkbox" />
          <span>
            Hand control back to the rules afterwards
            <span v-if="overruled.length" class="muted">
              · Otherwise
              {{
                overruled.length === 1
                  ? `${overruled[0]!.name} stays as it was`
                  : `${overruled.length} loads stay as they were`
              }}
              switched, until the rules next turn {{ overruled.length === 1 ? 'it' : 'them' }} the other way.
            </span>
          </span>
        </label>
        <label v-if="allowDangerous || task.error?.code === 'CONFIRMATION_REQUIRED'" class="choice">
          <input v-model="allowDangerous" type="checkbox" />I have checked this, and accept the risk
        </label>
      </template>
    </template>
    <UiEmpty v-else-if="!task.error" title="Starting…" />
  </UiDialog>
</template>

<style scoped>
dialog.rules-job {
  width: 1000px;
}
.details {
  max-height: calc(100vh - 430px);

  overflow: auto;
}
.details.many {
  height: clamp(120px, 100vh - 490px, 520px);
}
.details > .card.fill {
  min-height: 0;
}
.details:not(.many) > .card.fill {
  flex: none;
}
.changes {
  display: grid;
  grid-template-columns: fit-content(30%) 1fr;
  gap: 6px 16px;
  padding: 0 16px;
}
dt {
  font-weight: 600;
}
dd {
  white-space: pre-line;
}
.loads {
  max-height: 64px;
  overflow: auto;
}
</style>
