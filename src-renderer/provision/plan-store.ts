import { defineStore } from 'pinia'
import { ref } from 'vue'
import { StudioError } from '../../shared/api/errors.ts'
import { MAX_PLAN_BYTES } from '../../shared/api/plan.ts'
import type { LeaveState, QueueRow } from '../../shared/api/queue.ts'
import { request } from '../api/client.ts'

export const ROW_FILTERS = [
  { value: 'all', label: 'All', test: () => true },
  { value: 'open', label: 'Open', test: ({ status }: QueueRow) => status !== 'done' && status !== 'failed' },
  { value: 'done', label: 'Done', test: ({ status }: QueueRow) => status === 'done' },
  { value: 'failed', label: 'Failed', test: ({ status }: QueueRow) => status === 'failed' },
] as const

async function toBase64(file: File): Promise<string> {
  const bytes = await file.arrayBuffer().catch(() => {
    throw new StudioError('FILE_UNREADABLE', `${file.name} cannot be read.`, 'Choose the file again.')
  })
  return btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(''))
}

export const usePlan = defineStore('plan', () => {
  const search = ref('')
  const filter = ref<(typeof ROW_FILTERS)[number]['value']>('all')
  const leave = ref<LeaveState>('on')

  async function load(file: File, options: { encoding?: string; sheet?: string } = {}): Promise<void> {
    if (file.size > MAX_PLAN_BYTES) {
      throw new StudioError(
        'FILE_TOO_LARGE',
        `${file.name} is larger than the ${MAX_PLAN_BYTES / 1024 / 1024} MB that a plan may be.`,
        'Save only the sheet with the stones, as CSV.',
      )
    }
    await request('plan.load', { fileName: file.name, base64: await toBase64(file), ...options })
    search.value = ''
    filter.value = 'all'
  }

  return { search, filter, leave, load }
})
