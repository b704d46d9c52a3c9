import { computed, onScopeDispose, ref } from 'vue'
import type { Ref } from 'vue'
import { useApp } from '../shell/app-store.ts'

/** The time, once a second. In a replay it is the capture's. */
export function useNow(): Readonly<Ref<number>> {
  const app = useApp()
  const now = ref(Date.now())
  const timer = setInterval(() => (now.value = Date.now()), 1000)
  onScopeDispose(() => clearInterval(timer))
  return computed(() => app.state?.replay?.at ?? now.value)
}
