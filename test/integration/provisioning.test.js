import { describe, expect, test } from 'vitest'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { generateKey, generateSiteKeys } from '../../src-main/crypto/keys.ts'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { building, planFor, planOf, runPlan, startPlan } from '../support/bench.js'
import { fixture, KEYS } from '../support/vectors.js'

const statuses = (rows) => rows.map((row) => row.status)
const UUID = '00000000-1111-4222-8333-444444444444'

function setupWith(keys, stoneId) {
  const identity = { stoneId, sphereId: 42, ibeaconUuid: UUID, ibeaconMajor: 100, ibeaconMinor: stoneId }
  return { ...keys, ...identity, meshDeviceKey: generateKey() }
}

describe('a run', () => {
  test('gives each stone its identity, keys and local time, and records it', async () => {
    const { clock, stones, launch } = building(3)
    const studio = await launch()
    const [a, b, c] = stones.map(({ mac }) => mac)
    const rows = await runPlan(
      studio,
      planOf([{ mac: a, room: 'Hall' }, { mac: b, stoneId: 1, major: 7, minor: 9 }, { mac: c }]),
    )

    expect(rows.map(({ status, stoneId }) => [status, stoneId])).toEqual([
      ['done', 2],
      ['done', 1],
      ['done', 3],
    ])
    const { site, keys } = studio.openSite
    const ledger = studio.openSite.ledger()
    for (const stone of stones) {
      const record = ledger.byMac(stone.mac)
      expect(record).toMatchObject({
        stage: 'done',
        firmware: '5.7.0',
        hardware: expect.stringMatching(/^\w+/),
      })
      const expected = {
        stoneId: record.stoneId,
        sphereId: site.sphereId,
        ibeaconUuid: site.ibeaconUuid,
        ibeaconMajor: record.major,
        ibeaconMinor: record.minor,
        adminKey: keys.admin,
        meshNetworkKey: keys.meshNetworkKey,
        meshDeviceKey: ledger.keysOf(record.stoneId).meshDeviceKey,
      }
      for (const [name, value] of Object.entries(expected)) expect(stone.getState(name), name).toEqual(value)
      expect(Math.abs(stone.localTime - toLocalTimestamp(clock.now()))).toBeLessThan(3)
    }
    expect(ledger.byMac(b)).toMatchObject({ major: 7, minor: 9 })
    expect(new Set(stones.map((stone) => String(stone.getState('meshDeviceKey')))).size).toBe(3)
  })

  test('works on every release of firmware 5', async () => {
    const releases = ['5.0.0', '5.1.0', '5.2.0', '5.3.0', '5.4.0', '5.5.0', '5.6.4', '5.7.0']
    const { stones, launch } = building(releases.map((firmware) => ({ firmware })))
    const rows = await runPlan(await launch(), planFor(stones))
    expect(rows.map((row) => [row.status, row.firmware])).toEqual(
      releases.map((release) => ['done', release]),
    )
    expect(stones.every((stone) => stone.localTime > 0)).toBe(true)
  })

  test('takes 80 stones, several at once, with ids in the order of the plan', async () => {
    const { clock, stones, launch } = building(80)
    const queue = await startPlan(await launch(), planFor(stones))
    let mostAtOnce = 0
    let halfway
    queue.changes.on(() => {
      mostAtOnce = Math.max(mostAtOnce, stones.filter((stone) => stone.connected).length)
      if (!halfway && queue.rows.filter((row) => row.status === 'done').length === 40) {
        halfway = { at: clock.now(), secondsLeft: queue.snapshot().secondsLeft }
      }
    })
    await clock.run(queue.whenIdle())
    expect(new Set(statuses(queue.rows))).toEqual(new Set(['done']))
    expect(stones.map((stone) => stone.getState('stoneId'))).toEqual(stones.map((_, index) => index + 1))
    expect(mostAtOnce).toBe(5)
    expect(halfway.secondsLeft / ((clock.now() - halfway.at) / 1000)).toBeCloseTo(1, 0)
  })

  test.each([
    ['on', [true, true]],
    ['off', [false, false]],
    ['as-found', [true, false]],
  ])('leaves stones %s', async (leave, relays) => {
    const { stones, launch } = building([{ relay: true }, { relay: false }, { deviceType: 2 }])
    expect(statuses(await runPlan(await launch(), planFor(stones), { leave }))).toEqual([
      'done',
      'done',
      'done',
    ])
    expect(stones.slice(0, 2).map((stone) => stone.getState('switchState').relay)).toEqual(relays)
  })

  test.each([
    ['stoneId', 99, 'stone id is 99'],
    ['sphereId', 0, 'sphere id is 0'],
    ['ibeaconUuid', UUID, `iBeacon UUID is ${UUID}`],
    ['ibeaconMajor', 999, 'iBeacon major is 999'],
    ['ibeaconMinor', 999, 'iBeacon minor is 999'],
  ])('fails a stone whose %s reads back wrong, and still switches it off', async (state, value, named) => {
    const { stones, launch } = building(1)
    stones[0].onCommand = (name) => void (name === 'getState' && stones[0].setState(state, value))
    const studio = await launch()
    const [row] = await runPlan(studio, planFor(stones), { leave: 'off' })
    expect(row).toMatchObject({ status: 'failed', error: { message: expect.stringContaining(named) } })
    expect(studio.openSite.ledger().list()[0].stage).toBe('written')
    expect(stones[0].getState('switchState').relay).toBe(false)
  })

  test('touches no stone outside the plan, and no stone that is set up by others', async () => {
    const { stones, launch } = building([
      {},
      {},
      { setup: setupWith(generateSiteKeys(), 9) },
      { mode: 'dfu' },
    ])
    const [planned, stranger, foreign, updating] = stones
    const commands = []
    for (const stone of [stranger, foreign]) stone.onCommand = (name) => void commands.push(name)
    const studio = await launch()
    const rows = await runPlan(
      studio,
      planOf([{ mac: planned.mac }, { mac: foreign.mac }, { mac: updating.mac }, {}]),
    )
    expect(rows.map((row) => [row.status, row.error?.code])).toEqual([
      ['done', undefined],
      ['failed', 'ALREADY_SET_UP'],
      ['failed', 'DIFFERENT_MODE_THAN_REQUIRED'],
      ['waiting', 'CONFIRMATION_REQUIRED'],
    ])
    expect(commands).toEqual([])
    expect(studio.openSite.ledger().list()).toHaveLength(1)
  })

  test('is not held up by stones that are absent or hang, and backs off before it gives up', async () => {
    const { clock, stones, launch, until } = building(12)
    const tries = []
    stones[0].onCommand = () => (tries.push(clock.now()), { fault: 'hang', when: 'before', ms: 9000 })
    stones[1].powerOff()
    const queue = await startPlan(await launch(), planFor(stones))
    await until(() => queue.rows.slice(2).every((row) => row.status === 'done'))
    expect(tries.length).toBeLessThanOrEqual(2)

    await clock.run(queue.whenIdle())
    expect(queue.rows[0]).toMatchObject({ status: 'failed', failedAttempts: 7 })
    expect(queue.rows[1]).toMatchObject({ status: 'waiting', error: { code: 'NO_SCANS_RECEIVED' } })
    expect(tries.at(-1) - tries.at(-2)).toBeGreaterThan(2 * (tries[1] - tries[0]))
  })

  test('waits for a stone that gets power later', async () => {
    const { clock, stones, launch } = building(1)
    stones[0].powerOff()
    clock.after(40_000, () => stones[0].powerOn())
    expect(statuses(await runPlan(await launch(), planFor(stones)))).toEqual(['done'])
  })

  test('reads the MAC from the stone where the system hides it', async () => {
    const { stones, launch } = building(6)
    const rows = await runPlan(await launch({ hideAddresses: true }), planFor([stones[4], stones[1]]))
    expect(statuses(rows)).toEqual(['done', 'done'])
    expect(stones.map((stone) => stone.setupCount)).toEqual([0, 1, 0, 0, 1, 0])
    expect([stones[4], stones[1]].map((stone) => stone.getState('stoneId'))).toEqual([1, 2])
  })

  test('again changes nothing but names, and a recheck restores a stone that was reset', async () => {
    const { clock, stones, launch, until } = building(2)
    const studio = await launch()
    await runPlan(studio, planFor(stones))
    await runPlan(studio, planOf([{ mac: stones[0].mac, name: 'Renamed' }]), { leave: 'off' })
    expect(studio.openSite.ledger().list()[0].name).toBe('Renamed')

    await clock.run(
      studio.visit(stones[1].mac, ({ control }) => control.send('factoryReset', { code: 0xdeadbeef })),
    )
    await until(() => stones[1].mode === 'setup')
    expect(statuses(await runPlan(studio, planFor(stones), { recheck: true, leave: 'off' }))).toEqual([
      'done',
      'done',
    ])
    const seen = (stone) => [stone.setupCount, stone.getState('stoneId'), stone.getState('switchState').relay]
    expect(stones.map(seen)).toEqual([
      [1, 1, true],
      [2, 2, false],
    ])
  })

  test('leaves no timer behind', async () => {
    const { clock, site, stones, launch } = building(4)
    const studio = await launch()
    await runPlan(studio, planFor(stones))
    await clock.run(studio.close())
    site.close()
    expect(clock.pendingTimers).toBe(0)
  })
})

describe('the controls', () => {
  test('pause lets stones in progress finish and starts no more, until resume', async () => {
    const { clock, stones, launch, until } = building(30)
    const queue = await startPlan(await launch(), planFor(stones))
    await until(() => statuses(queue.rows).includes('active'))
    queue.setPaused(true)
    await clock.advance(30_000)
    const done = statuses(queue.rows).filter((status) => status === 'done').length
    expect(done).toBeLessThan(30)
    expect(stones.filter((stone) => stone.setupCount > 0)).toHaveLength(done)
    queue.setPaused(false)
    await clock.run(queue.whenIdle())
    expect(new Set(statuses(queue.rows))).toEqual(new Set(['done']))
  })

  test('cancel leaves every stone either finished or untouched', async () => {
    const { clock, stones, launch, until } = building(30)
    const queue = await startPlan(await launch(), planFor(stones))
    await until(() => queue.rows.some((row) => row.step === 'reboot'))
    queue.cancel()
    await clock.run(queue.whenIdle())
    expect(statuses(queue.rows)).toContain('waiting')
    expect(statuses(queue.rows)).toEqual(stones.map((stone) => (stone.setupCount ? 'done' : 'waiting')))
  })

  test('a skipped row is left alone until it is retried, also after the run', async () => {
    const { clock, stones, launch } = building(2)
    const queue = await startPlan(await launch(), planFor(stones))
    queue.skip(3)
    await clock.run(queue.whenIdle())
    expect([statuses(queue.rows), stones[1].setupCount]).toEqual([['done', 'skipped'], 0])
    queue.retry(3)
    await clock.run(queue.whenIdle())
    expect(statuses(queue.rows)).toEqual(['done', 'done'])
  })
})

describe('walk mode', () => {
  test('offers the nearest free stone, identifies it, and sets up only what is confirmed', async () => {
    const { clock, stones, launch, until } = building([
      { rssi: -70 },
      { rssi: -50 },
      { rssi: -35 },
      { rssi: -85 },
    ])
    const [middle, near, planned] = stones
    const studio = await launch()
    const plan = planOf([{ name: 'Lamp' }, { mac: planned.mac }])
    const queue = await startPlan(studio, plan, { attended: true })
    await until(() => queue.rows[1].status === 'done')
    expect(queue.snapshot().walk).toMatchObject({ row: 2, candidate: { mac: near.mac }, others: 2 })

    const identified = queue.identify(near.mac)
    await until(() => near.getState('switchState').relay)
    await clock.run(identified)
    expect(near.getState('switchState').relay).toBe(false)
    middle.rssi = -30
    await clock.advance(3000)
    expect(queue.snapshot().walk.candidate.mac).toBe(near.mac)

    queue.walk.reject(near.mac)
    expect(queue.snapshot().walk.candidate.mac).toBe(middle.mac)
    expect(() => queue.confirm(2, planned.mac)).toThrow(/another row/)
    queue.confirm(2, middle.mac)
    await clock.run(queue.whenIdle())
    expect(queue.rows[0]).toMatchObject({ status: 'done', mac: middle.mac, stoneId: 1 })
    expect(stones.map((stone) => stone.setupCount)).toEqual([1, 0, 1, 0])

    expect((await runPlan(studio, plan))[0]).toMatchObject({ status: 'done', mac: middle.mac })
    expect((await runPlan(studio, planOf([{ name: 'Lamp', room: 'Attic' }])))[0].status).toBe('waiting')
  })
})

describe('a site with stones', () => {
  test('lists conflicts with their rows before any radio work', async () => {
    const { stones, launch } = building(2)
    const studio = await launch()
    await runPlan(studio, planOf([{ mac: stones[0].mac, stoneId: 5, major: 1, minor: 1 }]))
    const conflicting = planOf([
      { mac: stones[1].mac, stoneId: 5 },
      { mac: stones[0].mac, stoneId: 6 },
      { major: 1, minor: 1 },
    ])
    expect(
      studio.provisioning.load('plan.csv', conflicting).map(({ row, message }) => [row, message]),
    ).toEqual([
      [2, expect.stringContaining('Id 5 is in use by "Stone 1"')],
      [3, expect.stringContaining('was set up with id 5')],
      [4, expect.stringContaining('Major 1 with minor 1 is in use')],
    ])
    await expect(studio.provisioning.prepareToStart()).rejects.toMatchObject({ code: 'INVALID_PLAN' })

    const tooMany = planOf(Array.from({ length: 255 }, (_, index) => ({ mac: simulatedMac(index + 1) })))
    expect(studio.provisioning.load('plan.csv', tooMany)).toMatchObject([{ row: 256, severity: 'error' }])
  })

  test('avoids the ids that stones with imported keys advertise', async () => {
    const { stones, launch } = building([
      { setup: setupWith(KEYS, 1) },
      { setup: setupWith(KEYS, 2) },
      {},
      {},
    ])
    const studio = await launch()
    studio.sites.create({ name: 'Old', keysPath: fixture('vectors/keys.json') })
    studio.selectSite('Old')
    const rows = await runPlan(studio, planOf([{ mac: stones[2].mac }, { mac: stones[3].mac, stoneId: 2 }]))
    expect(rows).toMatchObject([
      { status: 'done', stoneId: 3 },
      { status: 'failed', error: { code: 'ID_IN_USE' } },
    ])
  })

  test('rehearses around its real stones, and keeps the rehearsal out of their records', async () => {
    const { stones, launch } = building(1)
    const studio = await launch()
    studio.sites.import(fixture('samples/cloud-user-data.zip'))
    const { site } = studio.selectSite('Demo Site')
    expect((await runPlan(studio, planFor(stones)))[0]).toMatchObject({ status: 'done', stoneId: 3 })
    expect(
      studio.sites
        .ledger(site, false)
        .occupants()
        .map((stone) => stone.stoneId),
    ).toEqual([1, 2])
  })

  test('with only some keys cannot start', async () => {
    const { stones, launch } = building(1)
    const studio = await launch()
    studio.selectSite(studio.sites.import(fixture('samples/cloud-keys-legacy.json'))[0].site.name)
    await expect(startPlan(studio, planFor(stones))).rejects.toMatchObject({ code: 'NO_ENCRYPTION_KEYS_SET' })
  })
})
