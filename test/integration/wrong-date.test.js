import { expect, test } from 'vitest'
import { checkClock } from '../../src-main/features/handover/checks.ts'
import { readClock } from '../../src-main/features/inspector/probes.ts'
import { runDoctor } from '../../src-main/features/support/doctor.ts'
import { setLocalTime } from '../../src-main/stone/operations.ts'
import { meshSetTime } from '../../src-main/uart/mesh.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { building, planFor, startPlan } from '../support/bench.js'
import { scratchFolder } from '../support/scratch.js'

const WRONG = { code: 'COMPUTER_DATE_WRONG' }

/** Moves the date, and leaves the timers as they are. */
function setDate(clock, date) {
  const now = clock.now.bind(clock)
  const shift = date - now()
  clock.now = () => now() + shift
}

test.each([1970, 2107])('in %i no clock is set or judged', async (year) => {
  const clock = { now: () => Date.UTC(year, 5, 1) }
  const sent = []
  // A stone that was given the same wrong date earlier.
  const send = async (name) => (sent.push(name), { localTimestamp: toLocalTimestamp(clock.now()) })
  const control = { clock, send }
  await expect(setLocalTime(control)).rejects.toMatchObject(WRONG)
  await expect(meshSetTime({ control, stoneId: 1, onState: () => () => {} }, [1])).rejects.toMatchObject(
    WRONG,
  )
  expect(sent).toEqual([])
  expect(await checkClock(control)).toMatchObject({ status: 'notRun', due: true })
  expect((await readClock(control)).driftSeconds).toBeNull()
})

test('provisioning refuses before it touches a stone, also when the date jumps during a run', async () => {
  const { clock, stones, launch } = building(1)
  const studio = await launch()
  const queue = await startPlan(studio, planFor(stones))
  setDate(clock, Date.UTC(2107, 0, 1))
  await clock.run(queue.whenIdle())
  expect(queue.rows[0].error).toMatchObject(WRONG)
  await expect(startPlan(studio, planFor(stones))).rejects.toMatchObject(WRONG)
  expect([stones[0].mode, studio.openSite.ledger().byId(1)?.state ?? 'reserved']).toEqual([
    'setup',
    'reserved',
  ])
})

test('the doctor reports it', async () => {
  const radio = { ready: async () => {}, status: { simulated: true } }
  const { clock } = building(0)
  const statuses = []
  for (const date of [clock.now(), 5000]) {
    setDate(clock, date)
    const checks = await runDoctor(radio, scratchFolder(), clock)
    statuses.push(checks.find(({ check }) => check === 'date').status)
  }
  expect(statuses).toEqual(['ok', 'failed'])
})
