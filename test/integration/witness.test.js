import { expect, test } from 'vitest'
import { building, planFor, runPlan } from '../support/bench.js'

test('a doubt that arises while all was well is lifted once the stone has advertised for long enough', async () => {
  const { clock, stones, launch } = building([{}])
  const studio = await launch()
  await runPlan(studio, planFor(stones))
  const stopWatching = studio.tools.devices.watch()
  await clock.advance(5000)

  const ledger = studio.openSite.ledger()
  ledger.resetPending(1)
  await clock.advance(10_000)
  expect(ledger.byId(1).resetPending).toBe(true)
  await clock.advance(10_000)
  expect(ledger.byId(1).resetPending).toBe(false)
  stopWatching()
})
