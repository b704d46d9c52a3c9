import { computed } from 'vue'
import { useTopic } from '../api/use-topic.ts'

/** Returns what gives the name that the selected site has for a MAC address. */
export function useNames(): (mac: string) => string | undefined {
  const site = useTopic('site', {})
  const names = computed(() => new Map(site.value?.stones.map(({ mac, name }) => [mac, name])))
  return (mac) => names.value.get(mac)
}
