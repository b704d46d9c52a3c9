// What arrives from the broker switches mains.
import fc from 'fast-check'
import { describe, expect, test, vi } from 'vitest'
import { CommandQueue } from '../../src-main/features/bridge/command-queue.ts'
import { parsePresence, parseWish } from '../../src-main/features/bridge/requests.ts'
import { sleep } from '../../src-main/support/clock.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { SiteStore } from '../../src-main/workspace/site-store.ts'
import { BASE, bridgedSite, configOf, levelOf, topicOf } from '../support/bridged-site.js'
import { deviceDiscovery } from '../support/home-assistant.js'

const DIMMER = { deviceType: 5, states: { dimmingAllowed: true } }
const PRESENCE = `${BASE}/bridge/request/presence`
const audited = ({ config }) =>
  config.audit
    .list({ limit: 1000 })
    .reverse()
    .map(({ via, command, detail, result }) => `${via}: ${command} ${detail} ${result}`)

describe('a command', () => {
  test.each([
    ['the radio', false, 'bluetooth: switch value=0 SUCCESS'],
    ['a dongle', true, 'serial: multiSwitch items=[{"stoneId":1,"value":0}] SUCCESS'],
  ])('switches and dims through %s, and is audited', async (_, dongle, entry) => {
    const {
      stones: [plug, lamp],
      start,
      ask,
      expectDone,
    } = bridgedSite([{}, DIMMER], { dongle })
    const studio = await start()
    await expectDone(plug, 'OFF', 0)
    expect(audited(studio)).toEqual(['mqtt: mqtt set off SUCCESS', entry])
    await expectDone(plug, 'off', 0)
    await expectDone(plug, { state: 'TOGGLE' }, 100)
    await expectDone(lamp, { state: 'ON', brightness: 40 }, 40)
    await expectDone(lamp, { state: 'OFF' }, 0)
    await expectDone(lamp, { state: 'ON' }, 100)
    // Which leaves the brightness to a twilight rule.
    expect(audited(studio).at(-1)).toMatch(/value\W+255/)
    expect(await ask(`${topicOf(lamp)}/set/brightness`, '25')).toMatchObject({ status: 'ok' })
    expect(levelOf(lamp)).toBe(25)
  })

  test('that is bad, retained or unsafe gets an error, and changes nothing', async () => {
    const specs = [
      { relay: false },
      { states: { switchLocked: true } },
      { deviceType: 2 },
      { ...DIMMER, deviceType: 1, relay: false, uptimeSeconds: 5 },
    ]
    const { clock, stones, broker, start, ask, set, switchesOf } = bridgedSite(specs)
    const [plug, locked, guidestone, starting] = stones
    const switches = stones.map(switchesOf)
    broker.publish(`${topicOf(plug)}/set`, 'ON', true)
    const studio = await start()
    expect(broker.messages(`${BASE}/bridge/logging`)).toHaveLength(0)
    for (const [stone, payload, error, retain] of [
      [plug, 'ON', /retained/, true],
      [plug, '{"state":"ON"', /no state/],
      [plug, { state: 'ON', colour: 'red' }, /unknown field "colour"/],
      [plug, { brightness: 255 }, /0 to 100/],
      [plug, 'ON'.padEnd(2000), /longer than/],
      [plug, { brightness: 40 }, /may not dim/],
      [starting, { brightness: 40 }, /no power yet/],
      [locked, 'OFF', /locked/],
      [guidestone, 'ON', /no switch/],
      [{ mac: '001122334455' }, 'ON', /no stone/],
    ])
      expect(await set(stone, payload, retain)).toMatchObject({
        status: 'error',
        error: expect.stringMatching(error),
      })
    expect(await set(plug, { state: 1, transaction: 7 })).toMatchObject({
      code: 'INVALID_INPUT',
      transaction: 7,
    })
    expect(await ask(`${BASE}/bridge/request/restart`, '{}')).toMatchObject({ code: 'NOT_FOUND' })
    expect(await ask(PRESENCE, { present: true })).toMatchObject({ code: 'NO_PERMISSION' })

    broker.log.length = 0
    for (let flood = 0; flood < 3000; flood++) broker.publish(`${topicOf(locked)}/set`, 'OFF')
    await clock.advance(3000)
    expect(broker.messages(`${BASE}/bridge/response/set`).length).toBeLessThanOrEqual(50)
    expect([switches.flat(), audited(studio).length <= 50]).toEqual([[], true])
    expect(audited(studio)).toContain('mqtt: mqtt set off NOT_APPLIED')
  })

  test('is not taken by a read-only bridge, which offers no switch', async () => {
    const { stone, broker, start, set } = bridgedSite([{}])
    await start({ readOnly: true })
    expect([await set(stone, 'OFF'), levelOf(stone)]).toMatchObject([{ code: 'NO_PERMISSION' }, 100])
    const config = deviceDiscovery.parse(broker.holds(configOf(stone)))
    expect([JSON.stringify(config).includes('command_topic'), config.components.binary_sensor.name]).toEqual([
      false,
      null,
    ])
  })

  test('that the stone did not obey is not published as its state', async () => {
    const { clock, stone, broker, start, set } = bridgedSite([{}])
    await start()
    stone.onCommand = (name) => name === 'switch' && { fault: 'drop', when: 'before' }
    expect(await set(stone, 'OFF')).toMatchObject({ status: 'error' })
    await clock.advance(2000)
    expect(new Set(broker.messages(topicOf(stone)).map(({ state }) => state))).toEqual(new Set(['ON']))
  })

  test('that is delivered twice acts once', async () => {
    const { clock, stone, start, set, expectDone } = bridgedSite([{}])
    await start()
    await expectDone(stone, 'TOGGLE', 0)
    expect(await set(stone, 'TOGGLE')).toMatchObject({ code: 'ALREADY_EXISTS' })
    await clock.advance(2000)
    await expectDone(stone, { state: 'TOGGLE', transaction: 'a' }, 100)
    await clock.advance(5000)
    expect([await set(stone, { state: 'TOGGLE', transaction: 'a' }), levelOf(stone)]).toMatchObject([
      { code: 'ALREADY_EXISTS' },
      100,
    ])
  })

  test('in a loop switches at a bounded rate, and the last one counts', async () => {
    const { clock, stone, broker, start, switchesOf } = bridgedSite([{}])
    await start()
    const switches = switchesOf(stone)
    for (let turn = 0; turn <= 300; turn++) {
      broker.publish(`${topicOf(stone)}/set`, turn % 2 ? 'ON' : 'OFF')
      await clock.advance(100)
    }
    await clock.advance(5000)
    expect([switches.length <= 22, levelOf(stone)]).toEqual([true, 0])
  })

  describe('that waits is dropped', () => {
    /** The command waits for the stone's lock while `meanwhile` happens. */
    async function outcomeAfter(meanwhile) {
      const world = bridgedSite([{}])
      const { clock, broker, stone } = world
      const studio = await world.start()
      const held = await studio.tools.visits.lock(stone.mac)
      broker.publish(`${topicOf(stone)}/set`, 'OFF')
      await clock.advance(100)
      await meanwhile({ ...world, studio })
      await clock.advance(1100)
      held.release()
      await clock.advance(5000)
      return levelOf(stone)
    }

    test('but not when nothing happens', async () => expect(await outcomeAfter(() => {})).toBe(0))
    test.each([
      ['after its deadline', ({ clock }) => clock.advance(12_000)],
      ['when the broker goes', ({ broker }) => broker.stop()],
      ["when an installer's job starts", ({ studio }) => studio.tools.jobs.claim('test', () => {})],
      ['when the bridge stops', ({ studio, clock }) => clock.run(studio.bridge.stop())],
    ])('%s', async (_, meanwhile) => expect(await outcomeAfter(meanwhile)).toBe(100))
  })

  test('that lay in the socket while the computer slept is dropped', async () => {
    const { clock, stone, broker, start, until, expectDone } = bridgedSite([{}])
    const studio = await start()
    const now = clock.now.bind(clock)
    vi.spyOn(clock, 'now').mockImplementation(() => now() + 60_000)
    broker.publish(`${topicOf(stone)}/set`, 'OFF')
    await until(() => studio.bridge.runStatus().counts.connections === 2)
    await clock.advance(3000)
    expect([levelOf(stone), audited(studio)]).toEqual([100, []])
    await expectDone(stone, 'OFF', 0)
  })

  test("is refused during an installer's job, while the states go on", async () => {
    const { stone, start, set, until, stateOf, expectDone } = bridgedSite([{}])
    const studio = await start()
    const { queue } = studio.handover.start({ relay: true, meshSeconds: 0 })
    await until(() => stateOf(stone).state === 'OFF')
    expect(await set(stone, 'OFF')).toMatchObject({
      code: 'STONE_BUSY',
      error: expect.stringContaining('an acceptance test'),
    })
    await until(() => queue.state === 'idle')
    expect([queue.rows[0].status, levelOf(stone)]).toEqual(['done', 100])
    await expectDone(stone, 'OFF', 0)
  })
})

test('the queue sends what the mesh carries, and drops what would come too late', async () => {
  const clock = new VirtualClock()
  const queue = new CommandQueue(clock, () => 32)
  const outcomes = []
  for (let stone = 0; stone < 255; stone++)
    queue.add({
      target: `${stone}`,
      run: () => sleep(clock, 500),
      settle: (error) => outcomes.push(error?.code ?? 'done'),
    })
  await clock.advance(10_510)
  expect(outcomes).toHaveLength(88)
  await clock.advance(30_000)
  expect([
    outcomes.filter((one) => one === 'done').length,
    outcomes.includes('QUEUE_FULL'),
    queue.size,
  ]).toEqual([248, true, 0])
})

describe('presence', () => {
  const occupied = (stone) => stone.firmware.presence.rooms

  test.each([
    ['the radio', false],
    ['a dongle', true],
  ])('reaches every stone through %s, and ends', async (_, dongle) => {
    const specs = [{ room: 'Kitchen' }, { room: 'Toilet', floor: '1' }, { room: 'Toilet', floor: '2' }]
    const { clock, stones, start, ask } = bridgedSite(specs, { dongle })
    const studio = await start({ presence: true })
    new SiteStore(studio.tools.workspace).numberRoom(
      studio.openSite.site,
      { room: 'Kitchen', floor: null },
      9,
    )
    expect(await ask(PRESENCE, { room: 'Attic', present: true })).toMatchObject({ code: 'NOT_FOUND' })
    expect(await ask(PRESENCE, { room: 'Toilet', present: true })).toMatchObject({ code: 'AMBIGUOUS_NAME' })
    expect(await ask(PRESENCE, { room: 'Toilet', floor: '2', present: false })).toMatchObject({
      status: 'ok',
    })
    expect(await ask(PRESENCE, { room: 'kitchen', present: true })).toMatchObject({ status: 'ok' })
    await clock.advance(3000)
    expect(stones.slice(0, 3).map(occupied)).toEqual([[9], [9], [9]])
    await ask(PRESENCE, { room: 'Kitchen', present: false })
    await clock.advance(15_000)
    expect(stones.slice(0, 3).map(occupied)).toEqual([[], [], []])
  })
})

test('any message is a level that a stone can take, or a clear error', () => {
  const value = fc.oneof(
    fc.constantFrom('ON', 'OFF', 'TOGGLE'),
    fc.integer({ min: -2, max: 300 }),
    fc.jsonValue({ maxDepth: 1 }),
  )
  const fields = fc.dictionary(
    fc.constantFrom('state', 'brightness', 'present', 'room', 'minutes', '__proto__'),
    value,
    { maxKeys: 2 },
  )
  const outcomeOf = (parse) => {
    try {
      return parse()
    } catch ({ code }) {
      return code
    }
  }
  fc.assert(
    fc.property(
      fc.oneof(fc.string(), fields.map(JSON.stringify)),
      fc.constantFrom(undefined, 'state', 'brightness'),
      (payload, field) => {
        expect(String(outcomeOf(() => parseWish(payload, field)))).toMatch(
          /^(on|toggle|100|\d\d?|INVALID_INPUT)$/,
        )
        const presence = outcomeOf(() => parsePresence(payload))
        expect(presence === 'INVALID_INPUT' || (presence.minutes >= 2 && presence.minutes <= 60)).toBe(true)
      },
    ),
  )
})
