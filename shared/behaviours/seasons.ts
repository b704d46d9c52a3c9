/** Rules against a whole year of the sun at a site. */
import type { SitePlace } from '../api/sites.ts'
import { sunTimesOn } from '../sun.ts'
import type { SunTimes } from '../sun.ts'
import { DAY_SECONDS } from './rule.ts'
import type { Rule } from './rule.ts'
import { lengthOf } from './window.ts'

export interface SunDay extends SunTimes {
  /** The local timestamp of its midnight. */
  day: number
}

/** An editor asks again at every keystroke. */
let latest: { key: string; days: SunDay[] } | undefined

/** Empty for a place without coordinates. */
export function sunYear(place: SitePlace, year: number): readonly SunDay[] {
  const key = [place.timeZone, place.latitude, place.longitude, year].join()
  if (latest?.key === key) return latest.days
  const days: SunDay[] = []
  for (let day = Date.UTC(year, 0) / 1000; day < Date.UTC(year + 1, 0) / 1000; day += DAY_SECONDS) {
    const times = sunTimesOn(place, day)
    if (times) days.push({ day, ...times })
  }
  latest = { key, days }
  return days
}

/** The days on which the start has passed the end, so that the rule lasts most of a day and not a moment. */
export function crossedDays(rule: Rule, year: readonly SunDay[]): SunDay[] {
  const lengths = year.map((sun) => lengthOf(rule, sun))
  // The sun moves by minutes a day and summer time by an hour: only a crossing makes the length jump.
  let lap = 0
  const laps = lengths.map(
    (length, i) => (lap -= Math.round((length - (lengths[i - 1] ?? length)) / DAY_SECONDS)),
  )
  const lowest = Math.min(...laps)
  return lowest === Math.max(...laps) ? [] : year.filter((_, i) => laps[i] === lowest)
}
