import type { Site } from '../../../../shared/api/sites.ts'
import { describeSunTimes, formatCoordinates } from '../../../../shared/place.ts'
import type { PlaceText } from '../../../../shared/place.ts'
import { toLocalTimestamp } from '../../../../shared/protocol/time.ts'
import { formatStoneTime } from '../../../../shared/stone-time.ts'
import { sunTimesOn } from '../../../../shared/sun.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, say } from '../output.ts'
import { withStudio } from '../with-studio.ts'

/** What the site's stones are given now. */
export function sayPlace(site: Site, now: number): void {
  const local = toLocalTimestamp(now, site.timeZone)
  const sun = sunTimesOn(site, local)
  const time = formatStoneTime(local).slice(0, 16)
  say(
    site.timeZone
      ? `It is ${time} in ${site.timeZone}.`
      : `The site has no time zone, so its stones get this computer's time, ${time}.`,
  )
  say(
    sun
      ? `Today at ${formatCoordinates(site)}: ${describeSunTimes(sun)}.`
      : 'It has no coordinates, so its stones get no sun times. "site place" sets both.',
  )
}

export function place(name: string, options: GlobalOptions & PlaceText & { clear?: boolean }): Promise<void> {
  const { timeZone, coordinates } = options.clear ? { timeZone: '', coordinates: '' } : options
  return withStudio(options, ({ sites, tools }) => {
    const { site, warnings } = sites.setPlace(name, { timeZone, coordinates })
    const localTimestamp = toLocalTimestamp(tools.clock.now(), site.timeZone)
    const line = {
      ...{ site: site.name, timeZone: site.timeZone, latitude: site.latitude, longitude: site.longitude },
      ...{ localTimestamp, sunTimes: sunTimesOn(site, localTimestamp), warnings },
    }
    printItems([line], options.json, {
      Site: () => site.name,
      'Time zone': () => site.timeZone ?? "none (this computer's)",
      'Time there': () => formatStoneTime(localTimestamp).slice(0, 16),
      Coordinates: () => formatCoordinates(site) || 'none',
      Today: ({ sunTimes }) => sunTimes && describeSunTimes(sunTimes),
    })
    for (const warning of warnings) say(`Warning: ${warning}`)
  })
}
