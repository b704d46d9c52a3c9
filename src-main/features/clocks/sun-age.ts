/** How far the sun times that a stone was given are from today's, going by its record alone. */
import type { SitePlace, StoneRecord } from '../../../shared/api/sites.ts'
import { toLocalTimestamp, zoneOffsetSeconds } from '../../../shared/protocol/time.ts'
import { sunDifference, sunTimesOn } from '../../../shared/sun.ts'
import { isOlderThan } from '../../../shared/versions.ts'

export interface SunAge {
  /** The larger error of the two. Null when this workspace never gave it any for this place. */
  seconds: number | null
  /** Summer time began or ended since. */
  zoneChanged: boolean
}

/** Null where sun times do not apply: the site has no coordinates, or the firmware is older than 4. */
export function sunAgeOf(
  { sunSetAt, firmware }: Pick<StoneRecord, 'sunSetAt' | 'firmware'>,
  place: SitePlace,
  now: number,
): SunAge | null {
  const { timeZone } = place
  const today = sunTimesOn(place, toLocalTimestamp(now, timeZone))
  if (!today || isOlderThan(firmware, '4.0.0')) return null
  if (sunSetAt === null) return { seconds: null, zoneChanged: false }
  return {
    seconds: sunDifference(today, sunTimesOn(place, toLocalTimestamp(sunSetAt, timeZone))!),
    zoneChanged: zoneOffsetSeconds(sunSetAt, timeZone) !== zoneOffsetSeconds(now, timeZone),
  }
}
