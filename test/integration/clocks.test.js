import { describe, expect, onTestFinished, test } from 'vitest'
import { hexOfRule } from '../../shared/behaviours/rule.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { DEFAULT_SUN_TIMES, sunTimesOn } from '../../shared/sun.ts'
import { sunAgeOf } from '../../src-main/features/clocks/sun-age.ts'
import { CrownstoneBle } from '../../src-main/library/index.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { toHex } from '../../shared/bytes.ts'
import { BEHAVIOURS } from '../../src-main/simulator/stored-rules.ts'
import { KeptStore } from '../../src-main/workspace/kept-store.ts'
import { building, planFor, runPlan } from '../support/bench.js'
import { packageFile } from '../support/firmware-packages.js'
import { refusal } from '../support/refusal.js'

/** No test machine is likely to run at UTC+12:45. */
const CHATHAM = { timeZone: 'Pacific/Chatham', coordinates: '-43.95, -176.55' }
const DAY_MS = 86_400_000

async function siteAt(place, specs = [{}, {}]) {
  const bench = building(specs)
  const { clock, stones } = bench
  const studio = await bench.launch()
  const moveTo = (to) => studio.sites.setPlace('Office', to)
  moveTo(place)
  await runPlan(studio, planFor(stones))
  const ledger = studio.openSite.ledger()
  const siteTime = () => toLocalTimestamp(clock.now(), ledger.place.timeZone)
  const isOnTime = (stone) => Math.abs(stone.localTime - siteTime()) < 4
  const finish = async (queue) => (await clock.run(queue.whenIdle()), queue.rows)
  const refresh = (options) => finish(studio.clocks.start({ confirmed: true, ...options }))
  async function dueAfterListening() {
    const stop = studio.tools.devices.watch()
    await clock.advance(7000)
    stop()
    return studio.clocks.due().map(({ reason }) => reason)
  }
  return { ...bench, studio, ledger, moveTo, siteTime, isOnTime, finish, refresh, dueAfterListening }
}

describe("the site's time, not this computer's", () => {
  test('is given with the sun times at setup, and is what every check goes by', async () => {
    const { clock, studio, ledger, stones, moveTo, siteTime, isOnTime, finish, dueAfterListening } =
      await siteAt(CHATHAM, [{}])
    const [stone] = stones
    expect(isOnTime(stone)).toBe(true)
    expect(stone.getState('sunTimes')).toEqual(sunTimesOn(ledger.place, siteTime()))
    expect(await dueAfterListening()).toEqual([])

    const [{ result }] = await finish(studio.handover.start({ meshSeconds: 0 }).queue)
    expect(result.checks.clock.status).toBe('passed')
    const { items } = await clock.run(studio.inspector.inspect(stone.mac))
    expect(Math.abs(items.clock.value.driftSeconds)).toBeLessThan(4)
    await dueAfterListening()
    expect(studio.health.findings()).toEqual([])
    const [summary] = studio.history.summary({ from: 0, to: Math.round(clock.now()) })
    expect(Math.abs(summary.clockOffsetSeconds)).toBeLessThan(4)

    const { content } = studio.handover.report('html')
    expect(content).toMatch(/time of Pacific\/Chatham.*every rule stops.*next change on \d{4}-0[49]-/s)
    moveTo({ timeZone: 'Asia/Kathmandu' })
    expect(studio.handover.stones(ledger)[0].checks.clock.status).toBe('notRun')
    expect(studio.handover.report('html').content).toContain('do not change in the coming year')
  })

  test('is set by the inspector, by a mesh command, after an update, and by the library', async () => {
    const { clock, site, studio, stones, isOnTime } = await siteAt(CHATHAM, [{ firmware: '5.6.4' }])
    const [stone] = stones
    const ble = new CrownstoneBle({
      radio: new SimulatedRadio(site, { clock }),
      clock,
      timeZone: CHATHAM.timeZone,
    })
    onTestFinished(() => clock.run(ble.shutDown()))
    ble.loadSettingsFromDictionary(
      Object.fromEntries(Object.entries(studio.openSite.keys).map(([name, key]) => [name, toHex(key)])),
    )
    studio.firmware.load(packageFile())
    const ways = {
      inspector: () => studio.inspector.setTime(stone.mac),
      async mesh() {
        const { ended } = await studio.dongle.mesh.start({
          command: { type: 'setTime' },
          stoneIds: [1],
          via: stone.mac,
        })
        expect((await ended).outcomes).toMatchObject([{ status: 'confirmed' }])
      },
      update: () => studio.firmware.start([stone.mac]).whenIdle(),
      async library() {
        await ble.connect(stone.mac)
        await ble.control.setTime()
      },
    }
    for (const [name, set] of Object.entries(ways)) {
      stone.powerOff()
      stone.powerOn()
      await clock.advance(3000)
      expect(stone.localTime).toBe(0)
      await clock.run(set())
      expect(isOnTime(stone), name).toBe(true)
    }
  })
})

describe('a refresh', () => {
  test('is due after a power cut, needs a confirmation, and sets the mesh once', async () => {
    const { studio, stones, isOnTime, refresh, dueAfterListening } = await siteAt(CHATHAM)
    for (const action of ['powerOff', 'powerOn']) for (const stone of stones) stone[action]()
    expect(await dueAfterListening()).toEqual(['clockLost', 'clockLost'])
    expect(refusal(() => studio.clocks.start())).toMatch(/^CONFIRMATION_REQUIRED.*switch loads/)

    expect(await refresh({ macs: [stones[0].mac] })).toMatchObject([
      { status: 'done', result: { clock: 'set', offsetSeconds: null, sun: 'set' } },
    ])
    expect((await refresh()).map(({ result }) => [result.clock, result.sun])).toEqual([
      ['right', 'right'],
      ['right', 'set'],
    ])
    expect(stones.every(isOnTime)).toBe(true)
    expect(await dueAfterListening()).toEqual([])
  })

  test('after a move it waits out the minute for the clock, and fails on BUSY for the sun', async () => {
    const { clock, ledger, stones, moveTo, isOnTime, refresh, dueAfterListening } = await siteAt(CHATHAM, [
      {},
    ])
    const [stone] = stones
    const old = stone.getState('sunTimes')
    const { warnings } = moveTo({ timeZone: 'Asia/Kathmandu', coordinates: '27.7, 85.3' })
    expect(warnings).toEqual([expect.stringContaining('until the site')])
    expect(await dueAfterListening()).toEqual(['clockWrong'])

    expect(await refresh()).toMatchObject([
      {
        status: 'failed',
        error: { code: 'NOT_APPLIED', message: expect.stringContaining('BUSY') },
        result: { clock: 'set', sun: 'busy', sunTimes: old },
      },
    ])
    expect(isOnTime(stone)).toBe(true)
    expect(ledger.byId(1).sunSetAt).toBe(null)
    // No visit can help yet.
    expect(await dueAfterListening()).toEqual([])
    await clock.advance(30 * 60_000)
    expect(await dueAfterListening()).toEqual(['sunNeverSet'])
    expect(await refresh()).toMatchObject([{ status: 'done', result: { sun: 'set' } }])
    expect(stone.getState('sunTimes')).not.toEqual(old)
  })

  test('leaves the sun alone without coordinates, and on firmware that has none', async () => {
    const { stones, moveTo, refresh, dueAfterListening } = await siteAt({}, [
      { firmware: '3.0.6' },
      { firmware: '4.0.1' },
    ])
    const outcomes = async () => (await refresh()).map(({ result }) => result.sun)
    expect(await outcomes()).toEqual(['noPlace', 'noPlace'])
    expect(stones[1].getState('sunTimes')).toEqual(DEFAULT_SUN_TIMES)
    moveTo({ coordinates: '0, 0' })
    expect(await dueAfterListening()).toEqual(['sunNeverSet'])
    expect(await outcomes()).toEqual(['unsupported', 'set'])
    expect(await dueAfterListening()).toEqual([])
  })

  test('refuses a stone that was factory reset', async () => {
    const { clock, studio, stones, refresh, until } = await siteAt(CHATHAM, [{}])
    await clock.run(
      studio.visit(stones[0].mac, ({ control }) => control.send('factoryReset', { code: 0xdeadbeef })),
    )
    await until(() => stones[0].mode === 'setup')
    expect(await refresh()).toMatchObject([
      { status: 'failed', error: { code: 'DIFFERENT_MODE_THAN_REQUIRED' } },
    ])
  })
})

describe('health', () => {
  const ABOUT_TIME = ['rulesStopped', 'sunStale']
  const found = ({ studio }) =>
    studio.health
      .findings()
      .filter(({ kind }) => ABOUT_TIME.includes(kind))
      .map(({ title, stones }) => `${title}: ${stones.map(({ stoneId }) => stoneId)}`)
  /** Stone 1 follows the sun, 2 the clock, 3 has no rules, and 4 has some that are not on record. */
  async function withRules(place) {
    const site = await siteAt(place, [{}, {}, {}, {}])
    const { clock, studio, ledger, stones } = site
    for (const [index, name] of [
      [0, 'afterDark'],
      [1, 'officeHours'],
      [3, 'officeHours'],
    ]) {
      const [{ mac }, hex] = [stones[index], hexOfRule(BEHAVIOURS[name])]
      await clock.run(studio.visit(mac, ({ control }) => control.send('addBehaviour', { behaviour: hex })))
      if (index < 3) new KeptStore(ledger).save(mac, 'rules', [{ index: 0, hex }])
    }
    await site.dueAfterListening()
    return site
  }

  test('warns of a lost clock and of old sun times, for the stones whose rules need them', async () => {
    const site = await withRules(CHATHAM)
    const { clock, ledger, stones } = site
    expect(found(site)).toEqual([])
    for (const id of [1, 2, 3, 4]) ledger.update(id, { sunSetAt: Math.round(clock.now()) - 90 * DAY_MS })
    expect(found(site)).toEqual(['Sun times are out of date: 1,4'])
    // As if a phone had kept it right.
    await clock.run(site.studio.inspector.inspect(stones[0].mac))
    for (const action of ['powerOff', 'powerOn']) for (const stone of stones) stone[action]()
    await site.dueAfterListening()
    expect(found(site)).toEqual([
      'Rules have stopped: the clock is lost: 1,2,4',
      'Sun times are out of date: 4',
    ])
    await site.refresh()
    await site.dueAfterListening()
    expect(found(site)).toEqual([])
  })

  test('warns of rules that follow the sun on a site without a place', async () => {
    expect(found(await withRules({}))).toEqual(['Rules follow the sun, and the site has no place: 1'])
  })
})

test('sun times age by the season, and at once when the clocks change', () => {
  const place = { timeZone: 'Europe/Amsterdam', latitude: 52.37, longitude: 4.9 }
  const ageOn = (day, days) => {
    const now = Date.parse(`${day}T12:00Z`)
    const { seconds, zoneChanged } = sunAgeOf(
      { sunSetAt: now - days * DAY_MS, firmware: '5.7.0' },
      place,
      now,
    )
    return [Math.round(seconds / 60), zoneChanged]
  }
  expect(ageOn('2027-03-20', 7)).toEqual([16, false])
  expect(ageOn('2027-06-23', 4)).toEqual([1, false])
  expect(ageOn('2027-03-28', 1)).toEqual([62, true])
})
