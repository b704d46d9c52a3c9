// Each guard before a write, a switch or a reset that no other test would miss.
import { describe, expect, test, vi } from 'vitest'
import { StoneConnection } from '../../src-main/ble/connection.ts'
import { building, planFor, runPlan, startPlan } from '../support/bench.js'

const OTHER_MAC = 'c0:00:00:00:00:99'

async function office(count, options) {
  const world = building(count)
  const studio = await world.launch(options)
  await runPlan(studio, planFor(world.stones), { leave: 'off' })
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
