// Each guard before a write, a switch or a reset that no other test would miss.
import { describe, expect, test, vi } from 'vitest'
import { StoneConnection } from '../../src-main/ble/connection.ts'
import { SimulatedLink } from '../../src-main/simulator/link.ts'
import { HANDLERS } from '../../src-main/studio/handlers.ts'
import { building, planFor, planOf, runPlan, startPlan } from '../support/bench.js'
import { packageFile } from '../support/firmware-packages.js'

const OTHER_MAC = 'c0:00:00:00:00:99'

/** The first two stones are set up. */
async function office(count, options) {
  const world = building(count)
  const studio = await world.launch(options)
  await runPlan(studio, planFor(world.stones.slice(0, 2)), { leave: 'off' })
  const commands = []
  world.stones[0].onCommand = (name) => void commands.push(name)
  return { ...world, studio, commands, stone: world.stones[0], ledger: studio.openSite.ledger() }
}

test('no key goes to a stone that gives another address than it advertised', async () => {
  const { stones, launch } = building(1)
  vi.spyOn(StoneConnection.prototype, 'readMac').mockResolvedValue(OTHER_MAC)
  const rows = await runPlan(await launch(), planFor(stones))
  expect([rows[0].error?.code, stones[0].setupCount]).toEqual(['IDENTITY_MISMATCH', 0])
})

describe('the relay test leaves a stone alone', () => {
  async function relayCheck({ studio, clock, ledger, commands }) {
    await clock.run(studio.handover.start({ relay: true, meshSeconds: 0 }).queue.whenIdle())
    expect(commands.filter((name) => ['switch', 'relay'].includes(name))).toEqual([])
    return studio.handover.stones(ledger)[0].checks.relay.detail
  }

  test('whose identity is wrong, and that one is no longer done', async () => {
    const world = await office(1)
    world.stone.setState('ibeaconMinor', 900)
    expect(await relayCheck(world)).toMatch(/identity is in doubt/)
    expect(world.ledger.byId(1)).toMatchObject({ stage: 'written', error: { code: 'IDENTITY_MISMATCH' } })
  })

  test('that reports errors', async () => {
    const world = await office(1)
    world.stone.setState('errors', ['dimmerOffFailure'])
    expect(await relayCheck(world)).toMatch(/reports errors/)
  })

  test('whose setup is not finished', async () => {
    const world = await office(1)
    world.ledger.setupBegun(1, false)
    expect(await relayCheck(world)).toMatch(/not finished/)
  })
})

describe('a removal', () => {
  const remove = ({ studio, clock }) => clock.run(studio.maintenance.remove(1, { confirmed: true }))

  test('does not reset another stone that has the id, where addresses are hidden', async () => {
    const world = await office(1, { hideAddresses: true })
    world.ledger.update(1, { mac: OTHER_MAC, radioId: null })
    world.studio.tools.devices.all()[0].mac = null
    await expect(remove(world)).rejects.toMatchObject({ code: 'IDENTITY_MISMATCH' })
    expect(world.commands).not.toContain('factoryReset')
  })

  test('keeps the id of a stone that agreed, and was not heard in setup mode', async () => {
    const world = await office(1)
    world.stone.onCommand = (name) => name === 'factoryReset' && 'SUCCESS'
    await expect(remove(world)).rejects.toMatchObject({ code: 'NOT_APPLIED' })
    expect(world.ledger.byId(1).mac).toBe(world.stone.mac)
  })

  test('and a factory reset wait for a plan', async () => {
    const world = await office(1)
    const { studio, clock, stone } = world
    await startPlan(studio, planFor([{ mac: OTHER_MAC }]))
    await expect(remove(world)).rejects.toThrow('A job is running: setting up stones.')
    const reset = studio.inspector.factoryReset(stone.mac, { confirmed: true })
    await expect(clock.run(reset)).rejects.toThrow('A job is running')
    expect(world.commands).not.toContain('factoryReset')
  })
})

describe('no key is written', () => {
  test('from a site whose sphere id is 0', async () => {
    const studio = await building(1).launch()
    studio.openSite.site.sphereId = 0
    await expect(startPlan(studio, planFor([{ mac: OTHER_MAC }]))).rejects.toThrow(/sphere id is 0/)
  })

  test('under numbers that another process took after the plan was checked', async () => {
    const { stones, launch, clock } = building(2)
    const studio = await launch()
    const rows = [
      { mac: stones[0].mac, major: 5, minor: 5 },
      { mac: stones[1].mac, stoneId: 8 },
    ]
    const queue = await startPlan(studio, planOf(rows))
    const other = { name: 'Other', state: 'verified', chosenBy: 'plan' }
    studio.openSite.ledger().insert({ ...other, stoneId: 9, mac: stones[1].mac, major: 5, minor: 5 }, {})
    await clock.run(queue.whenIdle())
    expect(queue.rows.map(({ error }) => error?.code)).toEqual(['ID_IN_USE', 'ID_IN_USE'])
    expect(stones.map(({ setupCount }) => setupCount)).toEqual([0, 0])
  })

  test('to a stone that is chosen for a row that has one', async () => {
    const { stones, launch, clock } = building(1)
    const queue = await startPlan(await launch(), planFor([{ mac: OTHER_MAC }]), { attended: true })
    await clock.advance(2000)
    expect(() => queue.confirm(2, stones[0].mac)).toThrow(/not waiting for a stone/)
  })

  test('for a site that was left while the radio started', async () => {
    const { stones, launch, clock } = building(1)
    const studio = await launch()
    studio.sites.create({ name: 'Shop' })
    studio.provisioning.load('plan.csv', planFor(stones))
    const starting = HANDLERS['queue.start']({ studio }, { leave: 'on' })
    studio.selectSite('Shop')
    await expect(clock.run(starting)).rejects.toThrow(/Another site/)
  })
})

describe('a replacement', () => {
  async function replace(world, meanwhile) {
    const { studio, clock, stones } = world
    // Its neighbour too, which would go on relaying its id.
    for (const old of stones.slice(0, 2)) old.powerOff()
    const options = { mac: stones[2].mac, leave: 'off', attended: false, confirmed: true }
    const queue = await clock.run(studio.maintenance.replace(1, options))
    meanwhile?.()
    await clock.run(queue.whenIdle())
    return queue.rows[0].error?.message
  }

  test('leaves an id that went to another stone meanwhile', async () => {
    const world = await office(3)
    expect(await replace(world, () => world.ledger.update(1, { mac: OTHER_MAC }))).toMatch(/went to another/)
    expect(world.stones[2].setupCount).toBe(0)
  })

  test("keeps the old record when the new stone is another site's", async () => {
    const world = await office(3)
    await runPlan(await world.launch(), planFor([world.stones[2]]))
    expect(await replace(world)).toMatch(/old stone keeps its record/)
    expect(world.ledger.byId(1).mac).toBe(world.stone.mac)
  })
})

test('a record is neither adopted over nor removed without a stone', async () => {
  const { studio, clock, stone, ledger } = await office(1)
  await clock.run(studio.tools.devices.next(({ validated }) => validated, 10_000))
  await expect(clock.run(studio.maintenance.adopt(stone.mac, {}))).rejects.toMatchObject({
    code: 'ALREADY_EXISTS',
  })
  ledger.resetConfirmed(1)
  await expect(clock.run(studio.maintenance.remove(1, { confirmed: true }))).rejects.toThrow(
    /only holds an id/,
  )
})

test('a recovery stops at a stone whose owner has switched that off', async () => {
  const { studio, clock, stone, ledger } = await office(1)
  vi.spyOn(SimulatedLink.prototype, 'write').mockResolvedValue()
  vi.spyOn(SimulatedLink.prototype, 'read').mockResolvedValue(Uint8Array.of(2))
  const recovery = studio.maintenance.recover(stone.mac, { confirmed: true })
  await clock.run(recovery.ended)
  expect([recovery.status.error.message, ledger.byId(1).stage]).toEqual([
    expect.stringMatching(/switched recovery off/),
    'done',
  ])
})

test('a job for simulated stones touches no real one, and a retry no stone that left the site', async () => {
  const { studio, clock, stone, commands, ledger } = await office(1)
  const errorOf = async (queue) => (await clock.run(queue.whenIdle()), queue.rows[0].error?.message)
  const isSimulated = vi.spyOn(studio, 'isSimulated')
  const profile = { name: 'Lock', protocol: 5, settings: { switchLocked: true } }
  const applying = studio.config.jobs.apply(profile, [stone.mac])
  isSimulated.mockReturnValue(false)
  expect(await errorOf(applying)).toMatch(/for simulated stones/)
  const { queue } = studio.handover.start({ relay: true })
  expect(await errorOf(queue)).toMatch(/for simulated stones/)
  isSimulated.mockRestore()
  ledger.remove(1)
  queue.retry(1)
  expect(await errorOf(queue)).toMatch(/no longer set up/)
  expect(commands).toEqual([])
})

test('a new stone is given no identity, and carries no mesh command', async () => {
  const { studio, clock, stones } = await office(3)
  const { mac } = stones[2]
  const setting = studio.config.set(mac, [['stoneId', 9]], { allowDangerous: true })
  await expect(clock.run(setting)).rejects.toThrow(/no identity to change/)
  const { ended } = await studio.dongle.mesh.start({
    command: { type: 'switch', intensity: 100 },
    stoneIds: [1],
    via: mac,
  })
  expect((await clock.run(ended)).problem.message).toMatch(/in no mesh/)
})

test('a setting is not tried without its key, nor a lock on a stone that may dim', async () => {
  const { studio, clock, stone, commands } = await office(1)
  await clock.run(studio.act(stone.mac, { type: 'allowDimming', on: true }))
  await expect(clock.run(studio.act(stone.mac, { type: 'lock', on: true }))).rejects.toThrow(/may dim/)
  delete studio.openSite.keys.admin
  await expect(clock.run(studio.config.set(stone.mac, [['txPower', 0]]))).rejects.toThrow(/admin key/)
  expect(commands.filter((name) => ['lockSwitch', 'setState'].includes(name))).toEqual([])
})

test('the API starts no package but the one shown, and changes nothing real from a demo or a replay', async () => {
  const { studio, clock, stone } = await office(1)
  const call = (method, state, params) =>
    clock.run((async () => HANDLERS[method]({ studio, state: () => state }, params))())
  studio.firmware.load(packageFile())
  await expect(call('firmware.start', {}, { imageSha256: '00', macs: [stone.mac] })).rejects.toThrow(
    /Another package/,
  )
  await expect(call('dongle.connect', { demo: true }, { port: 'no-such-port' })).rejects.toThrow(
    /does not open ports/,
  )
  await expect(
    call('stones.remove', { demo: true, replay: {} }, { stoneId: 1, confirmed: true }),
  ).rejects.toThrow(/replay cannot/)
})
