import { computed } from 'vue'
import { NO_PLACE } from '../../shared/api/sites.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { useTopic } from '../api/use-topic.ts'
import { useNow } from '../ui/use-now.ts'

/** What the selected site means for rules. Each value changes only when it differs, as a year is drawn from it. */
export function useRuleContext() {
  const site = useTopic('siteRules', {})
  const now = useNow()
  const placeJson = computed(() => JSON.stringify(site.value?.place ?? NO_PLACE))
  const place = computed(() => JSON.parse(placeJson.value) as typeof NO_PLACE)
  const localNow = computed(() => toLocalTimestamp(now.value - (now.value % 60_000), place.value.timeZone))
  return {
    site,
    place,
    localNow,
    rooms: computed(() => site.value?.rooms ?? []),
    hasPresenceSource: computed(() => site.value?.hasPresenceSource),
  }
}
