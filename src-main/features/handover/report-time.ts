/** The report's part that tells an owner what the stones cannot keep up by themselves. */
import { DAY_MS } from '../../../shared/api/history.ts'
import { html } from '../../../shared/html.ts'
import type { Html } from '../../../shared/html.ts'
import { formatCoordinates } from '../../../shared/place.ts'
import { zoneOffsetSeconds } from '../../../shared/protocol/time.ts'
import { formatTime } from './report.ts'
import type { Report } from './report.ts'

const HOUR_MS = 3_600_000

/** The day, within a year, on which the zone's clocks next change. */
function nextChange(from: number, timeZone: string | null): string | null {
  const offset = zoneOffsetSeconds(from, timeZone)
  for (let at = from; at < from + 366 * DAY_MS; at += 6 * HOUR_MS)
    if (zoneOffsetSeconds(at, timeZone) !== offset) return formatTime(at, timeZone).slice(0, 10)
  return null
}

export function keepingTime({ place, madeAt, stones }: Report): Html {
  const { timeZone } = place
  const change = nextChange(madeAt, timeZone)
  const coordinates = formatCoordinates(place)
  const zone = timeZone ? `the time of ${timeZone}` : "the time of the installer's computer"
  const hasRules = stones.some(({ rules }) => rules.length > 0)
  const summerTime = change
    ? `The stones do not follow it, and every rule runs early or late until they are given the new time and sun times. The clocks next change on ${change}.`
    : 'The clocks of this time zone do not change in the coming year.'
  const sun = coordinates
    ? `A stone keeps the sunrise and sunset that it was last given, for ${coordinates}. Rules that follow the sun drift with the season: in central Europe by up to a quarter of an hour a week.`
    : 'The site has no coordinates on record. Unless a phone has told it, a stone takes 08:00 for sunrise and 19:00 for sunset.'
  return html`<section class="whole">
    <h2>What needs looking after</h2>
    <p>
      The stones are given ${zone}, and their rules go by it.
      ${!hasRules && 'No rules are on record, so this matters once some are added.'}
    </p>
    <p>
      <strong>After a power cut</strong> a stone has lost the time, and takes it from a neighbour that kept
      its power. If the whole building was cut off, every rule stops until the time is set again. Loads stay
      as they were, and can still be switched by hand. A start or an end that was missed is not made up.
    </p>
    <p><strong>Summer time.</strong> ${summerTime}</p>
    <p><strong>Sunrise and sunset.</strong> ${sun}</p>
    <p>
      A phone with the Crownstone app that is in the building, or a Crownstone Studio bridge that stays on,
      sees to all of this for the stones that it reaches. Without either, have the clocks refreshed with
      Crownstone Studio each time.
    </p>
  </section>`
}
