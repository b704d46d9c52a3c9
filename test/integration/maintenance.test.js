import { describe, expect, test } from 'vitest'
import { Profiles } from '../../src-main/features/config/profiles.ts'
import { building, planFor, planOf, runPlan } from '../support/bench.js'
import { expectNoOrphans, kill } from '../support/crash.js'
import { scratchFolder } from '../support/scratch.js'
import { join } from 'node:path'

const coded = (code) => ({ code })
const REPLACE = { leave: 'off', attended: false, confirmed: true, idleTimeoutMs: 60_000 }

/** Two stones in use for over a minute, and two new ones, of which the last is the nearest. */
async function office(launchOptions, plan) {
  const bench = building([{ rssi: -45 }, { rssi: -50 }, { rssi: -55 }, { rssi: -40 }])
  const studio = await bench.launch(launchOptions)
  const rows = bench.stones.slice(0, 2).map(({ mac }) => ({ mac, room: 'Hall', ...plan?.(studio) }))
  await runPlan(studio, planOf(rows))
  await bench.clock.advance(61_000)
  return { ...bench, studio, maintenance: studio.maintenance, ledger: studio.openSite.ledger() }
}

const auditOf = (studio, search) => studio.config.audit.list({ search, limit: 20 }).toReversed()

function powerCycle(stone) {
  stone.powerOff()
  stone.powerOn()
}

describe('recovery', () => {
  test.each([false, true])(
    'waits for the power cycle and ends in setup mode (hidden addresses: %s)',
    async (hideAddresses) => {
      const { studio, maintenance, ledger, stones, clock } = await office({ hideAddresses })
      const { radioId } = ledger.byId(1)
      // Another site is open, so the stone's keys are not.
      studio.sites.create({ name: 'Other' })
      studio.selectSite('Other')
      expect(() => maintenance.recover(radioId, {})).toThrow(
        expect.objectContaining(coded('CONFIRMATION_REQUIRED')),
      )

      const recovery = maintenance.recover(radioId, { confirmed: true })
      const steps = []
      recovery.steps.on((step) => steps.push(step))
      await clock.advance(20_000)
      expect([recovery.status.step, stones[0].mode, studio.busy]).toEqual(['power', 'normal', true])
      powerCycle(stones[0])
      await clock.run(recovery.ended)

      expect(recovery.status).toMatchObject({ state: 'done', mac: stones[0].mac })
      expect(steps).toEqual(['first', 'second', 'restart'])
      expect(stones[0].mode).toBe('setup')
      expect(ledger.list().map(({ stage }) => stage)).toEqual(['reserved', 'done'])
      expect(auditOf(studio, 'recover').slice(-2)).toMatchObject([
        { site: 'Office', detail: 'first write', result: 'SUCCESS' },
        { site: 'Office', detail: 'second write', result: 'SUCCESS' },
      ])
    },
  )

  test('without a power cycle it times out and changes nothing', async () => {
    const { studio, maintenance, ledger, stones, clock } = await office()
    const before = ledger.list()
    const recovery = maintenance.recover(stones[0].mac, { confirmed: true, waitMs: 20_000 })
    await clock.run(recovery.ended)
    expect(recovery.status).toMatchObject({ state: 'failed', step: 'power', error: coded('TIMEOUT') })
    expect(ledger.list()).toEqual(before.map((record) => ({ ...record, changedAt: expect.any(Number) })))
    expect(auditOf(studio, 'recover')).toMatchObject([{ result: 'REFUSED' }])
  })

  test('from too far away the second write fails, and the advice is to come closer', async () => {
    const { maintenance, ledger, stones, clock } = await office()
    stones[0].rssi = -90
    powerCycle(stones[0])
    const recovery = maintenance.recover(stones[0].mac, { confirmed: true })
    await clock.run(recovery.ended)
    expect(recovery.status).toMatchObject({ state: 'failed', step: 'second' })
    expect(recovery.status.error.remedy).toContain('next to it')
    expect([stones[0].mode, ledger.byId(1).stage]).toEqual(['normal', 'written'])
  })
})

describe('removal', () => {
  test('resets a stone in reach, and only then frees its id', async () => {
    const { maintenance, ledger, stones, clock } = await office()
    await expect(clock.run(maintenance.remove(1, {}))).rejects.toMatchObject(coded('CONFIRMATION_REQUIRED'))
    const removal = await clock.run(maintenance.remove(1, { confirmed: true }))
    expect([removal.idFreed, stones[0].mode, ledger.byId(1)]).toEqual([true, 'setup', undefined])
    expect(removal.notes.join()).toContain('Row 2 of plan.csv')
  })

  test('a stone out of reach keeps its id taken, and can be adopted when it is back', async () => {
    const { studio, maintenance, ledger, stones, clock } = await office()
    const keys = ledger.keysOf(1)
    stones[0].powerOff()
    await expect(clock.run(maintenance.remove(1, { confirmed: true }))).rejects.toMatchObject(
      coded('NO_SCANS_RECEIVED'),
    )
    expect(ledger.byId(1).stage).toBe('done')
    await expect(clock.run(maintenance.remove(1, { withoutReset: true }))).rejects.toThrow(
      "keeps the site's keys",
    )
    await clock.run(maintenance.remove(1, { confirmed: true, withoutReset: true }))
    expect(await runPlan(studio, planFor([stones[2]]))).toMatchObject([{ stoneId: 3 }])

    stones[0].powerOn()
    await clock.run(studio.tools.devices.next(() => false, 10_000))
    expect(maintenance.strays()).toMatchObject([{ mac: stones[0].mac }])
    const { stone } = await clock.run(maintenance.adopt(stones[0].mac, {}))
    expect(stone).toMatchObject({ stoneId: 1, name: 'Stone 1', stage: 'done' })
    expect(ledger.keysOf(1)).toEqual(keys)
  })
})

describe('replacement', () => {
  test('keeps id, name, room and profile, and the loaded plan', async () => {
    const { studio, maintenance, ledger, stones, clock } = await office({}, ({ tools }) => {
      new Profiles(tools.workspace).add({
        name: 'Lamp',
        protocol: 5,
        settings: { switchcraftEnabled: true },
      })
      return { profile: 'Lamp' }
    })
    const [old, , fresh] = stones
    const before = ledger.byId(1)
    const oldKey = ledger.keysOf(1).meshDeviceKey
    const replace = (mac) => clock.run(maintenance.replace(1, { ...REPLACE, mac }))
    await expect(replace(fresh.mac)).rejects.toThrow(`still heard from ${old.mac}`)
    old.rssi = -120
    await clock.run(studio.tools.devices.next(() => false, 70_000))
    await expect(replace(fresh.mac)).rejects.toThrow('through the mesh')
    old.powerOff()
    await clock.advance(120_000)
    await expect(replace(stones[1].mac)).rejects.toMatchObject(coded('ID_IN_USE'))
    await expect(replace('nonsense')).rejects.toMatchObject(coded('INVALID_ADDRESS'))
    await clock.run((await replace('c0:00:00:00:00:99')).whenIdle())
    expect(ledger.byId(1)).toEqual(before)

    await clock.run((await replace(fresh.mac)).whenIdle())
    const { name, room, major, minor } = before
    expect(ledger.byId(1)).toMatchObject({
      name,
      room,
      major,
      minor,
      profile: 'Lamp',
      mac: fresh.mac,
      stage: 'done',
    })
    expect([fresh.getState('switchcraftEnabled'), fresh.getState('switchState').relay]).toEqual([true, false])
    expect(fresh.getState('meshDeviceKey')).not.toEqual(oldKey)
    expectNoOrphans(studio, stones.slice(1))
    expect(studio.provisioning.view().queue.rows).toHaveLength(2)
    expect(auditOf(studio, 'goes to')).toMatchObject([{ address: old.mac }])
  })

  test('takes the stone that is walked up to, unless the old one is back', async () => {
    const { maintenance, ledger, stones, clock, until } = await office()
    stones[0].powerOff()
    await clock.advance(120_000)
    const queue = await clock.run(
      maintenance.replace(1, { ...REPLACE, attended: true, idleTimeoutMs: 600_000 }),
    )
    await until(() => queue.walk.offer().candidate?.mac === stones[3].mac)
    stones[0].powerOn()
    await clock.advance(10_000)
    expect(() => queue.confirm(1, stones[3].mac)).toThrow('still heard')
    stones[0].powerOff()
    await clock.advance(120_000)
    queue.confirm(1, stones[3].mac)
    await clock.run(queue.whenIdle())
    expect(ledger.byId(1)).toMatchObject({ mac: stones[3].mac, stage: 'done', room: 'Hall' })
  })
})

describe('killed at any moment, the records stay true and a second run finishes', () => {
  const FLOWS = {
    async recover({ maintenance, tools }, [stone]) {
      await tools.devices.next(({ id }) => id === stone.mac, 10_000)
      await maintenance.recover(stone.mac, { confirmed: true }).ended
    },
    remove: ({ maintenance }) => maintenance.remove(1, { confirmed: true }),
    replace: async ({ maintenance }, stones) =>
      (await maintenance.replace(1, { ...REPLACE, mac: stones[2].mac })).whenIdle(),
  }
  const ENDS = { recover: 'reserved', remove: undefined, replace: 'done' }

  test.each(Object.keys(FLOWS))('%s', async (flow) => {
    let kills = 0
    // A replacement first listens for 5 s, and changes nothing in that time.
    const startMs = flow === 'replace' ? 5000 : 0
    for (let afterMs = 0, ended = false; !ended; afterMs += 100 + Math.round(afterMs / 3)) {
      const folder = scratchFolder()
      const { studio, stones, clock, launch } = await office({ folder })
      // The broken stone holds its id too, and is off the record once it is replaced.
      const present = (open) =>
        flow === 'replace' && !open.openSite.ledger().byMac(stones[0].mac) ? stones.slice(1) : stones
      if (flow === 'replace') stones[0].powerOff()
      else powerCycle(stones[0])
      await clock.advance(flow === 'replace' ? 120_000 : 5000)

      void FLOWS[flow](studio, stones)
        .catch(() => {})
        .then(() => (ended = true))
      await clock.advance(startMs + afterMs)
      if (ended) break
      kill(studio)
      void studio.maintenance.close()
      kills++
      await clock.advance(10_000)
      ended = false

      const next = await launch({ folder })
      expectNoOrphans(next, present(next))
      expect(next.openSite.ledger().byId(1), 'the id stays taken').toBeDefined()
      await clock.run(FLOWS[flow](next, stones))
      expect(next.openSite.ledger().byId(1)?.stage).toBe(ENDS[flow])
      expectNoOrphans(next, present(next))
    }
    expect(kills).toBeGreaterThan(4)
  })
})

describe('adoption', () => {
  /** A site from the office's bare key file, on a radio that passes for a real one. */
  async function secondComputer({ studio, launch, clock }) {
    const keysPath = join(scratchFolder(), 'keys.json')
    studio.sites.exportKeys('Office', keysPath)
    const other = await launch()
    Object.defineProperty(other.tools.radio, 'status', {
      value: { ...other.tools.radio.status, simulated: false },
    })
    other.sites.create({ name: 'Bare', keysPath })
    other.selectSite('Bare')
    await clock.run(other.tools.devices.next(() => false, 10_000))
    return { other, adopt: (stone, options = {}) => clock.run(other.maintenance.adopt(stone.mac, options)) }
  }

  test('a site from a bare key file takes over the sphere of its first stone', async () => {
    const bench = await office()
    const { stones } = bench
    stones[1].setState('ibeaconUuid', crypto.randomUUID())
    const { other, adopt } = await secondComputer(bench)
    await expect(adopt(stones[2])).rejects.toMatchObject(coded('NOT_FOUND'))
    await expect(adopt(stones[0])).rejects.toMatchObject(coded('IDENTITY_MISMATCH'))
    const { stone } = await adopt(stones[0], { takeOver: true, name: 'Lamp' })
    expect(stone).toMatchObject({ stoneId: 1, name: 'Lamp', stage: 'done' })
    const { sphereId, ibeaconUuid } = bench.studio.openSite.site
    for (const site of [other.sites.get('Bare'), other.openSite.site])
      expect(site).toMatchObject({ sphereId, ibeaconUuid })

    await expect(adopt(stones[1], { takeOver: true })).rejects.toMatchObject(coded('WRONG_STATE'))
    expect((await adopt(stones[1])).stone).toMatchObject({
      stage: 'imported',
      error: coded('IDENTITY_MISMATCH'),
    })
  })

  test('reports a clash of ids and keeps the listed stone', async () => {
    const { studio, maintenance, ledger, stones, clock } = await office()
    ledger.update(1, { mac: 'c0:00:00:00:00:99' })
    await clock.run(studio.tools.devices.next(() => false, 10_000))
    await expect(clock.run(maintenance.adopt(stones[0].mac, {}))).rejects.toMatchObject(coded('ID_IN_USE'))
    expect(ledger.byId(1).mac).toBe('c0:00:00:00:00:99')
  })
})

test('renaming and moving check their text', async () => {
  const { maintenance, ledger } = await office()
  for (const name of [' ', 'a\nb', 'x'.repeat(101)])
    expect(() => maintenance.edit(1, true, { name })).toThrow('The name')
  expect(() => maintenance.edit(1, false, { name: 'Real' })).toThrow('No real stone')
  maintenance.edit(1, true, { name: ' =1+1 ', room: '' })
  expect(ledger.byId(1)).toMatchObject({ name: '=1+1', room: null, stage: 'done' })
})
