import { describe, expect, test } from 'vitest'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { DEFAULT_SUN_TIMES, sunTimesOn } from '../../shared/sun.ts'
import { SiteStore } from '../../src-main/workspace/site-store.ts'
import { building, planFor, runPlan } from '../support/bench.js'

/** No test machine is likely to run at UTC+12:45. */
const CHATHAM = { timeZone: 'Pacific/Chatham', latitude: -43.95, longitude: -176.55 }
const DAY_MS = 86_400_000

async function siteAt(place, specs = [{}, {}]) {
  const bench = building(specs)
  const studio = await bench.launch()
  const moveTo = (to) => new SiteStore(studio.tools.workspace).setPlace(studio.openSite.site, to)
  if (place) moveTo(place)
  await runPlan(studio, planFor(bench.stones))
  const siteTime = (at = place) => toLocalTimestamp(bench.clock.now(), at.timeZone)
  const refresh = ({ mac }) =>
    bench.clock.run(studio.visit(mac, (stone) => studio.clocks.refreshStone(stone, mac)))
  async function listen(ms = 8000) {
    const stop = studio.tools.devices.watch()
    await bench.clock.advance(ms)
    stop()
    return studio.clocks.due().map(({ reason }) => reason)
  }
  return { ...bench, studio, moveTo, siteTime, refresh, listen }
}

describe('what is due', () => {
  test("nothing after provisioning, which gives the site's time and sun", async () => {
    const { stones, siteTime, listen } = await siteAt(CHATHAM)
    for (const stone of stones) {
      expect(Math.abs(stone.getState('time') - siteTime())).toBeLessThan(3)
      expect(stone.getState('sunTimes')).toEqual(sunTimesOn(CHATHAM, siteTime()))
    }
    expect(await listen()).toEqual([])
  })

  test('a lost or wrong clock, until it is refreshed', async () => {
    const { stones, siteTime, listen, refresh } = await siteAt(CHATHAM)
    await listen(61_000)
    stones[0].setState('time', siteTime() + 600)
    stones[1].setState('time', 0)
    expect(await listen()).toEqual(['clockLost', 'clockWrong'])
    expect(await refresh(stones[1])).toMatchObject({ clock: 'set', offsetSeconds: null, sun: 'right' })
    // The mesh carried the time.
    expect(await refresh(stones[0])).toMatchObject({ clock: 'right' })
    expect(await listen()).toEqual([])
  })

  test('sun times that were never set, and those that have aged', async () => {
    const { stones, studio, clock, moveTo, listen, refresh } = await siteAt(null, [{}])
    expect(stones[0].getState('sunTimes')).toEqual(DEFAULT_SUN_TIMES)
    expect(await listen()).toEqual([])
    moveTo({ ...CHATHAM, timeZone: null })
    expect(await listen()).toEqual(['sunNeverSet'])
    expect(await refresh(stones[0])).toMatchObject({ clock: 'right', sun: 'set' })
    expect(await listen()).toEqual([])
    studio.openSite.ledger().update(1, { sunSetAt: Math.round(clock.now()) - 30 * DAY_MS })
    expect(await listen()).toEqual(['sunStale'])
  })
})
