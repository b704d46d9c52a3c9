import { computed, onScopeDispose, shallowRef } from 'vue'
import type { WatchSubject, WatchView } from '../../../shared/api/v0-panels.ts'
import { subscribe } from '../../api/client.ts'
import { useToasts } from '../../ui/toasts.ts'

/** Notifications of one stone. The connection is held from `toggle` until the panel is left. */
export function useWatch(deviceId: string, subject: WatchSubject) {
  const { showError } = useToasts()
  const view = shallowRef<WatchView>({ status: 'ended', error: null, notifications: [] })
  const isOn = computed(() => view.value.status !== 'ended')
  let unsubscribe = (): void => {}

  function show(next: WatchView): void {
    view.value = next
    if (next.status === 'ended') unsubscribe()
  }

  function toggle(): void {
    if (isOn.value) return show({ ...view.value, status: 'ended' })
    show({ status: 'connecting', error: null, notifications: [] })
    unsubscribe = subscribe('v0Watch', { deviceId, subject }, show, showError)
  }

  onScopeDispose(() => unsubscribe())
  return { view, isOn, toggle }
}
