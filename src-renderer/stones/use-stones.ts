import { computed } from 'vue'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import { joinStones } from './stone.ts'

/** The site, and every stone that is recorded or heard; undefined until both are known. */
export function useStones({ listen = true } = {}) {
  const app = useApp()
  const site = useTopic('site', {})
  const heard = listen ? useTopic('devices', {}) : { value: [] }
  const stones = computed(() =>
    site.value === undefined || heard.value === undefined
      ? undefined
      : joinStones(site.value?.stones ?? [], heard.value, app.state?.radio.simulated ?? false),
  )
  return { site, stones }
}
