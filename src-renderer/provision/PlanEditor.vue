<script setup lang="ts">
import { Check, Plus, Undo2 } from '@lucide/vue'
import { computed, nextTick, onMounted, ref, useTemplateRef } from 'vue'
import { StudioError } from '../../shared/api/errors.ts'
import type { PlanField, PlanProblem } from '../../shared/api/plan.ts'
import {
  blankCells,
  FIRST_ROW,
  isBlank,
  MAX_EDITED_ROWS,
  MAX_PASTE_LENGTH,
  EDITOR_COLUMNS,
} from '../../shared/api/plan-cells.ts'
import type { Draft, PlanCells } from '../../shared/api/plan-cells.ts'
import { plural } from '../../shared/format.ts'
import { parseMac } from '../../shared/identity.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'
import UiError from '../ui/UiError.vue'
import PickStoneDialog from './PickStoneDialog.vue'
import { FIELD_LABELS, FIELD_WIDTHS } from './plan-columns.ts'
import PlanEditorRow from './PlanEditorRow.vue'
import PlanReview from './PlanReview.vue'
import { useDraft } from './use-draft.ts'

interface Spot {
  index: number
  field: PlanField
}

const PAGE_ROWS = 10
const ROW_STEPS: Record<string, number> = {
  ArrowUp: -1,
  ArrowDown: 1,
  PageUp: -PAGE_ROWS,
  PageDown: PAGE_ROWS,
}

const props = defineProps<{ draft: Draft }>()
const emit = defineEmits<{ close: [] }>()

const { rows, savedRows, review, error, undoSteps, save, change, undo, redo } = useDraft(props.draft)
const toasts = useToasts()
const body = useTemplateRef('body')
const doneButton = useTemplateRef('doneButton')
const pickingFor = ref<number | null>(null)

const stones = computed(() => rows.value.filter((row) => !isBlank(row)).length)
const marks = computed(() => {
  const { problems, changes } = review.value
  const byRow = new Map<number | null, { tone: 'danger' | 'warning'; notes: string; badFields: string }>()
  const asProblems = changes.map(({ row, message }): PlanProblem => ({ row, message, severity: 'warning' }))
  for (const { row, severity, message, cell } of [...problems, ...asProblems]) {
    const { tone = 'warning', notes = '', badFields = '' } = byRow.get(row) ?? {}
    byRow.set(row, {
      tone: severity === 'error' ? 'danger' : tone,
      notes: `${notes}\n${message}`.trim(),
      badFields: `${badFields} ${cell?.field ?? ''}`,
    })
  }
  return byRow
})

function spotOf({ target }: Event): Spot {
  const element = target as HTMLElement
  const index = Number(element.closest<HTMLElement>('[data-row]')?.dataset.row) - FIRST_ROW
  return { index, field: (element.dataset.field as PlanField | undefined) ?? 'name' }
}

/** Without a wait where the row is drawn already: a barcode scanner types on at once. */
function focus({ index, field }: Spot): void {
  const find = (): HTMLInputElement | null | undefined =>
    body.value?.rows[Math.max(0, Math.min(index, rows.value.length - 1))]?.querySelector(
      `[data-field=${field}]`,
    )
  const select = (): void => {
    find()?.focus()
    find()?.select()
  }
  if (body.value?.rows.length === rows.value.length) select()
  else void nextTick(select)
}

function set(index: number, cells: Partial<PlanCells>, typedIn?: string): void {
  change(rows.value.with(index, { ...rows.value[index]!, ...cells }), typedIn)
}

function tooLong(): StudioError {
  return new StudioError(
    'FILE_TOO_LARGE',
    `The editor holds ${MAX_EDITED_ROWS} rows.`,
    'Make a plan for each site.',
  )
}

function insert({ index, field }: Spot): void {
  if (rows.value.length >= MAX_EDITED_ROWS) return toasts.showError(tooLong())
  change(rows.value.toSpliced(index, 0, blankCells()))
  focus({ index, field })
}

function remove(spot: Spot): void {
  change(rows.value.toSpliced(spot.index, 1))
  focus(spot)
}

/** In the MAC column it goes on to the next row without one, so that a scanner never overwrites an address. */
function enter({ index, field }: Spot): void {
  const mac = field === 'mac' && parseMac(rows.value[index]!.mac)
  if (mac && mac !== rows.value[index]!.mac) set(index, { mac }, `${index} ${field}`)
  const next = rows.value.findIndex((row, at) => at > index && (field !== 'mac' || row.mac === ''))
  if (next >= 0) focus({ index: next, field })
  else if (!isBlank(rows.value[index]!)) insert({ index: rows.value.length, field })
}

/** Left and right leave a cell only at its edge, or with all of it selected. */
function sideStep({ key, target }: KeyboardEvent): number {
  if (!(target instanceof HTMLInputElement)) return 0
  if (key === 'ArrowLeft' && target.selectionStart === 0) return -1
  return key === 'ArrowRight' && target.selectionEnd === target.value.length ? 1 : 0
}

function actionFor(event: KeyboardEvent): (() => void) | null {
  const { key, shiftKey } = event
  const spot = spotOf(event)
  const { index, field } = spot
  if (event.isComposing || event.altKey) return null
  if (event.ctrlKey || event.metaKey) {
    if (key.toLowerCase() === 'z') return shiftKey ? redo : undo
    if (key === 'y') return redo
    if (key === 'Enter') return () => insert({ index: index + 1, field })
    return shiftKey && (key === 'Backspace' || key === 'Delete') ? () => remove(spot) : null
  }
  if (key === 'Enter' && event.target instanceof HTMLInputElement)
    return shiftKey ? () => focus({ index: index - 1, field }) : () => enter(spot)
  if (key === 'Escape') return () => doneButton.value?.focus()
  if (shiftKey) return null
  if (ROW_STEPS[key]) return () => focus({ index: index + ROW_STEPS[key]!, field })
  const beside = sideStep(event) && EDITOR_COLUMNS[EDITOR_COLUMNS.indexOf(field) + sideStep(event)]
  return beside ? () => focus({ index, field: beside }) : null
}

function onKey(event: KeyboardEvent): void {
  const action = actionFor(event)
  if (action) event.preventDefault()
  action?.()
}

function onInput(event: Event): void {
  const { index, field } = spotOf(event)
  set(index, { [field]: (event.target as HTMLInputElement).value }, `${index} ${field}`)
}

function onClick(event: MouseEvent): void {
  const action = (event.target as HTMLElement).closest<HTMLElement>('[data-action]')?.dataset.action
  if (action === 'remove') remove(spotOf(event))
  if (action === 'pick') pickingFor.value = spotOf(event).index
}

async function paste(text: string, { index, field }: Spot): Promise<void> {
  if (text.length > MAX_PASTE_LENGTH) throw tooLong()
  const pasted = await request('plan.readPasted', { text, field })
  if (index + pasted.rows.length > MAX_EDITED_ROWS) throw tooLong()
  const merged = pasted.rows.map((cells, at) => ({ ...(rows.value[index + at] ?? blankCells()), ...cells }))
  change(rows.value.toSpliced(index, merged.length, ...merged))
  if (pasted.leftOut > 0)
    toasts.show(`Not pasted: ${plural(pasted.leftOut, 'column')} that the plan has no place for.`, 'danger')
}

function onPaste(event: ClipboardEvent): void {
  const text = event.clipboardData?.getData('text/plain') ?? ''
  if (!/[\t\r\n]/.test(text.trimEnd())) return
  event.preventDefault()
  void toasts.attempt(paste(text, spotOf(event)))
}

function goTo(row: number): void {
  const { cell } = review.value.problems.find((problem) => problem.row === row && problem.cell) ?? {}
  focus({ index: row - FIRST_ROW, field: EDITOR_COLUMNS.find((field) => field === cell?.field) ?? 'name' })
}

onMounted(() => goTo(review.value.problems.find(({ severity }) => severity === 'error')?.row ?? FIRST_ROW))
</script>

<template>
  <div class="row">
    <button class="button" @click="insert({ index: rows.length, field: 'name' })"><Plus />Add a row</button>
    <button class="button" :disabled="undoSteps.length === 0" @click="undo"><Undo2 />Undo</button>
    <p class="muted small grow">
      Paste cells from a spreadsheet, or scan barcodes in the MAC column. Ctrl+Enter inserts a row,
      Ctrl+Shift+Backspace removes it, and Esc leaves the table.
    </p>
    <span class="muted small nowrap status"
      >{{ plural(stones, 'row') }}, {{ error ? 'not saved' : rows === savedRows ? 'saved' : 'saving' }}</span
    >
    <button
      ref="doneButton"
      class="button primary"
      @click="save().then((isSaved) => isSaved && emit('close'))"
    >
      <Check />Done
    </button>
  </div>
  <div v-if="error" class="row">
    <UiError class="unsaved" :error />
    <button class="button" @click="save">Try again</button>
    <button class="button" @click="emit('close')">Discard the edit</button>
  </div>
  <section class="card fill">
    <table aria-label="The plan's cells">
      <thead>
        <tr>
          <th class="number first">Row</th>
          <th v-for="field in EDITOR_COLUMNS" :key="field" :style="{ width: FIELD_WIDTHS[field] }">
            {{ FIELD_LABELS[field] }}
          </th>
          <th class="last"><span class="visually-hidden">Actions</span></th>
        </tr>
      </thead>
      <tbody ref="body" @input="onInput" @keydown="onKey" @paste="onPaste" @click="onClick">
        <PlanEditorRow
          v-for="(cells, index) in rows"
          :key="index"
          :cells
          :number="index + FIRST_ROW"
          v-bind="marks.get(index + FIRST_ROW)"
        />
      </tbody>
    </table>
  </section>
  <PlanReview
    :review
    :file-problems="draft.fileProblems"
    :is-empty="savedRows.every(isBlank)"
    :is-current="rows === savedRows"
    @go-to="goTo"
    @assign="(row, mac) => set(row - FIRST_ROW, { mac })"
  />
  <PickStoneDialog
    v-if="pickingFor !== null"
    :name="rows[pickingFor]!.name || `row ${pickingFor + FIRST_ROW}`"
    :taken="rows.map(({ mac }) => parseMac(mac))"
    @pick="set(pickingFor, { mac: $event })"
    @close="pickingFor = null"
  />
</template>

<style scoped>
table {
  min-width: 820px;
  table-layout: fixed;
}
thead th.first {
  width: 58px;
  padding: 0 8px 0 0;
}
.last {
  width: 72px;
}
.status {
  min-width: 110px;
  text-align: right;
}
.row > .unsaved {
  flex: 1;
}
</style>
