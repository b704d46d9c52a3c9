import { describe, expect, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { STATES } from '../../shared/protocol/states.ts'
import { AuditStore } from '../../src-main/workspace/audit-store.ts'
import { TeamStore } from '../../src-main/workspace/team-store.ts'
import { building, openWorkspace, planFor, planOf, runPlan, startPlan } from '../support/bench.js'
import { kill } from '../support/crash.js'
import { scratchFolder } from '../support/scratch.js'
import { contentsOf, expectNoKeys } from '../support/secrets.js'

const LAMPS = { name: 'Lamps', protocol: 5, settings: { dimmingAllowed: true, txPower: -4 } }
const FUSED = { name: 'Fused', protocol: 5, settings: { softFuseCurrent: 10_000 } }

/** A site whose stones are set up and heard. */
async function office(specs, options) {
  const world = building(specs)
  const studio = await world.launch(options)
  await runPlan(studio, planFor(world.stones))
  return { ...world, stone: world.stones[0], ...controlsOf(world, studio) }
}

function controlsOf({ clock }, studio) {
  const { config } = studio
  return {
    studio,
    config,
    ledger: studio.openSite.ledger(),
    set: (stone, values, options) => clock.run(config.set(stone.mac, Object.entries(values), options)),
    finish: async (queue) => (await clock.run(queue.whenIdle()), queue.rows),
  }
}

/** Kills the studio once the stone has taken a set state, and starts another on the same workspace. */
async function killAfterWrite(world, folder, stone, values) {
  const [[name, value]] = Object.entries(values)
  const edit = world.config.set(stone.mac, Object.entries(values)).catch(() => 'killed')
  await world.until(() => stone.getState(name, 'stored') === value)
  kill(world.studio)
  expect(await world.clock.run(edit)).toBe('killed')
  const studio = await world.launch({ folder })
  await world.clock.run(studio.find(stone.mac, 30_000))
  return controlsOf(world, studio)
}

const copies = (stone, name) => [stone.getState(name), stone.getState(name, 'stored')]
const code = (code) => ({ code })

describe('reading', () => {
  test('gives every state, and asks for no key', async () => {
    const { stones, config, clock } = await office([{ firmware: '5.4.0' }])
    const asked = new Set()
    stones[0].onCommand = (name, payload) => void (name === 'getState' && asked.add(payload[0]))
    const { readings } = await clock.run(config.read(stones[0].mac))
    const byName = Object.fromEntries(readings.map((reading) => [reading.name, reading]))
    expect(Object.keys(byName).sort()).toEqual(Object.keys(STATES).sort())
    expect(byName).toMatchObject({
      stoneId: { current: 1, stored: 1, default: 0 },
      voltageMultiplier: { current: 0.171 },
      defaultDimValue: { absent: 'unsupported' },
      operationMode: { absent: 'no-access' },
      uartKey: { absent: 'key' },
    })
    expect(asked).toContain(STATES.txPower.type)
    const keyTypes = Object.keys(STATES)
      .filter((name) => name.endsWith('Key'))
      .map((name) => STATES[name].type)
    expect(keyTypes.filter((type) => asked.has(type))).toEqual([])
  })
})

describe('editing', () => {
  test('stores a value that is in use temporarily, and undoes each step', async () => {
    const { stone, set, config, finish } = await office(1)
    const first = await set(stone, { txPower: -8 }, { temporary: true })
    expect(copies(stone, 'txPower')).toEqual([-8, 4])
    const second = await set(stone, { txPower: -8 })
    expect(copies(stone, 'txPower')).toEqual([-8, -8])
    expect(await set(stone, { txPower: -8 })).toEqual({
      values: { txPower: -8 },
      changeId: null,
      changes: [],
    })
    await finish(config.jobs.undo(second.changeId))
    expect(copies(stone, 'txPower')).toEqual([-8, 4])
    await finish(config.jobs.undo(first.changeId))
    expect(copies(stone, 'txPower')).toEqual([4, 4])
    expect(() => config.jobs.undo(first.changeId)).toThrow(/undone already/)
  })

  test('writes floats and flags', async () => {
    const { stone, set } = await office(1)
    const values = { currentMultiplier: '0.0041', behaviourSettings: 'off' }
    const { changes } = await set(stone, values, { allowDangerous: true })
    expect(changes.map(({ effect }) => effect)).toEqual(['reboot', 'now'])
    expect(Object.keys(values).map((name) => stone.getState(name, 'stored'))).toEqual([
      Math.fround(0.0041),
      { enabled: false },
    ])
  })

  test('a lock holds at once, and never goes with dimming', async () => {
    const { stone, set, studio, clock } = await office(1)
    await set(stone, { dimmingAllowed: true })
    await expect(set(stone, { switchLocked: true })).rejects.toThrow(/both locked and dimmable/)
    await set(stone, { switchLocked: true, dimmingAllowed: false })
    await expect(clock.run(studio.act(stone.mac, { type: 'switch', intensity: 0 }))).rejects.toThrow(/locked/)
    await set(stone, { dimmingAllowed: true, switchLocked: false })
    expect([copies(stone, 'switchLocked'), copies(stone, 'dimmingAllowed')]).toEqual([
      [false, false],
      [true, true],
    ])
  })

  test.each([
    [{ txPower: 0, softFuseCurrent: 20_000 }, 'CONFIRMATION_REQUIRED'],
    [{ txPower: 3 }, 'INVALID_INPUT'],
    [{ txPower: 0, scanWindow: 225 }, 'INVALID_INPUT'],
    [{ txPower: 0, uartKey: 'x' }, 'INVALID_INPUT'],
    [{ txPower: 0, defaultDimValue: 5 }, 'RESULT_NOT_SUCCESS'],
  ])('%o writes nothing', async (values, errorCode) => {
    const { stone, set, config } = await office([{ firmware: '5.6.0' }])
    await expect(set(stone, values)).rejects.toMatchObject(code(errorCode))
    expect([config.audit.list({ search: 'setState', limit: 9 }), config.changes(9)]).toEqual([[], []])
  })

  test('a write that the stone only pretends to take fails', async () => {
    const { stone, set } = await office(1)
    stone.onCommand = (name) => name === 'lockSwitch' && 'SUCCESS'
    await expect(set(stone, { switchLocked: true })).rejects.toMatchObject(code('NOT_APPLIED'))
  })

  test('undo leaves a value that was changed again', async () => {
    const { stone, set, config, finish } = await office(1)
    const { changeId } = await set(stone, { txPower: -8 })
    await set(stone, { txPower: -20 })
    expect(await finish(config.jobs.undo(changeId))).toMatchObject([
      { status: 'failed', error: code('WRONG_STATE') },
    ])
    expect(stone.getState('txPower')).toBe(-20)
  })

  test('undo works after a crash between the write and its answer', async () => {
    const folder = scratchFolder()
    const world = await office(1, { folder })
    const { stone } = world
    const { config, finish } = await killAfterWrite(world, folder, stone, { txPower: -12 })
    await finish(config.jobs.undo(config.changes(1)[0].id))
    expect(copies(stone, 'txPower')).toEqual([4, 4])
  })
})

describe('identity', () => {
  test('the record and its keys follow a new id, and follow the undoing', async () => {
    const { stone, set, ledger, config, finish } = await office(2)
    const { changeId } = await set(stone, { stoneId: 40, ibeaconMinor: 7 })
    expect(ledger.list()).toMatchObject([
      { stoneId: 2 },
      { stoneId: 40, mac: stone.mac, minor: 7, stage: 'done', error: null },
    ])
    expect(ledger.keysOf(40).meshDeviceKey).toEqual(stone.getState('meshDeviceKey'))
    await finish(config.jobs.undo(changeId))
    expect(ledger.list()).toMatchObject([{ stoneId: 1, mac: stone.mac, minor: 1 }, { stoneId: 2 }])
    expect(stone.getState('stoneId', 'stored')).toBe(1)
  })

  test("an id outside this installer's range is refused", async () => {
    const { stone, set, ledger } = await office(1)
    const team = new TeamStore(ledger.workspace, ledger.site)
    team.saveShare({ ...team.share(), ranges: [{ from: 1, to: 10 }] })
    await expect(set(stone, { stoneId: 40 })).rejects.toThrow(/outside this computer's range/)
    await set(stone, { ibeaconMinor: 7 })
    expect(ledger.list()).toMatchObject([{ stoneId: 1, minor: 7 }])
  })

  test("another stone's numbers and another site's are refused", async () => {
    const { stone, set, ledger } = await office(2)
    const before = ledger.list()
    await expect(set(stone, { stoneId: 2 })).rejects.toMatchObject(code('ID_IN_USE'))
    await expect(set(stone, { ibeaconMinor: 2 })).rejects.toMatchObject(code('ID_IN_USE'))
    await expect(set(stone, { sphereId: (ledger.site.sphereId % 255) + 1 })).rejects.toThrow(
      /Every stone of this site/,
    )
    await expect(set(stone, { stoneId: 9 }, { temporary: true })).rejects.toThrow(/cannot be temporary/)
    expect(ledger.list()).toEqual(before)
  })

  test('after a crash both ids are held, until a read tells which is true', async () => {
    const folder = scratchFolder()
    const world = await office(1, { folder })
    const { stone } = world
    const { config, ledger } = await killAfterWrite(world, folder, stone, { stoneId: 9 })
    expect(ledger.list().map(({ stoneId }) => stoneId)).toEqual([1, 9])
    await world.clock.run(config.read(stone.mac, ['current'], ['txPower']))
    expect(ledger.list()).toMatchObject([{ stoneId: 9, mac: stone.mac, error: null }])
  })
})

describe('profiles', () => {
  test('one saved from a stone fits an older stone of another kind', async () => {
    const { stones, set, config, clock, finish } = await office([{}, { firmware: '5.0.0', deviceType: 5 }])
    const macs = stones.map(({ mac }) => mac)
    await set(stones[0], { txPower: -4, ibeaconMinor: 77, powerZero: 5 }, { allowDangerous: true })
    const profile = await clock.run(config.saveProfile(macs[0], 'Copy'))
    const differing = async (...args) =>
      (await clock.run(config.compare(...args))).rows.filter((row) => row.differs)
    expect(await differing(macs, profile)).toEqual([{ name: 'txPower', values: [-4, -4, 4], differs: true }])
    expect(await differing(macs)).toContainEqual({ name: 'softOnSpeed', values: [8, null], differs: true })
    expect(await finish(config.jobs.apply(profile, [macs[1]]))).toMatchObject([
      { status: 'done', changes: [{ name: 'txPower' }] },
    ])
    const whole = await clock.run(config.saveProfile(macs[0], 'Whole', { all: true }))
    expect(whole.settings).toMatchObject({ softFuseCurrent: 16_000, defaultDimValue: 40 })
  })

  test('are previewed, applied through lost links, checked for drift, and undone', async () => {
    const { stones, site, config, clock, ledger, finish } = await office(12)
    const macs = stones.map(({ mac }) => mac)
    const profile = config.profiles.add(LAMPS)
    const powers = () => new Set(stones.flatMap((stone) => copies(stone, 'txPower')))
    const preview = await finish(config.jobs.preview(profile, macs))
    expect(preview.map(({ changes }) => changes.length)).toEqual(macs.map(() => 2))
    expect([powers(), await config.drift(macs[0])]).toEqual([new Set([4]), null])

    site.setFaults({ drop: 0.05 })
    const applied = await finish(config.jobs.apply(profile, macs))
    site.setFaults({ drop: 0 })
    expect(applied.some((row) => row.failedAttempts > 0)).toBe(true)
    expect(applied.map(({ status, changes }) => [status, changes.length])).toEqual(
      macs.map(() => ['done', 2]),
    )
    expect([powers(), new Set(ledger.list().map((record) => record.profile))]).toEqual([
      new Set([-4]),
      new Set(['Lamps']),
    ])
    expect(() => config.profiles.remove('lamps')).toThrow(/12 stones should have/)

    const { changeId } = config.jobs.view()
    stones[0].setState('txPower', 4)
    expect(await clock.run(config.drift(macs[0]))).toEqual({
      profile: 'Lamps',
      differences: [{ name: 'txPower', expected: -4, current: 4, stored: 4 }],
    })
    await finish(config.jobs.undo(changeId))
    expect([powers(), new Set(ledger.list().map((record) => record.profile))]).toEqual([
      new Set([4]),
      new Set([null]),
    ])
  })

  test('a dangerous one needs a confirmation, and so does undoing it', async () => {
    const { stone, config, finish } = await office(1)
    expect(() => config.jobs.apply(FUSED, [stone.mac])).toThrow(/damage hardware/)
    await finish(config.jobs.apply(FUSED, [stone.mac], { allowDangerous: true }))
    expect(stone.getState('softFuseCurrent', 'stored')).toBe(10_000)
    expect(() => config.jobs.undo(config.jobs.view().changeId)).toThrow(/damage hardware/)
  })
})

describe("a plan's profile column", () => {
  async function newSite(profile) {
    const world = building(1)
    const studio = await world.launch()
    const [stone] = world.stones
    return { studio, stone, plan: planOf([{ mac: stone.mac, profile }]) }
  }

  test('an unknown or unconfirmed profile stops the plan before any stone is touched', async () => {
    const { studio, stone, plan } = await newSite('fused')
    await expect(startPlan(studio, plan)).rejects.toMatchObject(code('INVALID_PLAN'))
    studio.config.profiles.add(FUSED)
    await expect(startPlan(studio, plan)).rejects.toMatchObject(code('CONFIRMATION_REQUIRED'))
    expect(stone.setupCount).toBe(0)
    expect(await runPlan(studio, plan, { allowDangerous: true })).toMatchObject([{ status: 'done' }])
    expect([
      stone.getState('softFuseCurrent', 'stored'),
      studio.openSite.ledger().byMac(stone.mac).profile,
    ]).toEqual([10_000, 'Fused'])
  })

  test('a row is done only when its profile reads back, and opens again for another', async () => {
    const { studio, stone, plan } = await newSite('Locked')
    studio.config.profiles.add({ name: 'Locked', protocol: 5, settings: { switchLocked: true } })
    studio.config.profiles.add(FUSED)
    stone.onCommand = (name) => name === 'lockSwitch' && 'SUCCESS'
    expect(await runPlan(studio, plan, { leave: 'off' })).toMatchObject([
      { status: 'failed', error: code('NOT_APPLIED') },
    ])
    stone.onCommand = () => {}
    expect(await runPlan(studio, plan, { leave: 'off' })).toMatchObject([{ status: 'done' }])
    expect([stone.getState('switchLocked'), stone.getState('switchState').relay, stone.setupCount]).toEqual([
      true,
      false,
      1,
    ])
    studio.provisioning.load('plan.csv', planOf([{ mac: stone.mac, profile: 'Fused' }]))
    expect(studio.provisioning.queue.rows).toMatchObject([{ status: 'waiting' }])
  })
})

describe('the audit log', () => {
  test('has every write with its outcome, no read, and no key', async () => {
    const folder = scratchFolder()
    const { stone, studio, config, clock, set } = await office(1, { folder })
    const uartKey = Uint8Array.from({ length: 16 }, (_, index) => 200 + index)
    await clock.run(studio.visit(stone.mac, ({ control }) => control.setState('uartKey', uartKey)))
    stone.onCommand = (name) => name === 'setState' && { fault: 'drop', when: 'after' }
    await expect(set(stone, { txPower: 0 })).rejects.toMatchObject(code('DISCONNECTED'))
    const entries = config.audit.list({ limit: 99 }).toReversed()
    expect(entries).toMatchObject([
      {
        command: 'setup',
        detail: expect.stringContaining('stoneId=1'),
        result: 'SUCCESS',
        site: 'Office',
        address: stone.mac,
        simulated: true,
      },
      { command: 'switch', detail: 'value=100' },
      { command: 'setTime' },
      { command: 'setState', detail: 'uartKey (stored, 16 bytes not logged)' },
      { command: 'setState', detail: 'txPower=0 (stored)', result: 'DISCONNECTED' },
    ])
    const keys = [...Object.values(studio.openSite.keys), stone.getState('meshDeviceKey'), uartKey].map(
      (key) => toHex(key),
    )
    for (const content of Object.values(contentsOf(folder))) expectNoKeys(content, keys)
  })

  test('drops its oldest entries', async () => {
    const workspace = await openWorkspace()
    const store = new AuditStore(workspace, 3)
    for (const at of [1, 2, 3, 4, 5])
      store.add({
        at,
        site: null,
        address: 'a',
        via: 'serial',
        simulated: false,
        command: 'reset',
        detail: '',
      })
    expect(store.list({ limit: 9 }).map(({ at }) => at)).toEqual([5, 4, 3])
    workspace.close()
  })
})
