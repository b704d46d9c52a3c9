import { describe, expect, onTestFinished, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { encodeControl } from '../../shared/protocol/control.ts'
import { stateValue } from '../../shared/protocol/payloads.ts'
import { STATES } from '../../shared/protocol/states.ts'
import { parseProfile } from '../../src-main/features/config/profile-file.ts'
import { describeResult } from '../../src-main/features/inspector/console-result.ts'
import { CrownstoneUart } from '../../src-main/library/index.ts'
import { building, planFor, planOf, runPlan } from '../support/bench.js'
import { meshSite } from '../support/mesh-site.js'

const UP = 'dimmerTemperatureUpVoltage'
const DOWN = 'dimmerTemperatureDownVoltage'
const FATAL = [
  ['meshEnabled', false, /hangs at every boot/],
  ['name', 'Kitchen', /hangs or crashes/],
  [DOWN, 0.8, /below its upper one/],
  [UP, 3.6, /wraps round/],
  ['bootDelay', 65_535, /watchdog/],
  ['advertisementInterval', 16_384, /cannot be undone/],
  ['advertisementInterval', 5, /mesh crashes/],
  ['relayHighDuration', 65_535, /watchdog/],
  ['pwmPeriod', 1, /interrupts/],
  ['scanWindow', 225, /longer than the scan interval/],
]
const OLD = { name: 'Old', protocol: 5, settings: { meshEnabled: false, bootDelay: 65_535, txPower: -4 } }
const dangerous = { allowDangerous: true }

const refused = (reason) => ({ code: 'INVALID_INPUT', message: expect.stringMatching(reason) })
const namesOf = (entries) => entries.map(({ name }) => name)
const setPayload = (name, value, persistenceMode = 1) =>
  stateValue.encode({
    stateType: STATES[name].type,
    id: 0,
    persistenceMode,
    value: STATES[name].layout.encode(value),
  })

/** One stone that is set up, and the names of the states that reach it. */
async function office(spec = {}) {
  const world = building([spec])
  const studio = await world.launch()
  await runPlan(studio, planFor(world.stones), { allowUnencrypted: true })
  const [stone] = world.stones
  const written = []
  stone.onCommand = (name, payload) => {
    if (name === 'setState')
      written.push(Object.keys(STATES).find((state) => STATES[state].type === payload[0]))
    if (name === 'meshCommand') written.push(name)
  }
  const run = (work) => world.clock.run(work)
  const set = (values) => run(studio.config.set(stone.mac, Object.entries(values), dangerous))
  const finish = async (queue) => (await run(queue.whenIdle()), queue.rows[0])
  return { ...world, studio, config: studio.config, stone, written, run, set, finish }
}

describe('a value that would stop a stone', () => {
  test.each(['3.0.6', '5.7.0'])('reaches firmware %s by no edit and no raw command', async (firmware) => {
    const { studio, stone, written, run, set } = await office({ firmware })
    const send = (type, payload) =>
      run(studio.inspector.send(stone.mac, { type, hex: toHex(payload) }, { confirmed: true }))
    for (const [name, value, reason] of FATAL) {
      await expect(set({ txPower: 0, [name]: value })).rejects.toMatchObject(refused(reason))
      for (const mode of [0, 1]) {
        const payload = setPayload(name, value, mode)
        await expect(send(COMMANDS.setState.type, payload)).rejects.toMatchObject(refused(reason))
        // To all, with a byte too many, which the firmware would ignore.
        const wrapped = [0, 1, 0, 0, ...encodeControl(COMMANDS.setState.type, payload), 1]
        await expect(send(COMMANDS.meshCommand.type, Uint8Array.from(wrapped))).rejects.toMatchObject(
          refused(reason),
        )
      }
    }
    expect(written).toEqual([])
  })

  test('does not go through the mesh', async () => {
    const { studio, clock } = await meshSite([{ x: 1, y: 1 }])
    const command = { type: 'settings', values: [['meshEnabled', 'off']], confirmed: true }
    const job = studio.dongle.mesh.start({ command, stoneIds: [1] })
    await expect(clock.run(job)).rejects.toMatchObject(refused(/hangs/))
  })

  test('is refused by the library, as is half of a pair through the mesh', async () => {
    const uart = new CrownstoneUart({ port: 'sim' })
    onTestFinished(() => uart.close())
    await uart.connect()
    const raw = {
      protocol: 5,
      commandType: COMMANDS.setState.type,
      data: toHex(setPayload('scanWindow', 999)),
    }
    await expect(uart.control.setState('stoneId', 0)).rejects.toMatchObject(refused(/mesh address/))
    await expect(uart.request('control', raw)).rejects.toMatchObject(refused(/scan interval/))
    await expect(uart.meshSetState([1], 'meshEnabled', false)).rejects.toMatchObject(refused(/hangs/))
    await expect(uart.meshSetState([1], DOWN, 0.1)).rejects.toMatchObject(refused(/cannot be read/))
  })

  test('differs for firmware 0.4, whose name may change', async () => {
    const { studio, stones, clock } = await office({ firmware: '0.4.3' })
    const visit = (work) => clock.run(studio.visit(stones[0].mac, ({ control }) => work(control)))
    await visit((control) => control.setState('name', 'Kitchen'))
    expect(await visit((control) => control.getState('name'))).toBe('Kitchen')
    const slow = (control) => control.setState('advertisementInterval', 16_384)
    await expect(visit(slow)).rejects.toMatchObject(refused(/cannot be undone/))
  })
})

describe('the halves of a pair', () => {
  test('are written in the order that a power cut between them survives', async () => {
    const { config, written, set, finish } = await office()
    const { changeId } = await set({ [DOWN]: 1, [UP]: 2 })
    expect(await finish(config.jobs.undo(changeId, dangerous))).toMatchObject({ status: 'done' })
    expect(written).toEqual([UP, DOWN, DOWN, UP])
  })

  test('cannot cross behind a temporary value, or by two writes at once', async () => {
    const { studio, stone, run } = await office({ states: { [UP]: 2, [DOWN]: 1 } })
    const outcomes = await run(
      studio.visit(stone.mac, async ({ control }) => {
        await control.setState(UP, 3, 'temporary')
        const hidden = await Promise.allSettled([control.setState(DOWN, 2.5)])
        return [
          ...hidden,
          ...(await Promise.allSettled([control.setState(UP, 1.2), control.setState(DOWN, 1.8)])),
        ]
      }),
    )
    expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'fulfilled', 'rejected'])
  })
})

describe('what an earlier release stored', () => {
  const profile = () =>
    parseProfile(Buffer.from(JSON.stringify({ format: 'crownstone-studio-profile', version: 1, ...OLD })))

  test('a profile opens whole, and is applied without its fatal entries', async () => {
    const { config, stone, written, run, finish } = await office()
    expect(config.profiles.add(profile())).toEqual(OLD)
    const row = await finish(config.jobs.apply(OLD, [stone.mac]))
    expect([row.status, namesOf(row.skipped), written]).toEqual([
      'done',
      ['meshEnabled', 'bootDelay'],
      ['txPower'],
    ])
    expect((await run(config.drift(stone.mac))).differences).toEqual([])
  })

  test('a plan warns of them, and sets its stone up', async () => {
    const { launch, stones } = building(1)
    const studio = await launch()
    studio.config.profiles.add(profile())
    const [row] = await runPlan(studio, planOf([{ mac: stones[0].mac, profile: 'old' }]))
    expect([row.status, stones[0].getState('txPower'), stones[0].getState('meshEnabled')]).toEqual([
      'done',
      -4,
      true,
    ])
    expect(studio.provisioning.view().problems).toMatchObject([
      { severity: 'warning', message: expect.stringContaining('meshEnabled=off is skipped') },
      { severity: 'warning', message: expect.stringContaining('bootDelay=65535 is skipped') },
    ])
  })

  test('a stone that holds one is mended, and undoing that leaves it mended', async () => {
    const { config, stone, set, finish } = await office()
    stone.setState('meshEnabled', false)
    const { changeId } = await set({ meshEnabled: 'on', txPower: 0 })
    const row = await finish(config.jobs.undo(changeId))
    expect([row.status, namesOf(row.skipped)]).toEqual(['done', ['meshEnabled']])
    expect([stone.getState('meshEnabled', 'stored'), stone.getState('txPower', 'stored')]).toEqual([true, 4])
  })
})

describe('the effect of a change', () => {
  test('firmware 3 gets its mesh back at a boot, and not by the command that crashes it', async () => {
    const { stone, set } = await office({ firmware: '3.0.6' })
    stone.setState('meshEnabled', false)
    expect((await set({ meshEnabled: true })).changes).toMatchObject([{ effect: 'reboot' }])
  })

  test.each([
    ['5.7.0', 'reboot'],
    ['5.0.1', 'now'],
  ])('the serial port of %s opens: %s, and closes at once', async (firmware, opens) => {
    const { set } = await office({ firmware })
    const effectOf = async (uartEnabled) => (await set({ uartEnabled })).changes[0].effect
    expect([await effectOf(3), await effectOf(0)]).toEqual([opens, 'now'])
  })

  test.each([
    ['4.0.1', true],
    ['5.0.1', true],
    ['5.7.0', false],
  ])('firmware %s needs the command to allow dimming: %s', async (firmware, needed) => {
    const { stone, set } = await office({ firmware })
    const commands = []
    stone.onCommand = (name) => void commands.push(name)
    await set({ dimmingAllowed: true })
    expect(commands.includes('allowDimming')).toBe(needed)
  })
})

test('states that the firmware answers unreliably are not read, and the console does not show them', async () => {
  const { config, stone, run } = await office()
  const asked = []
  stone.onCommand = (name, payload) => void (name === 'getState' && asked.push(payload[0]))
  const { readings } = await run(config.read(stone.mac, ['current'], ['assetFilter256', 'meshIvIndexV5']))
  expect(readings.map(({ absent }) => absent)).toEqual(['unreliable', 'unreliable'])
  expect(asked.filter((type) => type >= STATES.assetFilter32.type)).toEqual([])

  const payload = setPayload('assetFilter32', 'ab'.repeat(32), 0)
  const { type } = COMMANDS.getState
  const shown = describeResult({ type, payload }, { resultCode: 0, payload }, { keys: [] })
  expect(shown).toMatchObject({ resultHex: null, decoded: null })
})
