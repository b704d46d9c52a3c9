import { reactive } from 'vue'
import { toStudioError } from '../../shared/api/errors.ts'
import type { ErrorInfo } from '../../shared/api/errors.ts'

export interface Task {
  pending: boolean
  error: ErrorInfo | null
  /** Ignores a second call while the first is pending. */
  run(work: () => Promise<unknown>): Promise<void>
}

/** The pending and failed states of a form or button. */
export function useTask(): Task {
  const task: Task = reactive({
    pending: false,
    error: null,
    async run(work: () => Promise<unknown>) {
      if (task.pending) return
      task.pending = true
      task.error = null
      try {
        await work()
      } catch (error) {
        task.error = toStudioError(error).toJSON()
      } finally {
        task.pending = false
      }
    },
  })
  return task
}
