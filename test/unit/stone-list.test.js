import { expect, test } from 'vitest'
import { StudioError } from '../../shared/api/errors.ts'
import { installationOf } from '../../src-main/features/overview/installation.ts'
import { nextStep } from '../../src-renderer/overview/next-step.ts'
import { roomsOf } from '../../src-renderer/overview/rooms.ts'
import { findStone, joinStones, statusOf } from '../../src-renderer/stones/stone.ts'
import { planSwitching, switchMany } from '../../src-renderer/stones/switch-many.ts'

const NOW = 1_000_000
const macOf = (id) => `c0:00:00:00:00:0${id}`
const record = (stoneId, more) => ({
  ...{ stoneId, mac: macOf(stoneId), name: `Lamp ${stoneId}`, room: 'Hall', heldFor: null, simulated: false },
  ...{ state: 'verified', stage: 'done', firmware: '5.7.0', ...more },
})
const device = (stoneId, more) => ({
  ...{ id: macOf(stoneId), mac: macOf(stoneId), stoneId, name: null, room: null, mode: 'normal' },
  ...{ validated: true, deviceType: 9, lastSeen: NOW, state: { relay: true, powerW: 10 }, ...more },
})

test('each stone has one row and one address, however it is known', () => {
  const stones = joinStones(
    [record(1), record(1, { simulated: true }), record(2, { mac: null }), record(3), record(4)],
    [
      device(1),
      device(2),
      device(9, { stoneId: 1 }),
      device(3, { mode: 'setup', validated: false, stoneId: null }),
      device(5, { id: 'mesh:5', mac: null, via: 'mesh' }),
    ],
    false,
  )
  expect(stones.map((stone) => [stone.key, stone.device?.id, statusOf(stone).label])).toEqual([
    [macOf(1), macOf(1), 'Verified'],
    ['simulated-1', undefined, 'Verified'],
    ['2', macOf(2), 'Verified'],
    [macOf(3), macOf(3), 'Not verified'],
    [macOf(4), undefined, 'Verified'],
    [macOf(9), macOf(9), 'Not on record'],
    ['mesh:5', 'mesh:5', 'Not on record'],
  ])
  const found = ['1', macOf(2).toUpperCase(), '5', '77'].map((address) => findStone(stones, address)?.key)
  expect(found).toEqual([macOf(1), '2', 'mesh:5', undefined])
})

test("a room adds up neither a silent stone's power nor a doubled id's energy", () => {
  const heard = [device(1), device(2, { lastSeen: 0 }), device(9, { stoneId: 1 })]
  const rooms = roomsOf(joinStones([record(1), record(2)], heard, false), { 1: 100, 2: 5 }, NOW)
  expect(rooms).toMatchObject([
    { name: 'Hall', powerW: 10, energyWh: 105 },
    { name: null, powerW: 10, energyWh: undefined },
  ])
})

test("switching many leaves alone what is silent, locked or not the site's, and tells each outcome", async () => {
  const heard = [
    device(1),
    device(2),
    device(3, { lastSeen: 0 }),
    device(4, { state: { relay: true, flags: { switchLocked: true } } }),
    device(5, { validated: false, unencrypted: true }),
    device(6, { validated: false, mode: 'setup' }),
    device(7),
  ]
  const rows = planSwitching(joinStones([], heard, false), NOW)
  const asked = []
  async function switchOne(id) {
    asked.push(id)
    if (id === macOf(1)) throw new StudioError('TIMEOUT', 'No answer.', 'Move closer.')
  }
  await switchMany(rows, switchOne, new AbortController().signal)
  expect(asked).toEqual([1, 2, 7].map(macOf))
  expect(rows.map(({ status }) => status)).toEqual(['failed', 'done', ...Array(4).fill('leftAlone'), 'done'])
  expect(rows[0].detail).toContain('Move closer.')
})

test('a stop lets the switches that have begun finish, and begins no other', async () => {
  const rows = planSwitching(
    joinStones(
      [],
      [1, 2, 3].map((id) => device(id)),
      false,
    ),
    NOW,
  )
  const stop = new AbortController()
  await switchMany(rows, async () => stop.abort(), stop.signal)
  expect(rows.map(({ status }) => status)).toEqual(['done', 'leftAlone', 'leftAlone'])
})

test('the installation counts stones as they are now, and leads from step to step', () => {
  const installation = installationOf({
    records: [
      record(1),
      record(2, { firmware: '5.6.4' }),
      record(3, { stage: 'written', inDfu: true }),
      record(4, { mac: null, heldFor: macOf(4), stage: 'written' }),
    ],
    planRows: [
      { mac: macOf(1), status: 'done' },
      { mac: macOf(5), status: 'failed' },
      { mac: null, status: 'waiting' },
    ],
    tests: [],
    offered: null,
  })
  expect(installation).toMatchObject({
    planned: 5,
    openRows: 2,
    setUp: 2,
    firmware: '5.7.0',
    updated: 1,
    inDfu: 1,
  })

  const site = { ...installation, job: 'test', findings: [], fresh: 0, needsBackup: true }
  const progress = [
    {},
    { job: null },
    { inDfu: 0 },
    { openRows: 0 },
    { planned: 2 },
    { needsBackup: false },
    { outdated: 0 },
    { passed: 2 },
  ]
  expect(progress.map((change) => nextStep(Object.assign(site, change)).title)).toEqual([
    'Testing stones',
    'Finish the update of 1 stone',
    'Set up 2 stones of the plan',
    'See to 3 stones',
    'Back up the site',
    'Update 1 stone',
    'Test 2 stones',
    'Ready to hand over',
  ])
})
