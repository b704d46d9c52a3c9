import { useRouter } from 'vue-router'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'

/** Returns the action that opens the demo. */
export function useDemo(): () => Promise<void> {
  const router = useRouter()
  const toasts = useToasts()
  return () => toasts.attempt(request('demo.start', {}).then(() => router.push('/overview')))
}

export function useLeaveDemo(): () => Promise<void> {
  const router = useRouter()
  const toasts = useToasts()
  return async () => {
    // First away from any screen that would start the real radio.
    await router.push('/sites')
    await toasts.attempt(request('demo.leave', {}).then(() => router.push('/overview')))
  }
}
