/** The site's local time, and its sunrise and sunset as a stone wants them. */
import { getTimes } from 'suncalc'
import type { SitePlace } from './api/sites.ts'
import { DAY_SECONDS, secondsOfDay } from './behaviours/rule.ts'
import { toLocalTimestamp } from './protocol/time.ts'

/** In seconds after local midnight. */
export interface SunTimes {
  sunrise: number
  sunset: number
}

/** What a stone uses until it is told. */
export const DEFAULT_SUN_TIMES: SunTimes = { sunrise: 8 * 3600, sunset: 19 * 3600 }

/**
 * For the day of a stone's local timestamp. Null without coordinates. As in the phone app, sunrise is
 * when the sun is clear of the horizon.
 */
export function sunTimesOn(place: SitePlace, localTimestamp: number): SunTimes | null {
  const { latitude, longitude, timeZone } = place
  if (latitude === null || longitude === null) return null
  const localNoon = localTimestamp - secondsOfDay(localTimestamp) + DAY_SECONDS / 2
  const offset = toLocalTimestamp(localNoon * 1000, timeZone) - localNoon
  const { sunriseEnd, sunset, solarNoon, nadir, alwaysUp } = getTimes(
    new Date((localNoon - offset) * 1000),
    latitude,
    longitude,
  )
  const local = (at: Date, shift = 0): number => secondsOfDay(toLocalTimestamp(+at, timeZone) + shift)
  if (sunriseEnd && sunset) return { sunrise: local(sunriseEnd), sunset: local(sunset) }
  // Equal times would mean 24 hours to a stone, so a polar day keeps two minutes of night, and the reverse.
  return alwaysUp || (!sunset && sunriseEnd)
    ? { sunrise: local(nadir, 60), sunset: local(nadir, -60) }
    : { sunrise: local(solarNoon, -60), sunset: local(solarNoon, 60) }
}

/** Sun times that are this close to today's count as right. */
export const SUN_TOLERANCE_S = 120

/** The larger of the two differences in seconds, the short way round the clock. */
export function sunDifference(a: SunTimes, b: SunTimes): number {
  const apart = (x: number, y: number): number => Math.min(secondsOfDay(x - y), secondsOfDay(y - x))
  return Math.max(apart(a.sunrise, b.sunrise), apart(a.sunset, b.sunset))
}
