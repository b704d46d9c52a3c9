import { defineStore } from 'pinia'
import { ref } from 'vue'
import { errorText, toStudioError } from '../../shared/api/errors.ts'

const MAX_TOASTS = 4
const SHOWN_MS = { success: 5000, danger: 20_000 }
const WITH_ACTION_MS = 20_000

interface Toast {
  id: number
  tone: keyof typeof SHOWN_MS
  text: string
  action?: { label: string; run(): Promise<unknown> }
}

export const useToasts = defineStore('toasts', () => {
  const toasts = ref<Toast[]>([])
  let lastId = 0

  function dismiss(id: number): void {
    toasts.value = toasts.value.filter((toast) => toast.id !== id)
  }

  function show(text: string, tone: Toast['tone'] = 'success', action?: Toast['action']): void {
    const id = ++lastId
    toasts.value = [...toasts.value.filter((toast) => toast.text !== text), { id, tone, text, action }].slice(
      -MAX_TOASTS,
    )
    setTimeout(() => dismiss(id), action ? WITH_ACTION_MS : SHOWN_MS[tone])
  }

  function showError(error: unknown, subject?: string): void {
    show(`${subject ? `${subject}: ` : ''}${errorText(toStudioError(error))}`, 'danger')
  }

  /** For work whose failure has no better place to show. */
  async function attempt(work: Promise<unknown>): Promise<void> {
    await work.catch((error: unknown) => showError(error))
  }

  return { toasts, dismiss, show, showError, attempt }
})
