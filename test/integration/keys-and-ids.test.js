import { describe, expect, test } from 'vitest'
import { errorText } from '../../shared/api/errors.ts'
import { outcomeOf } from '../../src-main/hosts/cli/follow-job.ts'
import { SiteStore } from '../../src-main/workspace/site-store.ts'
import { building, planFor, planOf, runPlan } from '../support/bench.js'

const WRONG = new Uint8Array(16).fill(7)
const isOn = (stone) => stone.getState('switchState').relay

const KEYS = [
  ['adminKey', 'admin', /admin key/],
  ['memberKey', 'keys', /member key/],
  ['basicKey', 'reconnect', /does not hold these keys/],
  ['serviceDataKey', 'keys', /service data key/],
]

describe.each(['3.0.6', '4.0.1', '5.7.0'])('firmware %s', (firmware) => {
  test.each(KEYS)(
    'a row whose stone stored another %s fails, and names its step',
    async (key, step, cause) => {
      const { stones, launch } = building([{ firmware }])
      const studio = await launch()
      // Its setup is in flash by then, and it has yet to restart.
      studio.provisioning.load('plan.csv', planFor(stones))
      studio.provisioning.queue.changes.on((row) => row.step === 'reboot' && stones[0].setState(key, WRONG))
      studio.provisioning.start({ leave: 'off', attended: false })
      const { queue } = studio.provisioning
      await studio.tools.clock.run(queue.whenIdle())
      const [row] = queue.rows
      expect(outcomeOf(row, null)).toMatchObject({
        status: 'failed',
        step,
        error: expect.stringMatching(cause),
      })
      expect(errorText(row.error).startsWith(queue.steps[step])).toBe(true)
      expect(studio.openSite.ledger().byId(1).stage).toBe('written')
      // Without these two it takes no command, so its relay stays as the setup left it.
      expect(isOn(stones[0])).toBe(key === 'adminKey' || key === 'basicKey')
      if (isOn(stones[0])) expect(row.error.message).toMatch(/load may be on/)
    },
  )
})

test.each(KEYS)(
  'the acceptance test fails a stone with another %s, which is no longer done',
  async (key, _, cause) => {
    const { stones, launch, clock } = building(1)
    const studio = await launch()
    await runPlan(studio, planFor(stones))
    const ledger = studio.openSite.ledger()
    async function reachableWith(value) {
      stones[0].setState(key, value)
      stones[0].powerOff()
      stones[0].powerOn()
      await clock.run(studio.handover.start({ meshSeconds: 0 }).queue.whenIdle())
      return [studio.handover.stones(ledger)[0].checks.reachable, ledger.byId(1).stage]
    }
    const right = stones[0].getState(key)
    expect(await reachableWith(WRONG)).toMatchObject([
      { status: 'failed', detail: expect.stringMatching(cause) },
      'written',
    ])
    expect(await reachableWith(right)).toMatchObject([{ status: 'passed' }, 'done'])
  },
)

describe('an older copy of the site', () => {
  /** Two stones are set up and in use, and the copy knows of neither. */
  async function behind() {
    const world = building(3)
    const first = await world.launch()
    const copy = await world.launch({ name: 'Unused' })
    const { id, keyNames, ...site } = first.openSite.site
    new SiteStore(copy.tools.workspace).insert(site, first.openSite.keys)
    copy.selectSite(site.name)
    const setUp = () => runPlan(first, planFor(world.stones.slice(0, 2)), { leave: 'off' })
    return { ...world, copy, setUp, ledger: copy.openSite.ledger() }
  }

  test('hands out no id that a stone in range has', async () => {
    const { copy, stones, setUp } = await behind()
    await setUp()
    expect(await runPlan(copy, planFor([stones[2]]))).toMatchObject([{ status: 'done', stoneId: 3 }])
  })

  test('gives up an id that it had only reserved, and refuses one that it kept for a reset stone', async () => {
    const { copy, stones, setUp, ledger } = await behind()
    await setUp()
    const record = { stoneId: 1, mac: stones[2].mac, name: 'Late', chosenBy: 'plan' }
    ledger.insert({ ...record, state: 'reset' }, {})
    expect(await runPlan(copy, planFor([stones[2]]))).toMatchObject([{ error: { code: 'ID_IN_USE' } }])
    expect(stones[2].setupCount).toBe(0)
    ledger.remove(1)
    ledger.insert({ ...record, state: 'reserved' }, {})
    expect(await runPlan(copy, planFor([stones[2]]))).toMatchObject([{ status: 'done', stoneId: 3 }])
  })

  test("adopts the site's own stones, and leaves their loads alone", async () => {
    const { copy, stones, setUp, ledger } = await behind()
    await setUp()
    const rows = await runPlan(copy, planOf(stones.map(({ mac }) => ({ mac, room: 'Hall' }))), {
      leave: 'on',
    })
    expect(rows.map(({ status, stoneId }) => [status, stoneId])).toEqual([1, 2, 5].map((id) => ['done', id]))
    expect(stones.map((stone) => [stone.setupCount, isOn(stone)])).toEqual([
      [1, false],
      [1, false],
      [1, true],
    ])
    expect(ledger.byId(2)).toMatchObject({ name: 'Stone 2', room: 'Hall', stage: 'done' })
  })
})
