import { rmSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { DAY_MS, MAX_EVENTS_PER_STONE, maxBytesPerStone, TIERS } from '../../shared/api/history.ts'
import { energyBetween } from '../../src-main/features/history/energy.ts'
import { csvLines } from '../../src-main/features/history/export.ts'
import { HISTORY_FILE, HISTORY_FORMAT } from '../../src-main/features/history/schema.ts'
import { parseTime, windowOf } from '../../src-main/hosts/cli/period.ts'
import { Database } from '../../src-main/workspace/database.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { building, planFor, runPlan } from '../support/bench.js'
import { packetAt, recordPast, reportOf } from '../support/history.js'
import { scratchFolder } from '../support/scratch.js'

const HOUR = 3_600_000

async function bench({ stones = 1, ...options } = {}) {
  const place = building(stones)
  const { clock } = place
  const studio = await place.launch(options)
  const all = () => ({ from: 0, to: clock.now() })
  const flushed = () => (studio.history.flush(), studio.history)
  return {
    ...place,
    studio,
    start: clock.now(),
    packet: (fields) => packetAt(clock.now(), fields),
    hear: (packet, source, sender) =>
      studio.tools.devices.reports.emit(reportOf(packet, clock.now(), source, sender)),
    wait: (seconds) => clock.advance(seconds * 1000),
    events: () => [...flushed().table({ ...all(), events: true }).rows],
    traces: (window = all()) => flushed().chart([1], window).stones[0].traces,
    summary: (stoneId = 1) => studio.history.summary(all()).find((line) => line.stoneId === stoneId),
  }
}

describe('with simulated stones', () => {
  test('a switch, a power cut and the energy across it are recorded while the scan is held', async () => {
    const { studio, stones, clock, wait, events, summary } = await bench({
      stones: [{ load: 'kettle' }, { load: 'lamp' }, {}],
    })
    await runPlan(studio, planFor(stones))
    studio.history.keepRecording(true)
    await wait(60)
    const stoneId = stones[0].getState('stoneId')
    const before = summary(stoneId).energyWh
    expect(before).toBeGreaterThan(10)

    stones[0].powerOff()
    await wait(3)
    stones[0].powerOn()
    await wait(100)
    await clock.run(studio.act(stones[0].mac, { type: 'switch', intensity: 0 }))
    await wait(100)

    const sinceCut = stones[0].getState('accumulatedEnergy') / 1e6 / 3600
    expect(sinceCut).toBeGreaterThan(10)
    expect(Math.abs(summary(stoneId).energyWh - before - sinceCut)).toBeLessThan(1)
    expect(summary(stoneId).counterResets).toHaveLength(1)
    const switches = events().filter(({ event }) => event === 'switch')
    expect(switches).toMatchObject([{ stoneId, intensity: 0, simulated: true }])

    studio.history.keepRecording(false)
    const { lastHeardAt } = summary(stoneId)
    await wait(10)
    expect(summary(stoneId).lastHeardAt).toBe(lastHeardAt)
  })

  test('history is kept apart by site, and from real stones', async () => {
    const { studio, hear, packet, clock } = await bench()
    hear(packet())
    const { site } = studio.history.current
    studio.sites.create({ name: 'Annex' })
    studio.selectSite('Annex')
    const window = { from: 0, to: clock.now() }
    expect(studio.history.summary(window)).toEqual([])
    expect(studio.history.summary(window, { site, simulated: false })).toEqual([])
    expect(studio.history.summary(window, { site, simulated: true })).toHaveLength(1)
  })
})

describe('relayed state', () => {
  test.each([0, 3600, -20])('is placed by its timestamp when the clock is %i s ahead', async (clockAhead) => {
    const { hear, packet, wait, traces, start, summary } = await bench()
    hear(packet({ clockAhead }))
    await wait(20)
    const sent = packet({ clockAhead, powerW: 7 })
    await wait(45)
    for (const sender of ['a', 'b', 'c']) {
      hear(sent, 'relayed', sender)
      await wait(2)
    }
    expect(traces().power).toMatchObject({ x: [start, start + 20_000], y: [100, 7] })
    expect(traces().signal.x).toEqual([start])
    expect(summary()).toMatchObject({ clockOffsetSeconds: clockAhead, lastHeardDirectlyAt: start })
  })

  test('from before a reboot brings back neither the old switch state nor the old counter', async () => {
    const { hear, packet, wait, events, summary } = await bench()
    const old = packet({ count: 5000, energyJ: 900_000, relay: false })
    hear(old, 'relayed')
    await wait(20)
    hear(packet({ count: 10, energyJ: 3600 }))
    for (let repeat = 0; repeat < 8; repeat++) {
      await wait(5)
      hear(old, 'relayed')
    }
    hear(packet({ count: 90, energyJ: 7200 }))
    expect(events().map(({ event }) => event)).toEqual(['counterReset', 'switch'])
    expect(summary()).toMatchObject({ energyWh: 2, clockSet: false, clockOffsetSeconds: null })
  })

  test('still shows the reboot of a stone that is never heard itself', async () => {
    const { hear, packet, wait, summary } = await bench()
    for (const fields of [
      { energyJ: 900_000 },
      ...[1, 2, 3].map((n) => ({ count: n * 120, energyJ: n * 3600 })),
    ]) {
      hear(packet(fields), 'relayed')
      await wait(60)
    }
    const { counterResets, clockLosses, energyWh, rssiMean } = summary()
    expect([counterResets.length, clockLosses.length, energyWh, rssiMean]).toEqual([1, 1, 3, null])
  })

  test('in any order and at any age never invents a switch change or a reset', async () => {
    const delivery = fc.record({ sent: fc.nat(300), age: fc.nat(60), direct: fc.boolean() })
    const clocks = fc.option(fc.integer({ min: -30_000, max: 30_000 }))
    await fc.assert(
      fc.asyncProperty(
        fc.array(delivery, { minLength: 1, maxLength: 40 }),
        clocks,
        async (deliveries, clockAhead) => {
          const { studio, start, wait, events, summary } = await bench()
          await wait(400)
          const reports = deliveries.map(({ sent, age, direct }) => {
            const time = clockAhead === null ? { count: 65_400 + sent * 2 } : { clockAhead }
            const packet = packetAt(start + sent * 1000, {
              ...time,
              relay: sent < 150,
              energyJ: 3600 * (sent + 1),
            })
            return reportOf(
              packet,
              start + (direct ? sent : sent + age) * 1000,
              direct ? 'direct' : 'relayed',
            )
          })
          for (const report of reports.sort((a, b) => a.at - b.at)) studio.tools.devices.reports.emit(report)
          expect(['', 'switch 0']).toContain(
            events()
              .map((row) => `${row.event} ${row.intensity}`)
              .join(),
          )
          expect(summary().energyWh).toBeLessThanOrEqual(300)
        },
      ),
      { numRuns: 40 },
    )
  })
})

describe('energy', () => {
  test.each([
    ['plain use', [1000, 50], [1640, 50], 10, 640, false],
    ['a reset', [900_000, 50], [640, 50], 20, 640, true],
    ['a reset during a long gap', [900_000, 50], [800_000, 50], 86_400, 800_000, true],
    ['feeding in through zero', [640, -500], [-320, -500], 2, -960, false],
    ['feeding in during a gap', [-900_000, 0], [-2_000_000, 0], 86_400, -1_100_000, false],
    ['a reset of a negative counter', [-900_000, -500], [-64, -500], 5, -64, true],
    ['the 32 bits wrapping', [2 ** 37 - 64, 50], [-(2 ** 37) + 64, 50], 1, 128, false],
    ['an impossible jump', [0, 50], [900_000, 50], 1, 0, false],
  ])('%s', (_, before, after, seconds, joules, reset) => {
    const reading = ([joules, powerW], at) => ({ at, joules, powerW })
    expect(energyBetween(reading(before, 0), reading(after, seconds * 1000))).toEqual({ joules, reset })
  })

  test('ignores the zeros that a stone sends before its first measurement', async () => {
    const { hear, packet, wait, summary } = await bench()
    for (const fields of [{ energyJ: 900_000 }, { powerFactor: 0, powerW: 0 }, { energyJ: 903_600 }]) {
      hear(packet(fields))
      await wait(2)
    }
    expect(summary()).toMatchObject({ energyWh: 1, counterResets: [] })
  })

  test('follows one of two stones that share an id', async () => {
    const { hear, packet, wait, events, summary } = await bench()
    for (let second = 0; second < 5; second++) {
      hear(packet({ energyJ: 900_000 + second * 3600 }), 'direct', 'one')
      hear(packet({ energyJ: 64, relay: false, clockAhead: 7 }), 'direct', 'other')
      await wait(1)
    }
    expect([events(), summary().energyWh]).toEqual([[], 4])
  })

  test('is counted once when two processes record, also when one lags', async () => {
    const folder = scratchFolder()
    const { launch, clock, hear, packet, wait, events, summary } = await bench({ folder })
    const second = await launch({ folder })
    const sent = []
    for (let count = 0; count <= 20; count++) {
      sent.push(packet({ energyJ: count * 3600, relay: count < 10 }))
      hear(sent[count])
      await wait(0.5)
      if (count >= 3) second.tools.devices.reports.emit(reportOf(sent[count - 3], clock.now()))
      await wait(0.5)
    }
    await wait(2)
    expect(events()).toMatchObject([{ event: 'switch', intensity: 0 }])
    expect(summary().energyWh).toBe(20)
    expect(second.history.problem).toBeNull()
  })
})

describe('charts', () => {
  test('a week keeps one spike and one dip, and shows its gap', async () => {
    const { studio, start, traces } = await bench()
    const from = start - 7 * DAY_MS
    const [spike, dip, gap] = [from + DAY_MS, from + 2 * DAY_MS, from + 3 * DAY_MS]
    recordPast(studio, { from, to: start, stepMs: 300_000 }, (at) =>
      at >= gap && at < gap + 5 * HOUR ? null : { powerW: { [spike]: 3000, [dip]: -40 }[at] ?? 100 },
    )
    const { x, y, min, max } = traces({ from, to: start }).power
    expect(x.length).toBeLessThanOrEqual(702)
    expect([Math.max(...max), Math.min(...min)]).toEqual([3000, -40])
    expect(Math.max(...y)).toBeLessThan(3000)
    const breaks = x.filter((_, index) => y[index] === null)
    expect(breaks).toHaveLength(1)
    expect(Math.abs(breaks[0] - gap - 2.5 * HOUR)).toBeLessThan(HOUR)
  })

  test('an error is marked when it starts and when it clears, not each time it is told', async () => {
    const { hear, packet, wait, events, summary } = await bench()
    for (const errors of [[], ['overcurrent'], ['overcurrent'], ['overcurrent', 'chipTemperature'], []]) {
      const state = packet()
      hear({ ...state, flags: { ...state.flags, hasError: errors.length > 0 } })
      if (errors.length > 0) hear(packet({ errors, temperatureC: 80 }))
      await wait(1)
    }
    expect(events()).toMatchObject([
      { event: 'error', errors: ['overcurrent'] },
      { event: 'error', errors: ['chipTemperature'] },
      { event: 'errorsCleared' },
    ])
    const seen = { errorsSeen: ['overcurrent', 'chipTemperature'], errorsNow: [], temperatureMaxC: 80 }
    expect(summary()).toMatchObject(seen)
  })

  test('a summary and an export of many stones credit each its own readings', async () => {
    const { studio, start, hear, packet, summary } = await bench()
    for (let stoneId = 1; stoneId <= 40; stoneId++) hear(packet({ stoneId, temperatureC: stoneId }))
    expect([1, 17, 40].map((stoneId) => summary(stoneId).temperatureMaxC)).toEqual([1, 17, 40])
    const { rows } = studio.history.table({ from: 0, to: start })
    expect([...rows].filter((row) => row.temperatureC === row.stoneId)).toHaveLength(40)
  })
})

describe('the file', () => {
  const rowsOf = (studio) => {
    const database = studio.tools.workspace.file(HISTORY_FILE, HISTORY_FORMAT)
    return TIERS.map(
      ({ stepMs }) => database.get('SELECT count(*) AS n FROM buckets WHERE stepMs = ?', stepMs).n,
    )
  }

  test('each tier expires, and a shorter retention deletes only once confirmed', async () => {
    const { studio, start, traces, hear, packet, wait } = await bench()
    const { history } = studio
    recordPast(studio, { from: start - 10 * DAY_MS, to: start - 2 * DAY_MS, stepMs: 900_000 })
    recordPast(studio, { from: start - 2 * DAY_MS, to: start - 3 * HOUR, stepMs: 60_000 })
    recordPast(studio, { from: start - 3 * HOUR, to: start, stepMs: 10_000 })
    await wait(60)
    // Each write deletes a portion.
    for (let write = 0; write < 2; write++) {
      hear(packet())
      history.flush()
    }
    // 2 hours, 30 hours and 8 days, each with the step that is under way.
    expect(rowsOf(studio)).toEqual([721, 2701, 3457, 961, 121])
    expect(history.table({ from: 0, to: start, resolution: '1m' }).cutAt).toBe(start - 8 * DAY_MS)

    await history.setRetention(40)
    await expect(history.setRetention(2)).rejects.toMatchObject({ code: 'CONFIRMATION_REQUIRED' })
    expect([history.retentionDays, rowsOf(studio)[3]]).toEqual([40, 961])
    await history.setRetention(2, true)
    expect(rowsOf(studio).slice(3)).toEqual([193, 25])
    expect(traces().power.x[0]).toBeLessThan(start - 2 * DAY_MS + HOUR)
  })

  test('a recording that never stops stays within the retention', async () => {
    const { studio, start, hear, packet, wait } = await bench()
    await studio.history.setRetention(2)
    recordPast(studio, { from: start - 5 * DAY_MS, to: start, stepMs: 900_000 })
    await wait(60)
    hear(packet())
    studio.history.flush()
    expect(rowsOf(studio)).toEqual([197, 197, 197, 197, 25])
  })

  test.each([
    ['years ahead', Date.UTC(2040, 0, 1)],
    ['a month behind', Date.UTC(2024, 11, 1)],
    ['to 1970', 5000],
  ])("a jump of the computer's clock %s loses and hides nothing", async (_, wrong) => {
    const { studio, clock, start, hear, packet, wait } = await bench()
    const { history } = studio
    const hourly = { from: start - 3 * DAY_MS, to: start, stepMs: HOUR }
    recordPast(studio, hourly, (at) => ({ powerW: 42, relay: at % (2 * HOUR) === 0 }))
    const exported = (options) => [...history.table({ ...windowOf({}, clock.now()), ...options }).rows]
    const seen = () => {
      const { firstAt, lastAt } = history.status()
      return {
        events: exported({ events: true }).length,
        readings: exported().filter(({ powerW }) => powerW === 42).length,
        isInAll: firstAt <= hourly.from && lastAt >= start - HOUR,
        chart: history.chart([1], { from: hourly.from, to: start - HOUR }).stones[0].traces.power,
      }
    }
    const before = seen()
    expect(before).toMatchObject({ events: 71, readings: 72, isInAll: true })

    const right = clock.now.bind(clock)
    for (const now of [() => right() - start + wrong, right]) {
      clock.now = now
      expect(seen()).toEqual(before)
      for (let minute = 0; minute < 3; minute++) {
        hear(packet({ relay: true }))
        await wait(61)
      }
      await history.setRetention(history.retentionDays + 1)
      expect(seen()).toEqual(before)
    }
  })

  test('readings from a clock that was ahead do not coarsen the live chart', async () => {
    const { studio, start } = await bench()
    const ahead = start + 400 * DAY_MS
    recordPast(studio, { from: ahead, to: ahead + 3 * HOUR, stepMs: 10_000 })
    recordPast(studio, { from: start - 60_000, to: start, stepMs: 1000 })
    await studio.history.setRetention(91)
    expect(studio.history.chart([1], { from: start - 60_000, to: start }).stepMs).toBe(1000)
  })

  test('a stone that switches all the time stays within its limits', async () => {
    const { studio, start, events } = await bench()
    await studio.history.setRetention(1)
    recordPast(studio, { from: start - 3 * HOUR, to: start, stepMs: 1000 }, (at) => ({
      relay: at % 2000 === 0,
    }))
    expect(events()).toHaveLength(MAX_EVENTS_PER_STONE)
    expect(studio.history.usedBytes).toBeLessThan(maxBytesPerStone(1))
    const { markers } = studio.history.chart([1], { from: 0, to: start }).stones[0]
    expect(markers.length).toBeLessThanOrEqual(101)
    expect(markers.reduce((sum, { count }) => sum + count, 0)).toBe(MAX_EVENTS_PER_STONE)
  })

  test('one of a newer format is refused, and reports wait until it can be written', async () => {
    const folder = scratchFolder()
    Workspace.open(folder).close()
    const path = join(folder, HISTORY_FILE)
    new Database(path, { ...HISTORY_FORMAT, migrations: [...HISTORY_FORMAT.migrations, 'SELECT 1'] }).close()
    const { studio, hear, packet, wait, traces } = await bench({ folder })
    hear(packet({ powerW: 42 }))
    await wait(2)
    expect(studio.history.problem.code).toBe('WORKSPACE_TOO_NEW')
    for (const ending of ['', '-wal', '-shm']) rmSync(path + ending, { force: true })
    expect(traces().power.y).toEqual([42])
    expect(studio.history.problem).toBeNull()
  })

  test('a name stays text in a spreadsheet', async () => {
    const { studio, stones, clock, wait } = await bench()
    const plan = planFor(stones)
    plan.rows[0].name = '=1+1'
    await runPlan(studio, plan)
    studio.history.keepRecording(true)
    await wait(10)
    const lines = [...csvLines(studio.history.table({ from: 0, to: clock.now() }))]
    expect(lines.at(-1)).toContain(`,'=1+1,,${stones[0].mac},true,1,`)
  })
})

test('times on the command line are read or refused', () => {
  const now = Date.UTC(2025, 5, 1)
  expect(parseTime('1.5h', now)).toBe(now - 1.5 * HOUR)
  expect(parseTime('2025-03-01', now)).toBe(new Date(2025, 2, 1).getTime())
  for (const text of ['', '12', '2025-02-30', '2025-03-01T25:00', '01/03/2025', '-5m']) {
    expect(() => parseTime(text, now)).toThrow('is no time')
  }
  const dates = fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true })
  fc.assert(fc.property(dates, (date) => parseTime(date.toISOString(), now) === date.getTime()))
})
