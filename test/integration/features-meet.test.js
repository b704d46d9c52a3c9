// What happens when another feature, a cancel or a kill comes in between.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { errorText } from '../../shared/api/errors.ts'
import { verdictOf } from '../../shared/api/handover.ts'
import { HANDLERS } from '../../src-main/studio/handlers.ts'
import { building, planFor, planOf, runPlan, startPlan } from '../support/bench.js'
import { kill } from '../support/crash.js'
import { packageFile } from '../support/firmware-packages.js'
import { scratchFolder } from '../support/scratch.js'

const LOCK = { name: 'Lock', protocol: 5, settings: { switchLocked: true } }
const isOn = (stone) => stone.getState('switchState').relay

function once(stone, command, fault) {
  let struck = false
  stone.onCommand = (name) => !struck && name === command && (struck = true) && fault
}

async function office(specs, options, launch) {
  const world = building(specs)
  const studio = await world.launch(launch)
  await runPlan(studio, planFor(world.stones), options)
  await world.clock.advance(11_000)
  const listen = (ms) => world.clock.run(studio.tools.devices.next(() => false, ms))
  return { ...world, studio, listen, ledger: studio.openSite.ledger(), stone: world.stones[0] }
}

const verify = ({ clock, studio }, options) =>
  clock.run(studio.handover.start({ idleTimeoutMs: 60_000, ...options }).queue.whenIdle())
const listed = ({ studio }) => studio.handover.stones(studio.openSite.ledger())
const verdicts = (world) => listed(world).map(({ checks }) => verdictOf(checks))

describe('a load in service', () => {
  test.each([
    ['on', false],
    ['as-found', true],
  ])('is not switched by a plan that leaves stones %s, after a failed removal', async (leave, before) => {
    const { studio, stone, stones, clock, ledger } = await office(1)
    await clock.run(studio.act(stone.mac, { type: 'switch', intensity: before ? 100 : 0 }))
    once(stone, 'factoryReset', { fault: 'drop', when: 'before' })
    const removal = studio.maintenance.remove(1, { confirmed: true }).catch((error) => error)
    await clock.advance(2000)
    await clock.run(studio.tools.jobs.stop('Closed.'))
    expect([(await removal).code, ledger.byId(1).stage]).toEqual(['CANCELLED', 'written'])

    expect(await runPlan(studio, planFor(stones), { leave })).toMatchObject([{ status: 'done' }])
    expect([isOn(stone), stone.setupCount, ledger.byId(1).stage]).toEqual([before, 1, 'done'])
  })

  test('is done again after a recovery that lost its link and never began', async () => {
    const { studio, stone, clock, ledger } = await office(1)
    await clock.advance(61_000)
    const recovery = studio.maintenance.recover(stone.mac, { confirmed: true, waitMs: 30_000 })
    while (!ledger.byId(1).resetPending) await clock.advance(1)
    stone.dropLink()
    await clock.run(recovery.ended)
    expect([recovery.status.state, ledger.byId(1).stage]).toEqual(['failed', 'done'])
  })

  test('is not switched by a read-only test, once the stone was set up anew since a cut-off relay test', async () => {
    const folder = scratchFolder()
    const { clock, stone, launch, until, studio: first } = await office(1, { leave: 'on' }, { folder })
    first.handover.start({ relay: true, meshSeconds: 0 })
    await until(() => !isOn(stone))
    kill(first)
    const studio = await launch({ folder })
    expect(listed({ studio })).toMatchObject([{ restoreTo: 'on' }])
    await clock.run(studio.maintenance.remove(1, { confirmed: true }))
    await runPlan(studio, planOf([{ mac: stone.mac, stoneId: 77 }]), { leave: 'off' })
    await verify({ clock, studio }, { meshSeconds: 0 })
    expect([isOn(stone), listed({ studio })[0].restoreTo]).toEqual([false, null])
  })

  test('stays as the user switched it after a cut-off relay test or setup', async () => {
    const folder = scratchFolder()
    const { clock, stones, launch, until } = building(2)
    const first = await launch({ folder })
    await runPlan(first, planFor([stones[0]]))
    first.handover.start({ relay: true, meshSeconds: 0 })
    await until(() => !isOn(stones[0]))
    kill(first)
    const second = await launch({ folder })
    const queue = await startPlan(second, planFor(stones))
    await until(() => queue.rows[1].step === 'reboot')
    kill(second)

    const studio = await launch({ folder })
    await clock.run(studio.tools.devices.next(() => false, 10_000))
    for (const { mac } of stones) await clock.run(studio.act(mac, { type: 'switch', intensity: 0 }))
    await runPlan(studio, planFor(stones), { leave: 'on' })
    await verify({ clock, studio }, { meshSeconds: 0 })
    expect(stones.map(isOn)).toEqual([false, false])
  })

  test('is still owed its state by a cut-off relay test, after a switch command that never arrived', async () => {
    const folder = scratchFolder()
    const { clock, stone, launch, until, studio: first } = await office(1, { leave: 'on' }, { folder })
    first.handover.start({ relay: true, meshSeconds: 0 })
    await until(() => !isOn(stone))
    kill(first)
    const studio = await launch({ folder })
    await clock.run(studio.tools.devices.next(() => false, 10_000))
    once(stone, 'switch', { fault: 'drop', when: 'before' })
    await expect(clock.run(studio.act(stone.mac, { type: 'switch', intensity: 100 }))).rejects.toThrow()
    expect([isOn(stone), listed({ studio })[0].restoreTo]).toEqual([false, 'on'])
  })

  test('can be switched while the file of test results is damaged', async () => {
    const folder = scratchFolder()
    const { clock, stone, studio } = await office(1, { leave: 'on' }, { folder })
    writeFileSync(join(folder, 'acceptance.sqlite'), 'not a database')
    await clock.run(studio.act(stone.mac, { type: 'switch', intensity: 0 }))
    expect(isOn(stone)).toBe(false)
  })

  test('is warned of before a restart takes it from dimmed to full', async () => {
    const { studio, stone, clock } = await office([{ deviceType: 5 }])
    const warnings = []
    const reboot = () => clock.run(studio.inspector.reboot(stone.mac, (warning) => warnings.push(warning)))
    await reboot()
    await clock.advance(70_000)
    await clock.run(studio.act(stone.mac, { type: 'allowDimming', on: true }))
    await clock.run(studio.act(stone.mac, { type: 'switch', intensity: 30 }))
    await reboot()
    expect(warnings).toEqual([expect.stringMatching(/dimmed to 30%.*fully on/)])
  })
})

describe('a setup whose answer was lost', () => {
  async function backingOff(leave = 'off') {
    const world = building(1)
    const [stone] = world.stones
    const studio = await world.launch()
    once(stone, 'setup', { fault: 'drop', when: 'after' })
    const queue = await startPlan(studio, planFor([stone]), { leave, idleTimeoutMs: undefined })
    await world.until(() => queue.rows[0].waitingFor === 'retry')
    return { ...world, stone, studio, queue, row: queue.rows[0] }
  }

  test.each(['cancel', 'pause'])('is finished after a %s, so that its load is off', async (type) => {
    const { queue, row, stone, clock } = await backingOff()
    queue.control({ type })
    await clock.run(queue.whenIdle())
    expect([row.status, isOn(stone)]).toEqual(['done', false])
  })

  test('says that its load may be on when the run is cut off, and cannot be skipped', async () => {
    const { queue, row, clock, studio } = await backingOff()
    expect(() => queue.skip(row.row)).toThrow(/half done/)
    queue.abort('The timeout was reached.')
    await clock.run(queue.whenIdle())
    expect(errorText(row.error)).toMatch(/^Writing keys: .*load may be on/)
    expect(studio.handover.report('csv').content).toMatch(/relay may be on/)
  })

  test('is given up a minute after a cancel, when the stone is gone', async () => {
    const { queue, row, stone, clock } = await backingOff()
    stone.powerOff()
    queue.cancel()
    await clock.run(queue.whenIdle(), 61_000)
    expect(row.error.message).toMatch(/load may be on/)
  })

  test('keeps the relay that it found, although the second attempt finds it on', async () => {
    const { stones, clock, launch, until } = building([{ relay: false }])
    const [stone] = stones
    const studio = await launch()
    once(stone, 'setup', { fault: 'drop', when: 'before' })
    const queue = await startPlan(studio, planFor(stones), { leave: 'as-found' })
    await until(() => queue.rows[0].waitingFor === 'retry')
    stone.setState('switchState', { relay: true, dimmer: 0 })
    await until(() => queue.rows[0].step === 'setup')
    expect(studio.tools.devices.get(stone.mac).state.relay).toBe(true)
    await clock.run(queue.whenIdle())
    expect([queue.rows[0].status, isOn(stone)]).toEqual(['done', false])
  })
})

describe('one job at a time', () => {
  test('refuses every start and every retry beside an update', async () => {
    const { studio, stone, clock, listen } = await office([{ firmware: '5.4.0' }, {}])
    const call = (method, params) =>
      clock.run((async () => HANDLERS[method]({ studio, state: () => ({}) }, params))())
    studio.config.profiles.add(LOCK)
    await verify({ clock, studio }, { meshSeconds: 0 })
    await clock.run(studio.config.jobs.preview(LOCK, [stone.mac]).whenIdle())
    await listen(1000)
    studio.firmware.load(packageFile())
    const update = studio.firmware.start([stone.mac])
    const retry = { control: { type: 'retry', row: 1 } }
    for (const [method, params] of [
      ['config.apply', { profile: 'Lock', macs: [stone.mac] }],
      ['config.control', retry],
      ['queue.start', { leave: 'on' }],
      ['queue.retry', { row: 2 }],
      ['handover.test', {}],
      ['handover.control', retry],
      ['filters.upload', { deviceId: stone.mac }],
      ['health.check', {}],
      ['meshMap.survey', {}],
      ['mesh.run', { command: { type: 'setTime' }, stoneIds: [], via: stone.mac }],
      ['stones.edit', { stoneId: 2, simulated: true, name: 'Other' }],
      ['stones.remove', { stoneId: 2, confirmed: true }],
      ['stones.adopt', { deviceId: stone.mac }],
      ['recovery.start', { deviceId: stone.mac, confirmed: true }],
      ['replacement.start', { stoneId: 2, leave: 'on', confirmed: true }],
    ]) {
      await expect(call(method, params), method).rejects.toThrow('A job is running: a firmware update.')
    }
    await clock.run(update.whenIdle())
    expect([update.rows[0].status, studio.busy]).toEqual(['done', false])
  })

  test('a lock waits until an interrupted relay test has put the load back', async () => {
    const { studio, clock, stone, until } = await office(1, { leave: 'off' })
    const { queue } = studio.handover.start({ relay: true, meshSeconds: 0 })
    await until(() => isOn(stone))
    const locking = studio.act(stone.mac, { type: 'lock', on: true })
    await clock.advance(500)
    stone.dropLink()
    await clock.run(Promise.all([locking, queue.whenIdle()]))
    expect([isOn(stone), stone.getState('switchLocked')]).toEqual([false, true])
  })

  test('a load that was locked on by someone else is reported, and not forgotten', async () => {
    const world = await office(1, { leave: 'off' })
    const { queue } = world.studio.handover.start({ relay: true, meshSeconds: 0 })
    await world.until(() => isOn(world.stone))
    world.stone.setState('switchLocked', true)
    await world.clock.run(queue.whenIdle())
    expect(listed(world)).toMatchObject([{ restoreTo: 'off', checks: { relay: { status: 'failed' } } }])
  })

  test('a visit gives up on a stone that is held for long, and sends nothing later', async () => {
    const { studio, clock, stone } = await office(1, { leave: 'off' })
    const held = await studio.tools.visits.lock(stone.mac)
    const switching = studio.act(stone.mac, { type: 'switch', intensity: 100 })
    await expect(clock.run(switching)).rejects.toMatchObject({ code: 'STONE_BUSY' })
    held.release()
    await clock.advance(5000)
    expect(isOn(stone)).toBe(false)
  })
})

describe('"Passed"', () => {
  async function tested(specs = [{ firmware: '5.4.0' }, {}]) {
    const world = await office(specs)
    await verify(world)
    expect(verdicts(world)).toEqual(['passed', 'passed'])
    return world
  }

  test('does not hold for a stone that is stuck in its bootloader, nor after its update', async () => {
    const world = await tested()
    const { studio, clock, stone, stones } = world
    studio.firmware.load(packageFile())
    const update = studio.firmware.start([stone.mac])
    await world.until(() => update.rows[0].percent > 10)
    update.abort('Closed.')
    await clock.run(update.whenIdle())
    expect([stone.mode, ...verdicts(world)]).toEqual(['dfu', 'failed', 'passed'])
    expect(studio.handover.report('csv').content).toMatch(/DFU mode/)
    expect(studio.sites.details('Office').stones[0].error.message).toMatch(/DFU mode/)
    expect((await runPlan(studio, planFor(stones)))[0].error.message).toMatch(/DFU mode/)

    await clock.run(studio.firmware.start([stone.mac]).whenIdle())
    expect([world.ledger.byId(1).stage, ...verdicts(world)]).toEqual(['done', 'untested', 'passed'])
  })

  test('ends with a reset, and so do its undo records', async () => {
    const world = await tested()
    const { studio, clock, stone, stones } = world
    const { changeId } = await clock.run(studio.config.set(stone.mac, [['tapToToggleEnabled', true]]))
    await clock.run(studio.inspector.factoryReset(stone.mac, { confirmed: true }))
    expect(verdicts(world)).toEqual(['untested', 'passed'])
    await clock.advance(10_000)
    await runPlan(studio, planFor(stones))
    expect([world.ledger.byId(1).stage, ...verdicts(world)]).toEqual(['done', 'untested', 'passed'])
    expect(() => studio.config.jobs.undo(changeId)).toThrow(/set up anew/)
  })

  test('and `done` are withdrawn from a stone that another app reset, once it is heard', async () => {
    const world = await tested()
    const { studio, clock, stone, ledger } = world
    await clock.run(
      studio.visit(stone.mac, ({ control }) => control.send('factoryReset', { code: 0xdeadbeef })),
    )
    await world.listen(10_000)
    expect([ledger.byId(1).stage, ...verdicts(world)]).toEqual(['written', 'untested', 'passed'])
    expect(studio.provisioning.view().queue.rows[0].status).not.toBe('done')
    // Anyone can advertise under its address.
    expect(() => studio.sites.release('Office', 1, false)).toThrow()
    expect(ledger.byId(1).state).toBe('verified')
  })

  test('no longer covers a profile after a change of settings', async () => {
    const world = await office(2)
    const { studio, clock, stone } = world
    studio.config.profiles.add(LOCK)
    await clock.run(studio.config.jobs.apply(LOCK, [stone.mac]).whenIdle())
    await verify(world)
    await clock.run(studio.config.set(stone.mac, [['switchLocked', false]]))
    expect(verdicts(world)).toEqual(['incomplete', 'passed'])
  })
})

describe('a record', () => {
  test('follows an interrupted change of identity, also when a plan runs first', async () => {
    const { studio, clock, stone, stones, ledger } = await office(1)
    once(stone, 'setState', { fault: 'drop', when: 'after' })
    await clock.run(studio.config.set(stone.mac, [['ibeaconMinor', 900]])).catch(() => {})
    expect(ledger.byId(1).identityPending).toBe(true)
    expect(await runPlan(studio, planFor(stones))).toMatchObject([{ status: 'done', minor: 900 }])
    expect(ledger.byId(1)).toMatchObject({ minor: 900, identityPending: false })
  })

  test('and its key stay with the old stone when the replacement is refused', async () => {
    const { clock, stones, launch } = building([{}, { firmware: '0.4.3' }])
    const studio = await launch()
    await runPlan(studio, planFor([stones[0]]))
    const ledger = studio.openSite.ledger()
    const before = [ledger.list(), ledger.keysOf(1)]
    stones[0].powerOff()
    const options = { mac: stones[1].mac, leave: 'off', attended: false, confirmed: true }
    const queue = await clock.run(studio.maintenance.replace(1, options))
    await clock.run(queue.whenIdle())
    expect(queue.rows[0].error.code).toBe('CONFIRMATION_REQUIRED')
    expect([ledger.list(), ledger.keysOf(1)]).toEqual(before)
  })

  test('changes its state through a transition only, and only from where that starts', async () => {
    const { ledger } = await office(1)
    expect(() => ledger.update(1, { state: 'reserved' })).toThrow(/transition/)
    ledger.resetConfirmed(1)
    expect(() => ledger.verified(1, {})).toThrow(/changed meanwhile/)
    expect(ledger.byId(1)).toMatchObject({ state: 'reset', stage: 'reserved', verifiedAt: null })
  })
})

test('a stone that another process verified is not doubted by one that has only heard it as new', async () => {
  const folder = scratchFolder()
  const [here, there] = [building(1), building(1)]
  const [listener, installer] = [await here.launch({ folder }), await there.launch({ folder })]
  const stop = listener.tools.devices.watch()
  await here.clock.advance(60_000)
  await runPlan(installer, planFor(there.stones))
  await here.clock.advance(5000)
  stop()
  expect(installer.openSite.ledger().byId(1).stage).toBe('done')
})
