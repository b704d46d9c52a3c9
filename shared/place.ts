/** Reading, checking and wording a site's time zone and coordinates. Nothing is looked up on a network. */
import { StudioError } from './api/errors.ts'
import type { SitePlace } from './api/sites.ts'
import { secondsOfDay } from './behaviours/rule.ts'
import { formatClockTime } from './behaviours/sentence.ts'
import { zoneOffsetSeconds } from './protocol/time.ts'
import type { SunTimes } from './sun.ts'

export type Coordinates = Record<'latitude' | 'longitude', number>

/** Western China has the largest real gap, of a little over three hours. */
const MAX_NOON_GAP_HOURS = 3.5
const SECONDS_PER_DEGREE = 240

/**
 * Null unless it names a zone as Area/City, or is UTC. A bare offset would know no summer time, and
 * abbreviations mislead: the system takes BST for Bangladesh.
 */
export function timeZoneNamed(text: string): string | null {
  const name = text.trim().replaceAll(' ', '_')
  if (!/^(UTC|[a-z]+\/[\w/+-]+)$/i.test(name)) return null
  try {
    const known = new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone
    // The system may know Europe/Kyiv by an older name.
    return known.toLowerCase() === name.toLowerCase() ? known : name
  } catch {
    return null
  }
}

export function parseTimeZone(text: string): string {
  const zone = timeZoneNamed(text)
  if (zone) return zone
  const city = text.trim().replaceAll(' ', '_').split('/').at(-1)!.toLowerCase()
  const guess = Intl.supportedValuesOf('timeZone').find((name) => name.toLowerCase().endsWith(`/${city}`))
  throw new StudioError(
    'INVALID_INPUT',
    'That is no known time zone.',
    guess
      ? `Did you mean ${guess}?`
      : 'Name it by area and city, such as Europe/Amsterdam. An offset or an abbreviation will not do.',
  )
}

export const isOnEarth = ({ latitude, longitude }: Coordinates): boolean =>
  Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180

const degrees = (sides: string): string => String.raw`([+-]?\d+(?:[.,]\d+)?)\s*°?\s*([${sides}])?`
const COORDINATES = new RegExp(String.raw`^${degrees('NS')}[\s,;]+${degrees('EW')}$`, 'i')

/** As maps give them: "52.37, 4.90", "52,37 4,90" or "33.87° S, 151.21° E". */
export function parseCoordinates(text: string): Coordinates {
  const tidy = text.trim().replaceAll('−', '-').replace(/\s+/g, ' ')
  const [, north, northSide, east, eastSide] = COORDINATES.exec(tidy) ?? []
  const signed = (number = '', side = ''): number =>
    side && /^[+-]/.test(number) ? NaN : parseFloat(number.replace(',', '.')) * (/[SW]/i.test(side) ? -1 : 1)
  const coordinates = { latitude: signed(north, northSide), longitude: signed(east, eastSide) }
  if (isOnEarth(coordinates)) return coordinates
  throw new StudioError(
    'INVALID_INPUT',
    'Those are no coordinates.',
    'Give the latitude (-90 to 90) and then the longitude (-180 to 180) in degrees, as in 52.37, 4.90. South and west are negative.',
  )
}

/** What a user typed. What is left out stays, and what is empty is removed. */
export interface PlaceText {
  timeZone?: string
  coordinates?: string
}

export function changedPlace(place: SitePlace, { timeZone, coordinates }: PlaceText): SitePlace {
  const none = { latitude: null, longitude: null }
  return {
    ...place,
    ...(timeZone !== undefined && { timeZone: timeZone.trim() ? parseTimeZone(timeZone) : null }),
    ...(coordinates !== undefined && (coordinates.trim() ? parseCoordinates(coordinates) : none)),
  }
}

/** Swapped numbers or a lost minus sign mostly put noon far from twelve o'clock. */
export function placeWarnings({ timeZone, longitude }: SitePlace, now: number): string[] {
  if (longitude === null) return []
  const gap = secondsOfDay(zoneOffsetSeconds(now, timeZone) - longitude * SECONDS_PER_DEGREE) / 3600
  if (Math.min(gap, 24 - gap) <= MAX_NOON_GAP_HOURS) return []
  return [
    `The coordinates lie far outside ${timeZone ?? "this computer's time zone"}. Check the zone, that the latitude comes first, and that west is negative.`,
  ]
}

/** Empty without them. `parseCoordinates` reads it back. */
export const formatCoordinates = ({ latitude, longitude }: SitePlace): string =>
  latitude === null || longitude === null ? '' : `${+latitude.toFixed(5)}, ${+longitude.toFixed(5)}`

/** To the minute. */
export const formatSunTime = (seconds: number): string => formatClockTime(seconds).slice(0, 5)

export const describeSunTimes = ({ sunrise, sunset }: SunTimes): string =>
  `sunrise ${formatSunTime(sunrise)}, sunset ${formatSunTime(sunset)}`
