import { expect } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { building, planFor, runPlan } from './bench.js'

/** Provisioned stones of any generation, in a studio on a virtual clock. */
export async function oldSite(...specs) {
  const world = building(specs)
  const studio = await world.launch()
  const rows = await runPlan(studio, planFor(world.stones), { allowUnencrypted: true })
  expect(rows.map(({ status, error }) => error ?? status)).toEqual(specs.map(() => 'done'))
  const before = studio.config.audit.list({ limit: 1 })[0].id
  return {
    ...world,
    studio,
    mac: world.stones[0].mac,
    run: (promise) => world.clock.run(promise),
    keys: Object.values(studio.openSite.keys).map(toHex),
    /** What was logged since the stones were set up, the oldest first. */
    audited: () =>
      studio.config.audit
        .list({ limit: 1000 })
        .filter(({ id }) => id > before)
        .map(({ command, detail, result }) => [command, detail, result].filter(Boolean).join(' '))
        .reverse(),
  }
}
