import { expect, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { Random } from '../../src-main/simulator/random.ts'
import { building, planFor } from '../support/bench.js'
import { runUntilKilled } from '../support/crash.js'
import { scratchFolder } from '../support/scratch.js'
import { count, FULL, report, SEED } from './soak.js'

const RUNS = FULL ? 1000 : 5
const FAULT_RATE = 0.2
const MAX_RESTARTS = 3
const MAX_RETRIES = 10
const FAULTS = ['BUSY', 'loss', 'drop', 'hang', 'powerCut']
const SITE_KEYS = {
  adminKey: 'admin',
  memberKey: 'member',
  basicKey: 'basic',
  serviceDataKey: 'serviceDataKey',
}

/** Read from the stones themselves and from the workspace as it is on disk. */
function expectKeysAndIds(studio, stones, firstIds) {
  const ledger = studio.openSite.ledger()
  const configured = stones.filter((stone) => stone.mode === 'normal')
  for (const stone of configured) {
    const stoneId = stone.getState('stoneId')
    for (const [state, key] of Object.entries(SITE_KEYS)) {
      expect(toHex(stone.getState(state)), `${state} is lost`).toBe(toHex(studio.openSite.keys[key]))
    }
    expect(ledger.byMac(stone.mac)?.stoneId, 'the id on record').toBe(stoneId)
    if (!firstIds.has(stoneId)) firstIds.set(stoneId, stone.mac)
    expect(stone.mac, `id ${stoneId} is repeated`).toBe(firstIds.get(stoneId))
  }
}

/** The site's own faults would strike at a rate that is not counted; these are. */
function injectFaults(stones, random, totals) {
  const clockWasSet = new Set()
  for (const stone of stones) {
    stone.onCommand = (name) => {
      totals.commands++
      if (name === 'setTime') clockWasSet.add(stone)
      if (!random.chance(FAULT_RATE)) return undefined
      totals.faults++
      const fault = random.pick(FAULTS)
      return fault === 'BUSY' ? fault : { fault, when: random.pick(['before', 'during', 'after']) }
    }
  }
  return clockWasSet
}

async function provisionOneSite(seed, folder, totals) {
  const random = new Random(`provisioning ${seed}`)
  const world = building(random.between(2, 3), { seed })
  const { clock, site, stones } = world
  const options = { folder, hideAddresses: random.chance(0.25), maxLinks: random.between(1, 5) }
  const plan = planFor(stones)
  const clockWasSet = injectFaults(stones, random, totals)
  const firstIds = new Map()
  const falselyDone = []

  async function launch(launchOptions) {
    const studio = await world.launch(launchOptions)
    expectKeysAndIds(studio, stones, firstIds)
    return studio
  }
  /** Judged at the instant that a row says so: a later attempt must not make up for it. */
  function checkDone({ status, mac, stoneId }) {
    if (status !== 'done') return
    const stone = site.stone(mac)
    const isSetUp = stone.mode === 'normal' && stone.getState('stoneId') === stoneId
    if (!isSetUp || stone.getState('switchState').relay || !clockWasSet.has(stone)) falselyDone.push(mac)
  }
  const attempt = (killAfterChanges) =>
    runUntilKilled({ ...world, launch }, plan, options, (queue, kill) => {
      let changes = 0
      queue.changes.on((row) => {
        checkDone(row)
        if (++changes === killAfterChanges) clock.after(random.between(0, 300), kill)
      })
    })

  for (let left = random.between(0, MAX_RESTARTS); left > 0; left--) {
    const { killed } = await attempt(random.between(1, 8 * stones.length))
    totals.kills += Number(killed)
  }
  // The faults go on. A row that ran out of attempts gets another run, as its installer would give it.
  let { rows } = await attempt()
  for (let left = MAX_RETRIES; left > 0 && rows.some(({ status }) => status !== 'done'); left--) {
    totals.reruns++
    ;({ rows } = await attempt())
  }
  expect(falselyDone, 'falsely done').toEqual([])
  expect(rows.map((row) => (row.status === 'done' ? 'done' : row))).toEqual(stones.map(() => 'done'))
  await clock.run((await launch(options)).close())
  expect(firstIds.size, 'stones with an id of their own').toBe(stones.length)
  totals.stones += stones.length
  site.close()
}

const totals = { runs: 0, stones: 0, commands: 0, faults: 0, kills: 0, reruns: 0 }

// A test for each run, so that each one's studios and files are let go before the next.
test.each(Array.from({ length: RUNS }, (_, run) => run))(
  'run %i loses no key, repeats no id and is not falsely done',
  async (run) => {
    await provisionOneSite(SEED * 1000 + run, scratchFolder(), totals)
    totals.runs++
  },
)

test('the runs met faults and restarts', () => {
  const { runs, stones, commands, faults, kills, reruns } = totals
  report(
    `${count(runs)} runs, ${count(stones)} stones, ${count(faults)} of ${count(commands)} commands faulted, ` +
      `${count(kills)} kills, ${count(reruns)} plans run again`,
  )
  expect(faults / commands).toBeGreaterThan(FAULT_RATE / 2)
  expect(kills).toBeGreaterThan(0)
})
