import { expect, onTestFinished, test } from 'vitest'
import { DAY_MS } from '../../shared/api/history.ts'
import { weekOf } from '../../src-main/features/demo/demo-week.ts'
import { completeSpec } from '../../src-main/simulator/stone-spec.ts'
import { openDemo } from '../../src-main/studio/demo.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'

const [LAMP, FRIDGE, KETTLE] = [2, 3, 4]
const SUNDAY_NIGHT = new Date(2027, 2, 14, 3, 7, 21).getTime()

test('a week follows the working days, adds up, and is the same each time', () => {
  const stone = completeSpec({ load: 'lamp', relay: true }, 0, 1)
  const week = weekOf(stone, 'office', SUNDAY_NIGHT)
  expect(weekOf(stone, 'office', SUNDAY_NIGHT)).toEqual(week)
  const buckets = week.stretches.flatMap((stretch) => stretch.buckets)
  const wattsAt = (day, hour) =>
    buckets.find(({ lastAt }) => lastAt >= new Date(2027, 2, day, hour).getTime()).powerMax
  expect([7, 8, 9, 10, 11, 12, 13].map((day) => wattsAt(day, 12))).toEqual([0, 60, 60, 60, 60, 60, 0])
  expect(wattsAt(10, 23)).toBe(0)
  expect(buckets.reduce((sum, { powerSum }) => sum + powerSum, 0)).toBeCloseTo(week.totalJoules, -1)
  expect(week.changes.map(({ value }) => value)).toEqual([100, 0, 100, 0, 100, 0, 100, 0, 100, 0, 100])
})

test("the demo's past joins its live readings without a gap, a jump or a restart", async () => {
  const clock = new VirtualClock(SUNDAY_NIGHT)
  const demo = openDemo(clock)
  onTestFinished(() => clock.run(demo.close()))
  await clock.advance(20_000)
  const to = clock.now()
  const chartOf = (id, ms) => demo.history.chart([id], { from: to - ms, to })

  for (const ms of [600_000, 3_600_000, DAY_MS, 7 * DAY_MS]) {
    for (const { x, y } of Object.values(chartOf(FRIDGE, ms).stones[0].traces)) {
      expect(y).not.toContain(null)
      expect(x.at(-1) - x[0]).toBeGreaterThan(0.95 * ms)
    }
  }
  const { power, energy, temperature, signal } = chartOf(LAMP, 60_000).stones[0].traces
  const spread = ({ y }) => Math.max(...y) - Math.min(...y)
  expect(power.x.at(-1)).toBeGreaterThan(SUNDAY_NIGHT + 15_000)
  expect(spread(power)).toBeLessThan(2)
  expect(spread(temperature)).toBeLessThanOrEqual(1)
  expect(spread(signal)).toBeLessThanOrEqual(5)
  // 60 W for a minute, less the moments before the stone was heard.
  expect(energy.y.at(-1)).toBeGreaterThan(0.75)
  expect(energy.y.at(-1)).toBeLessThan(1.05)

  const lines = demo.history.summary({ from: 0, to })
  for (const id of [LAMP, FRIDGE, KETTLE])
    expect(lines.find(({ stoneId }) => stoneId === id)).toMatchObject({ counterResets: [], clockLosses: [] })
  expect(demo.history.summary({ from: 0, to }, { ...demo.history.current, simulated: false })).toEqual([])
})
