import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { formatCoordinates, parseCoordinates, parseTimeZone, placeWarnings } from '../../shared/place.ts'
import { toLocalTimestamp, zoneOffsetSeconds } from '../../shared/protocol/time.ts'
import { sunDifference, sunTimesOn } from '../../shared/sun.ts'
import { refusal } from '../support/refusal.js'

const at = (text) => Date.parse(`${text}Z`)
const seconds = (time) => at(`1970-01-01T${time}`) / 1000
const place = (timeZone, latitude, longitude) => ({ timeZone, latitude, longitude })
const sunOn = (where, day, time = '12:00') => sunTimesOn(where, at(`${day}T${time}`) / 1000)
const AMSTERDAM = place('Europe/Amsterdam', 52.37, 4.9)

describe("a site's time", () => {
  test.each([
    ['Europe/Amsterdam', '2027-03-28T00:59:59', '2027-03-28T01:59:59'],
    ['Europe/Amsterdam', '2027-03-28T01:00:00', '2027-03-28T03:00:00'],
    ['Europe/Amsterdam', '2027-10-31T01:00:00', '2027-10-31T02:00:00'],
    ['America/St_Johns', '2027-01-01T01:00:00', '2026-12-31T21:30:00'],
    ['Asia/Kathmandu', '2027-07-01T00:00:00', '2027-07-01T05:45:00'],
    ['UTC', '2027-07-01T00:00:00', '2027-07-01T00:00:00'],
  ])('in %s, %s UTC is %s', (zone, utc, local) => {
    expect(toLocalTimestamp(at(utc), zone)).toBe(at(local) / 1000)
  })

  test("without a zone it is this computer's", () => {
    const own = Intl.DateTimeFormat().resolvedOptions().timeZone
    for (const now of [at('2027-01-01T00:00'), at('2027-07-01T00:00')])
      expect(zoneOffsetSeconds(now)).toBe(zoneOffsetSeconds(now, own))
  })
})

describe('sun times', () => {
  /** From NOAA's equations, with the sun's centre 0.3° below the horizon at sunrise and 0.833° at sunset. */
  test.each([
    [place('Europe/Amsterdam', 52.37, 4.9), '2027-03-27', '06:30:51', '19:05:19'],
    [place('Europe/Amsterdam', 52.37, 4.9), '2027-03-28', '07:28:31', '20:07:04'],
    [place('Australia/Sydney', -33.87, 151.21), '2027-01-10', '05:57:33', '20:09:51'],
    [place('America/Anchorage', 61.22, -149.9), '2027-09-20', '07:43:14', '20:05:42'],
    [place('Atlantic/Reykjavik', 64.15, -21.94), '2027-06-21', '03:08:37', '00:04:03'],
    [place('Pacific/Chatham', -43.95, -176.55), '2027-03-20', '07:35:34', '19:44:19'],
  ])('%o on %s', (where, day, sunrise, sunset) => {
    const expected = { sunrise: seconds(sunrise), sunset: seconds(sunset) }
    expect(sunDifference(sunOn(where, day), expected)).toBeLessThan(90)
  })

  test('are those of the local day, from its first second to its last', () => {
    for (const where of [AMSTERDAM, place('Pacific/Kiritimati', 1.87, -157.4)])
      expect(sunOn(where, '2027-03-28', '00:00:00')).toEqual(sunOn(where, '2027-03-28', '23:59:59'))
  })

  test('a polar night has two minutes of day, and a polar day two of night', () => {
    const svalbard = place('Arctic/Longyearbyen', 78.22, 15.63)
    const daylight = ({ sunrise, sunset }) => (sunset - sunrise + 86_400) % 86_400
    expect(daylight(sunOn(svalbard, '2027-12-21'))).toBe(120)
    expect(daylight(sunOn(svalbard, '2027-06-21'))).toBe(86_400 - 120)
  })

  test('anywhere and on any day a stone can take them, and they differ', () => {
    const degrees = (most) => fc.integer({ min: -100 * most, max: 100 * most }).map((value) => value / 100)
    fc.assert(
      fc.property(degrees(90), degrees(180), fc.integer({ min: 1.8e9, max: 2e9 }), (north, east, time) => {
        const { sunrise, sunset } = sunTimesOn(place('Europe/Oslo', north, east), time)
        for (const value of [sunrise, sunset]) expect(value >>> 0).toBe(value % 86_400)
        expect(sunrise).not.toBe(sunset)
      }),
    )
  })
})

describe('what a user types', () => {
  test('a zone is named by area and city', () => {
    expect(['america/new york', 'Europe/Kyiv', 'utc'].map(parseTimeZone)).toEqual([
      'America/New_York',
      'Europe/Kyiv',
      'UTC',
    ])
    for (const text of ['BST', '+01:00', 'Mars/Olympus'])
      expect(refusal(() => parseTimeZone(text))).toMatch(/^INVALID_INPUT.*area and city/)
    expect(refusal(() => parseTimeZone('Lisbon'))).toMatch(/Did you mean Europe\/Lisbon/)
  })

  test('coordinates come as maps give them', () => {
    for (const text of ['-33.87,151.21', '−33.87, 151.21', '-33,87 151,21', '33.87° S, 151.21° E'])
      expect(parseCoordinates(text)).toEqual({ latitude: -33.87, longitude: 151.21 })
    for (const text of ['52.37', '91, 0', '0, 181', '4.9 E, 52.4 N', '-33 S, 151 E', 'Amsterdam', '1e1, 2'])
      expect(refusal(() => parseCoordinates(text))).toMatch(/^INVALID_INPUT/)
  })

  test('any text is refused, or gives coordinates that read back as shown', () => {
    const text = fc.string({ unit: fc.constantFrom(...'0123 ,.-;°NW'), maxLength: 12 })
    fc.assert(
      fc.property(text, (typed) => {
        let shown
        try {
          shown = formatCoordinates(parseCoordinates(typed))
        } catch (error) {
          return error.code === 'INVALID_INPUT'
        }
        expect(formatCoordinates(parseCoordinates(shown))).toBe(shown)
      }),
    )
  })

  test('a lost minus sign gets a warning, and the date line does not', () => {
    const warnings = (...where) => placeWarnings(place(...where), at('2027-01-01T00:00'))
    expect(warnings('America/New_York', 40.71, 74.01)).toEqual([expect.stringContaining('west is negative')])
    expect(warnings('America/New_York', 40.71, -74.01)).toEqual([])
    expect(warnings('Pacific/Kiritimati', 1.87, -157.4)).toEqual([])
  })
})
