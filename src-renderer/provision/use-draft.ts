import { onScopeDispose, ref, shallowRef } from 'vue'
import { toStudioError } from '../../shared/api/errors.ts'
import type { ErrorInfo } from '../../shared/api/errors.ts'
import { blankCells } from '../../shared/api/plan-cells.ts'
import type { Draft, PlanCells, Review } from '../../shared/api/plan-cells.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'

const SAVE_AFTER_MS = 200
const MAX_UNDO_STEPS = 100

/** The cells of the loaded plan while they are edited. Each change is saved, and checked by the studio. */
export function useDraft(draft: Draft) {
  const toasts = useToasts()
  /** Rows are replaced and never changed, so that an undo step is an array and only a changed row is drawn. */
  const rows = shallowRef<readonly PlanCells[]>(draft.cells.length > 0 ? draft.cells : [blankCells()])
  const review = shallowRef<Review>(draft)
  const error = ref<ErrorInfo | null>(null)
  const savedRows = shallowRef(rows.value)
  const undoSteps = shallowRef<(readonly PlanCells[])[]>([])
  let redoSteps: (readonly PlanCells[])[] = []
  let lastTypedIn: string | undefined
  let timer: number | undefined
  let saving = Promise.resolve()

  async function sendLatest(): Promise<void> {
    const cells = rows.value
    if (cells === savedRows.value) return
    try {
      review.value = await request('plan.edit', { cells: [...cells], basedOn: review.value.revision })
      savedRows.value = cells
      error.value = null
    } catch (thrown) {
      error.value = toStudioError(thrown).toJSON()
    }
  }

  /** One edit is under way at a time, since each builds on the last. Resolves with whether all is saved. */
  async function save(): Promise<boolean> {
    clearTimeout(timer)
    await (saving = saving.then(sendLatest))
    return rows.value === savedRows.value
  }

  function show(next: readonly PlanCells[]): void {
    rows.value = next
    clearTimeout(timer)
    timer = window.setTimeout(save, SAVE_AFTER_MS)
  }

  /** Changes that follow each other with the same `typedIn` are one step to undo. */
  function change(next: readonly PlanCells[], typedIn?: string): void {
    if (typedIn === undefined || typedIn !== lastTypedIn)
      undoSteps.value = [...undoSteps.value, rows.value].slice(-MAX_UNDO_STEPS)
    lastTypedIn = typedIn
    redoSteps = []
    show(next.length > 0 ? next : [blankCells()])
  }

  function undo(): void {
    const earlier = undoSteps.value.at(-1)
    if (!earlier) return
    undoSteps.value = undoSteps.value.slice(0, -1)
    redoSteps.push(rows.value)
    lastTypedIn = undefined
    show(earlier)
  }

  function redo(): void {
    const later = redoSteps.pop()
    if (!later) return
    undoSteps.value = [...undoSteps.value, rows.value]
    show(later)
  }

  window.addEventListener('beforeunload', save)
  onScopeDispose(async () => {
    window.removeEventListener('beforeunload', save)
    if (!error.value && !(await save())) toasts.showError(error.value!)
  })

  return { rows, savedRows, review, error, undoSteps, save, change, undo, redo }
}
