import { shallowRef } from 'vue'
import { hasCode } from '../../shared/api/errors.ts'

/** The main process decides what needs a confirmation. `unconfirmed` then holds what a ConfirmDialog takes. */
export function useConfirmation() {
  const unconfirmed = shallowRef<{ warning: string; work: () => Promise<void> }>()

  async function attempt(send: (confirmed: boolean) => Promise<void>): Promise<void> {
    try {
      await send(false)
    } catch (error) {
      if (!hasCode(error, 'CONFIRMATION_REQUIRED')) throw error
      unconfirmed.value = { warning: error.message, work: () => send(true) }
    }
  }

  return { unconfirmed, attempt }
}
