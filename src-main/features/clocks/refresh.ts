/** Brings one connected stone to the site's time and today's sun. */
import { isDeepStrictEqual } from 'node:util'
import type { ClockRefresh } from '../../../shared/api/clocks.ts'
import { stoneTimeAt } from '../../../shared/stone-time.ts'
import { sunTimesOn } from '../../../shared/sun.ts'
import type { StoneControl } from '../../stone/control.ts'
import { CLOCK_TOLERANCE_S, readTime, setLocalTime } from '../../stone/operations.ts'
import { setSunTimes } from '../../stone/sun-times.ts'
import type { SunResult } from '../../stone/sun-times.ts'
import type { Ledger } from '../../workspace/ledger.ts'

/** Sets today's sun times, and notes in the stone's record that it has them. */
export async function refreshSun(stone: StoneControl, ledger: Ledger, mac: string): Promise<SunResult> {
  const { place, now } = ledger
  const wanted = sunTimesOn(place, stoneTimeAt(now, place.timeZone))
  if (!wanted) return { sun: 'noPlace', sunTimes: null }
  const result = await setSunTimes(stone, wanted)
  ledger.transaction(() => {
    const record = ledger.byMac(mac)
    // Sun times for a place that the site has left meanwhile are no use.
    const holdsThem = ['set', 'right'].includes(result.sun) && isDeepStrictEqual(place, ledger.place)
    if (record && holdsThem) ledger.update(record.stoneId, { sunSetAt: now })
  })
  return result
}

/** The sun comes first, so that rules which the clock wakes do not act on old sun times. */
export async function refreshClockAndSun(
  stone: StoneControl,
  ledger: Ledger,
  mac: string,
  onClock: () => void = () => {},
): Promise<ClockRefresh> {
  const sun = await refreshSun(stone, ledger, mac)
  onClock()
  const { timeZone } = ledger.place
  const time = await readTime(stone)
  const offsetSeconds = time === 0 ? null : time - stoneTimeAt(stone.clock.now(), timeZone)
  // From firmware 5.4 every new time floods the mesh, so a right clock is left alone.
  const isRight = offsetSeconds !== null && Math.abs(offsetSeconds) <= CLOCK_TOLERANCE_S
  if (!isRight) await setLocalTime(stone, timeZone)
  return { clock: isRight ? 'right' : 'set', offsetSeconds, ...sun }
}
