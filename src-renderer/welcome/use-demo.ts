import { useRouter } from 'vue-router'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'

/** Returns the action that opens the demo on its sample plan. */
export function useDemo(): () => Promise<void> {
  const router = useRouter()
  const toasts = useToasts()
  return () => toasts.attempt(request('demo.start', {}).then(() => router.push('/provision')))
}
