<script setup lang="ts">
import { computed, onMounted, ref, shallowRef } from 'vue'
import { toStudioError } from '../../shared/api/errors.ts'
import type { ErrorInfo } from '../../shared/api/errors.ts'
import { HEADER_SEARCH_ROWS, PLAN_FIELDS } from '../../shared/api/plan.ts'
import type { PlanField, PlanPreview, ReadOptions } from '../../shared/api/plan.ts'
import { columnLetters } from '../../shared/columns.ts'
import { plural } from '../../shared/format.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import { useTask } from '../ui/use-task.ts'
import FilePreview from './FilePreview.vue'
import { previewOf, usePlan } from './plan-store.ts'

const LABELS: Record<PlanField, string> = {
  name: 'Name',
  mac: 'MAC address',
  room: 'Room',
  floor: 'Floor',
  id: 'Id',
  major: 'Major',
  minor: 'Minor',
  profile: 'Profile',
  behaviours: 'Rules',
}

const ENCODINGS = {
  '': 'Detect',
  'windows-1252': 'Western European (Windows-1252)',
  'windows-1250': 'Central European (Windows-1250)',
  'windows-1251': 'Cyrillic (Windows-1251)',
  'windows-1253': 'Greek (Windows-1253)',
  'windows-1254': 'Turkish (Windows-1254)',
  'windows-1257': 'Baltic (Windows-1257)',
  cp850: 'MS-DOS (850)',
  macintosh: 'Macintosh',
}

const props = defineProps<{ file: File }>()
const emit = defineEmits<{ close: []; loaded: [] }>()

const plans = usePlan()
const task = useTask()
const options = shallowRef<ReadOptions>(plans.optionsOf(props.file))
const preview = shallowRef<PlanPreview>()
const failure = ref<ErrorInfo | null>(null)
/** The preview is of earlier options. */
const stale = ref(true)

const headerRows = computed(
  () => preview.value?.rows.filter(({ number }) => number <= HEADER_SEARCH_ROWS) ?? [],
)
const columnNames = computed(() => {
  const { rows = [], headerRow } = preview.value ?? {}
  const headings = rows.find(({ number }) => number === headerRow)?.cells
  return (rows[0]?.cells ?? []).map((_, i) => [columnLetters(i), headings?.[i]].filter(Boolean).join(': '))
})
const summary = computed(() => {
  const { headerRow, plan } = preview.value ?? {}
  if (headerRow === null) return 'No header was recognised. Choose its row, or "No header".'
  if (!plan) return 'Choose the column that holds the names.'
  const errors = plan.problems.filter(({ severity }) => severity === 'error').length
  const withMac = plan.rows.filter(({ mac }) => mac).length
  const toCorrect = errors > 0 ? ` ${plural(errors, 'problem')} to correct.` : ''
  return `${plural(plan.rows.length, 'stone')}, ${withMac} with a MAC address.${toCorrect}`
})

async function show(wanted: ReadOptions): Promise<void> {
  options.value = wanted
  stale.value = true
  try {
    const shown = await previewOf(props.file, wanted)
    if (options.value !== wanted) return
    preview.value = shown
    failure.value = shown.error
    stale.value = false
  } catch (error) {
    if (options.value === wanted) failure.value = toStudioError(error).toJSON()
  }
}
onMounted(() => show(options.value))

const valueOf = (event: Event): string => (event.target as HTMLSelectElement).value

/** The sheet stays as it is shown, and the columns are looked for again. */
function chooseHeader(headerRow: number): void {
  if (headerRow > HEADER_SEARCH_ROWS) return
  void show({ encoding: options.value.encoding, sheet: preview.value?.sheet ?? undefined, headerRow })
}

/** What is shown, spelled out, so that nothing is left to guess. */
function shownOptions(): ReadOptions {
  const { sheet, headerRow, columns } = preview.value!
  return {
    encoding: options.value.encoding,
    sheet: sheet ?? undefined,
    headerRow: headerRow ?? 0,
    columns: Object.fromEntries(PLAN_FIELDS.map((field) => [field, columns[field] ?? null])),
  }
}

/** A column gives one field, so the field that had it is left without. */
function chooseColumn(field: PlanField, column: number | null): void {
  const shown = shownOptions()
  const others = Object.entries(shown.columns!).map(
    ([other, own]) => [other, own === column ? null : own] as const,
  )
  void show({ ...shown, columns: { ...Object.fromEntries(others), [field]: column } })
}

async function read(): Promise<void> {
  await plans.load(props.file, shownOptions())
  emit('loaded')
  emit('close')
}
</script>

<template>
  <UiDialog
    class="read-options"
    :title="`How to read ${file.name}`"
    action="Read"
    :task="task"
    :disabled="stale || !preview?.plan"
    @submit="task.run(read)"
    @close="emit('close')"
  >
    <div class="panes">
      <div class="choices">
        <label v-if="preview?.sheet != null" class="field whole">
          <span>Sheet</span>
          <select :value="options.sheet ?? preview.sheet" @change="show({ sheet: valueOf($event) })">
            <option v-for="name in preview.sheets" :key="name" :value="name">{{ name }}</option>
          </select>
        </label>
        <label v-else class="field whole">
          <span>Encoding</span>
          <select
            :value="options.encoding ?? ''"
            @change="show({ ...options, encoding: valueOf($event) || undefined })"
          >
            <option v-for="(label, value) in ENCODINGS" :key="value" :value="value">{{ label }}</option>
          </select>
        </label>
        <label class="field whole">
          <span>Header</span>
          <select :value="preview?.headerRow ?? ''" @change="chooseHeader(Number(valueOf($event)))">
            <option v-if="preview?.headerRow == null" value="" disabled>Choose a row</option>
            <option :value="0">No header</option>
            <option v-for="{ number, cells } in headerRows" :key="number" :value="number">
              Row {{ number }}: {{ cells.filter(Boolean).join(', ').slice(0, 40) }}
            </option>
          </select>
        </label>
        <label v-for="field in PLAN_FIELDS" :key="field" class="field">
          <span>{{ LABELS[field] }}</span>
          <select
            :value="preview?.columns[field] ?? 0"
            :disabled="preview?.headerRow == null"
            @change="chooseColumn(field, Number(valueOf($event)) || null)"
          >
            <option :value="0">None</option>
            <option v-for="(name, index) in columnNames" :key="index" :value="index + 1">{{ name }}</option>
          </select>
        </label>
      </div>
      <FilePreview
        v-if="preview?.rows.length"
        class="grow"
        :preview="preview"
        :labels="LABELS"
        @header="chooseHeader"
      />
      <div v-else class="card fill">
        <UiEmpty :title="preview || failure ? 'Nothing to show' : 'Reading the file…'" />
      </div>
    </div>
    <UiError v-if="failure" :error="failure" />
    <p v-else-if="preview" role="status">{{ summary }}</p>
  </UiDialog>
</template>

<style scoped>
dialog.read-options {
  width: 1040px;
}
.panes {
  display: flex;
  gap: 18px;
  height: 410px;
}
.choices {
  display: grid;
  flex: none;
  grid-template-columns: 150px 150px;
  align-content: space-between;
  column-gap: 10px;
}
.whole {
  grid-column: span 2;
}
</style>
