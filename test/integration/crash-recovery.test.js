import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { STEP_LABELS } from '../../shared/api/queue.ts'
import { building, planFor, startPlan } from '../support/bench.js'
import { expectNoOrphans, runUntilKilled } from '../support/crash.js'
import { scratchFolder } from '../support/scratch.js'

const STEPS = Object.keys(STEP_LABELS)
const never = () => {}

function expectFinished({ killed, rows }, stones) {
  expect(killed).toBe(false)
  expect(rows.map((row) => row.error ?? row.status)).toEqual(stones.map(() => 'done'))
  expect(stones.map((stone) => stone.getState('stoneId'))).toEqual(stones.map((_, index) => index + 1))
}

describe.each([
  ['addresses', false],
  ['hidden addresses', true],
])('with %s', (_, hideAddresses) => {
  // A kill as the step begins, and at moments within it: for setup, before and after the write arrives.
  const moments = STEPS.flatMap((step) =>
    (step === 'setup' ? [0, 60, 130, 200, 290] : [0, 45]).map((ms) => [step, ms]),
  )

  test.each(moments)('the next run finishes after a kill in %s, %i ms in', async (step, delayMs) => {
    const world = building(2)
    const options = { folder: scratchFolder(), hideAddresses }
    const plan = planFor(world.stones)
    const first = await runUntilKilled(world, plan, options, (queue, kill) =>
      queue.changes.on((row) => row.step === step && (delayMs ? world.clock.after(delayMs, kill) : kill())),
    )
    expect(first.killed).toBe(true)
    expectFinished(await runUntilKilled(world, plan, options, never), world.stones)
    expect(world.stones.map((stone) => stone.getState('switchState').relay)).toEqual([false, false])
  })
})

describe('one fault at one command', () => {
  const cases = ['setup', 'switch', 'getState', 'setTime', 'getTime'].flatMap((command) =>
    ['loss', 'drop', 'hang', 'powerCut'].flatMap((fault) =>
      ['before', 'after', ...(command === 'setup' ? ['during'] : [])].map((when) => [fault, when, command]),
    ),
  )

  test.each(cases)('%s %s %s', async (fault, when, command) => {
    const world = building(1)
    let strikes = 0
    world.stones[0].onCommand = (name) => name === command && strikes++ === 0 && { fault, when }
    expectFinished(await runUntilKilled(world, planFor(world.stones), {}, never), world.stones)
    expect(strikes).toBeGreaterThan(0)
    expect(world.stones[0].getState('switchState').relay).toBe(false)
    expect(world.stones[0].localTime).toBeGreaterThan(0)
  })
})

test.each(Array.from({ length: 8 }, (_, seed) => seed))(
  'random faults and a restart at every step, seed %i',
  async (seed) => {
    const faults = { loss: 0.02, drop: 0.02, busy: 0.05, hang: 0.01, powerCut: 0.01 }
    const world = building(20, { seed, faults })
    const options = { folder: scratchFolder(), hideAddresses: seed % 4 === 3, maxLinks: 1 + (seed % 3) }
    const plan = planFor(world.stones)
    const [order] = fc.sample(fc.shuffledSubarray(STEPS, { minLength: STEPS.length }), { seed, numRuns: 1 })
    const delays = fc.sample(fc.integer({ min: 0, max: 250 }), { seed, numRuns: STEPS.length })

    let kills = 0
    for (const [index, step] of order.entries()) {
      const { killed } = await runUntilKilled(world, plan, options, (queue, kill) =>
        queue.changes.on((row) => row.step === step && world.clock.after(delays[index], kill)),
      )
      kills += Number(killed)
    }
    expect(kills).toBeGreaterThanOrEqual(3)
    world.site.setFaults({})
    expectFinished(await runUntilKilled(world, plan, options, never), world.stones)
  },
)

test('two studios on one workspace share out the ids, also for stones that both plans name', async () => {
  const { clock, stones, launch } = building(24)
  const folder = scratchFolder()
  const studios = [await launch({ folder }), await launch({ folder })]
  const queues = [
    await startPlan(studios[0], planFor(stones.slice(0, 14))),
    await startPlan(studios[1], planFor(stones.slice(10))),
  ]
  await clock.run(Promise.all(queues.map((queue) => queue.whenIdle())))
  expect(new Set(queues.flatMap((queue) => queue.rows.map((row) => row.status)))).toEqual(new Set(['done']))
  expect(new Set(stones.map((stone) => stone.getState('stoneId'))).size).toBe(24)
  expectNoOrphans(studios[0], stones)
})
