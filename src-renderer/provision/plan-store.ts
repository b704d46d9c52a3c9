import { defineStore } from 'pinia'
import { ref, shallowRef } from 'vue'
import { StudioError } from '../../shared/api/errors.ts'
import { MAX_PLAN_BYTES } from '../../shared/api/plan.ts'
import type { PlanPreview, ReadOptions } from '../../shared/api/plan.ts'
import type { LeaveState, QueueRow } from '../../shared/api/queue.ts'
import { request } from '../api/client.ts'

export const ROW_FILTERS = [
  { value: 'all', label: 'All', test: () => true },
  { value: 'open', label: 'Open', test: ({ status }: QueueRow) => status !== 'done' && status !== 'failed' },
  { value: 'done', label: 'Done', test: ({ status }: QueueRow) => status === 'done' },
  { value: 'failed', label: 'Failed', test: ({ status }: QueueRow) => status === 'failed' },
] as const

async function toBase64(file: File): Promise<string> {
  if (file.size > MAX_PLAN_BYTES) {
    throw new StudioError(
      'FILE_TOO_LARGE',
      `${file.name} is larger than the ${MAX_PLAN_BYTES / 1024 / 1024} MB that a plan may be.`,
      'Save only the sheet with the stones, as CSV.',
    )
  }
  const bytes = await file.arrayBuffer().catch(() => {
    throw new StudioError('FILE_UNREADABLE', `${file.name} cannot be read.`, 'Choose the file again.')
  })
  return btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(''))
}

export async function previewOf(file: File, options: ReadOptions): Promise<PlanPreview> {
  return request('plan.preview', { base64: await toBase64(file), ...options })
}

export const usePlan = defineStore('plan', () => {
  const search = ref('')
  const filter = ref<(typeof ROW_FILTERS)[number]['value']>('all')
  const leave = ref<LeaveState>('on')

  /** A file that waits for the user to choose its header and columns. */
  const choosing = shallowRef<File>()
  const chosenOptions = new WeakMap<File, ReadOptions>()
  const optionsOf = (file: File): ReadOptions => chosenOptions.get(file) ?? {}

  /** Without options, a file whose header is in doubt is not loaded, but left in `choosing`. */
  async function load(file: File, options?: ReadOptions): Promise<void> {
    if (!options && (await previewOf(file, {})).inDoubt) {
      choosing.value = file
      return
    }
    await request('plan.load', { fileName: file.name, base64: await toBase64(file), ...options })
    if (options) chosenOptions.set(file, options)
    search.value = ''
    filter.value = 'all'
  }

  return { search, filter, leave, choosing, optionsOf, load }
})
