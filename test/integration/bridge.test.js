// What the bridge publishes, and what it does unattended. Its commands are in bridge-commands.test.js.
import { cpSync } from 'node:fs'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { Outbox } from '../../src-main/features/bridge/outbox.ts'
import { BridgedStone } from '../../src-main/features/bridge/stone.ts'
import { BridgeStore, SavedSettings } from '../../src-main/features/bridge/store.ts'
import { App } from '../../src-main/studio/app.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { SiteStore } from '../../src-main/workspace/site-store.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { BASE, bridgedSite, configOf, keyOf, levelOf, topicOf } from '../support/bridged-site.js'
import { deviceDiscovery, DISCOVERY_TOPIC } from '../support/home-assistant.js'
import { scratchFolder } from '../support/scratch.js'
import { contentsOf, expectNoKeys } from '../support/secrets.js'

const DIMMER = { deviceType: 5, states: { dimmingAllowed: true } }
const AMSTERDAM = { timeZone: 'Europe/Amsterdam', latitude: 52.37, longitude: 4.9 }
const isRising = (values) => values.every((value, index) => index === 0 || value >= values[index - 1])

describe('topics', () => {
  test('hold each stone, as Home Assistant requires, and no key', async () => {
    const { stones, broker, keys, start, stateOf, until } = bridgedSite([{}, DIMMER, { deviceType: 2 }])
    await start()
    await until(() => stateOf(stones[0]).energy !== null)
    expect(stateOf(stones[0])).toEqual({
      ...{
        state: 'ON',
        brightness: null,
        power: expect.closeTo(60, -1),
        energy: expect.closeTo(0, 2),
        locked: false,
      },
      ...{
        temperature: expect.any(Number),
        rssi: expect.any(Number),
        clock_set: true,
        problem: false,
        problems: [],
      },
      ...{ name: 'Plug 1', room: 'Hall' },
    })
    expect(broker.holds(`${BASE}/bridge/state`)).toEqual({ state: 'online' })

    const configs = stones.map((stone) => deviceDiscovery.parse(broker.holds(configOf(stone))))
    const diagnostics = ['temperature', 'signal', 'problem', 'clock']
    expect(configs.map(({ components }) => Object.keys(components))).toEqual([
      ['switch', 'power', 'energy', ...diagnostics],
      ['light', 'power', 'energy', ...diagnostics],
      diagnostics,
    ])
    const ids = configs.flatMap(({ components }) => Object.values(components).map((one) => one.unique_id))
    expect(new Set(ids).size).toBe(18)
    configs.forEach((config, index) => {
      expect(configOf(stones[index])).toMatch(DISCOVERY_TOPIC)
      expect(config).toMatchObject({ device: { suggested_area: 'Hall' }, availability_mode: 'all' })
      for (const { topic } of config.availability) expect(broker.holds(topic)).toEqual({ state: 'online' })
      for (const [, field] of JSON.stringify(config.components).matchAll(/value_json\.(\w+)/g))
        expect(broker.holds(config.state_topic)).toHaveProperty(field)
    })
    expectNoKeys(JSON.stringify(broker.log), Object.values(keys).map(toHex))
  })

  test('follow a switch at once, and a steady or a flapping stone at a bounded rate', async () => {
    const { clock, stones, broker, start, stateOf } = bridgedSite([{}, {}])
    const studio = await start()
    await clock.advance(15_000)
    broker.log.length = 0
    const { reports } = studio.tools.devices
    const report = await clock.run(
      new Promise((resolve) =>
        reports.on((one) => one.senderId === stones[1].mac && one.stoneId === 2 && resolve(one)),
      ),
    )
    stones[1].powerOff()
    for (let turn = 0; turn < 1000; turn++) {
      reports.emit({ ...report, at: clock.now(), state: { ...report.state, relay: turn % 2 === 0 } })
      if (turn === 1) await clock.advance(200)
      if (turn === 1) expect(stateOf(stones[1]).state).toBe('OFF')
      await clock.advance(20)
    }
    await clock.advance(200)
    expect(broker.messages(topicOf(stones[0])).length).toBeLessThanOrEqual(3)
    expect(broker.messages(topicOf(stones[1])).length).toBeLessThanOrEqual(105)
    expect(stateOf(stones[1]).state).toBe('OFF')
  })

  test("do not go back to a neighbour's older copy of a state", async () => {
    const { clock, stones, start, stateOf, expectDone } = bridgedSite([{}])
    const { reports } = (await start()).tools.devices
    const old = await clock.run(
      new Promise((resolve) => reports.on((one) => one.state.powerW && resolve(one))),
    )
    await clock.advance(2000)
    await expectDone(stones[0], 'OFF', 0)
    stones[0].powerOff()
    await clock.advance(20_000)
    reports.emit({ ...old, source: 'relayed', at: clock.now() })
    await clock.advance(1000)
    expect(stateOf(stones[0]).state).toBe('OFF')
  })

  test('stay through a rename, and are withdrawn for a stone that another process replaced or removed', async () => {
    const folder = scratchFolder()
    const { clock, stones, broker, start, launch, until, set, stateOf } = bridgedSite([
      {},
      {},
      { recorded: false },
      {},
    ])
    const first = await start({ folder })
    const topicsOf = (stone) => [...broker.retained.keys()].filter((topic) => topic.includes(keyOf(stone)))
    expect(stateOf(stones[2]).name).toBe('Crownstone 3')

    const ledger = (await launch(folder)).openSite.ledger()
    ledger.update(1, { name: 'Lamp/#+', room: 'Lounge' })
    ledger.update(2, { mac: 'f7:19:a4:ef:ea:f6' })
    expect(await set(stones[1], 'OFF')).toMatchObject({ code: 'NOT_FOUND' })
    await until(() => stateOf(stones[0]).name === 'Lamp/#+')
    expect(broker.holds(configOf(stones[0])).device).toMatchObject({
      name: 'Lamp/#+',
      suggested_area: 'Lounge',
    })
    // It still advertises under the site's keys.
    await clock.advance(3000)
    expect(stones.map((stone) => topicsOf(stone).length)).toEqual([3, 0, 3, 3])

    await clock.run(first.close())
    expect(broker.holds(`${BASE}/bridge/state`)).toEqual({ state: 'offline' })
    ledger.remove(4)
    const second = await launch(folder)
    await clock.run(second.bridge.start({ ...second.bridge.status().settings, url: 'mqtt://broker.test' }))
    await clock.advance(5000)
    expect(stones.map((stone) => topicsOf(stone).length)).toEqual([3, 0, 3, 0])

    await clock.run(second.bridge.stop())
    await clock.run(second.bridge.withdraw({ ...second.bridge.status().settings, url: 'mqtt://broker.test' }))
    expect([broker.retained.size, second.bridge.status().announced]).toEqual([0, false])
  })

  test('turn a switch into a light when dimming is allowed, and come again when Home Assistant starts', async () => {
    const { clock, stone, broker, start, until } = bridgedSite([{ deviceType: 5 }])
    const studio = await start()
    await clock.run(studio.act(stone.mac, { type: 'allowDimming', on: true }))
    await until(() => broker.holds(configOf(stone)).components.light)
    const [, change, last] = broker
      .messages(configOf(stone))
      .map((config) => deviceDiscovery.parse(config).components)
    expect([change.switch, last.switch, last.light.schema]).toEqual([
      { platform: 'switch' },
      undefined,
      'json',
    ])

    broker.log.length = 0
    for (let birth = 0; birth < 100; birth++) broker.publish('homeassistant/status', 'online')
    await clock.advance(5000)
    expect(broker.messages(configOf(stone))).toHaveLength(1)
    expect(broker.messages(topicOf(stone)).length).toBeGreaterThan(0)
  })

  test('show a stone of firmware 0.4, which makes no reports', async () => {
    const { stones, start, expectDone } = bridgedSite([{ firmware: '0.4.3', timeSet: undefined }])
    await start({ keepClocks: false })
    await expectDone(stones[0], 'OFF', 0)
  })
})

test('a change does not wait behind the repeat of a whole site, and a slow broker gets only the latest', async () => {
  const outbox = new Outbox(new VirtualClock())
  const sent = []
  for (let topic = 0; topic < 700; topic++) outbox.retain(`${topic}`, 'old')
  outbox.attach({ publish: async ({ topic, payload }) => void sent.push(`${topic} ${payload}`) }, '0', '1')
  for (const payload of ['older', 'new']) outbox.retain('699', payload)
  await expect.poll(() => outbox.published).toBe(700)
  expect([sent.indexOf('699 new'), sent.at(-1)]).toEqual([20, '1 old'])
})

describe('the energy total', () => {
  test('rises through a power cut, a killed bridge and a lost file', async () => {
    const folder = scratchFolder()
    const { clock, stone, broker, start, stateOf } = bridgedSite([{ load: 'heater', uptimeSeconds: 20 }])
    const first = await start({ folder, keepClocks: false })
    const begunAt = clock.now()
    await clock.advance(25_000)
    stone.powerOff()
    stone.powerOn()
    await clock.advance(28_000)
    // As a kill: nothing more is saved.
    const copy = scratchFolder()
    first.tools.workspace.file('bridge.sqlite').run(`VACUUM INTO '${copy}/bridge.sqlite'`)
    await clock.run(first.close())
    cpSync(`${copy}/bridge.sqlite`, `${folder}/bridge.sqlite`)
    broker.retained.clear()
    await clock.advance(31_000)

    const second = await start({ folder, keepClocks: false })
    await clock.advance(22_000)
    const usedKwh = (1500 * (clock.now() - begunAt)) / 3.6e9
    expect(stateOf(stone).energy).toBeGreaterThan(0.75 * usedKwh)
    expect(stateOf(stone).energy).toBeLessThan(1.05 * usedKwh)
    await clock.run(second.close())
    const { energy: before } = stateOf(stone)

    await start({ keepClocks: false })
    await clock.advance(22_000)
    const totals = broker.messages(topicOf(stone)).flatMap(({ energy }) => energy ?? [])
    expect([isRising(totals), totals.at(-1) > before]).toEqual([true, true])
  })
})

describe('the bridge outlives', () => {
  test('a broker that forgets everything, and one that stops answering', async () => {
    const { clock, stone, broker, start, until, stateOf, isOnline } = bridgedSite([{}])
    const { bridge } = await start()
    broker.stop()
    stone.setState('switchState', { relay: false, dimmer: 0 })
    await clock.advance(40_000)
    expect(bridge.runStatus()).toMatchObject({
      broker: 'connecting',
      problems: [{ code: 'CONNECTION_FAILED' }],
    })
    expect(bridge.status().notices.filter(({ level }) => level === 'error')).toHaveLength(2)
    broker.log.length = 0
    broker.isUp = true
    await until(() => isOnline(stone), 16_000)
    expect(broker.messages(topicOf(stone)).map(({ state }) => state)).toEqual(['OFF'])
    expect([broker.holds(configOf(stone)) !== undefined, bridge.runStatus().problems]).toEqual([true, []])

    broker.isMute = true
    stone.setState('switchState', { relay: true, dimmer: 0 })
    await until(() => bridge.runStatus().broker === 'connecting', 35_000)
    broker.isMute = false
    await until(() => stateOf(stone).state === 'ON')
  })

  test('an unplugged dongle, also one that is missing at the start', async () => {
    const {
      site,
      stones: [far],
      launch,
      begin,
      until,
      isOnline,
      set,
      expectDone,
    } = bridgedSite([{ rssi: -110 }], { dongle: true })
    site.dongle.powerOff()
    const studio = await launch()
    await begin(studio)
    await until(() => studio.bridge.runStatus().problems.length > 0)
    site.dongle.powerOn()
    await until(() => isOnline(far) && studio.bridge.runStatus().dongle)
    await expectDone(far, 'OFF', 0)

    site.dongle.powerOff()
    expect(await set(far, 'ON')).toMatchObject({ code: 'NO_SCANS_RECEIVED' })
    site.dongle.powerOn()
    await until(() => studio.bridge.runStatus().dongle)
    expect(levelOf(far)).toBe(0)
    await expectDone(far, 'ON', 100)
  })

  test('a radio that is gone for a while, during which its stones are offline', async () => {
    const { stone, start, until, isOnline } = bridgedSite([{}])
    const studio = await start()
    const problem = { code: 'NO_ADAPTER', message: 'It is gone.', remedy: '' }
    const { status } = studio.tools.radio
    const gone = vi
      .spyOn(studio.tools.radio, 'status', 'get')
      .mockReturnValue({ ...status, state: 'unavailable', problem })
    stone.powerOff()
    await until(() => !isOnline(stone), 12_000)
    expect(studio.bridge.runStatus()).toMatchObject({ radio: false, problems: [problem] })
    gone.mockRestore()
    stone.powerOn()
    await until(() => isOnline(stone))
  })
})

describe('one bridge for a site', () => {
  test('in a workspace, and the app keeps its site while that runs', async () => {
    const folder = scratchFolder()
    const { clock, start, launch, begin } = bridgedSite([{}])
    const first = await start({ folder })
    const second = await launch(folder)
    await expect(begin(second)).rejects.toThrow(/running already, as process/)
    first.sites.create({ name: 'Other' })
    expect(() => first.selectSite('Other')).toThrow('The bridge of Office is running.')
    expect(() => new App(first).startDemo()).toThrow('The bridge of Office is running.')

    // As if the first had been suspended for a minute.
    second.tools.workspace.file('bridge.sqlite').run('UPDATE bridges SET renewed_at = renewed_at - 60000')
    await begin(second)
    await clock.advance(11_000)
    expect([first.bridge.running, second.bridge.running]).toEqual([false, true])
  })

  test.each([
    ['later', true],
    ['in the same moment', false],
  ])(
    'on a broker: one that starts %s stands by, and takes over when the other has gone',
    async (_, waits) => {
      const { clock, stone, broker, launch, begin, until, switchesOf, expectDone } = bridgedSite([{}])
      const studios = [await launch(scratchFolder()), await launch(scratchFolder())]
      if (waits) await begin(studios[0])
      await Promise.all(
        studios
          .slice(waits ? 1 : 0)
          .map((studio) =>
            studio.bridge.start({ ...studio.bridge.status().settings, url: 'mqtt://broker.test' }),
          ),
      )
      await clock.advance(5000)
      const [standing, active] = ['standby', 'connected'].map((state) =>
        studios.find(({ bridge }) => bridge.runStatus().broker === state),
      )
      expect(broker.holds(`${BASE}/bridge/state`)).toEqual({ state: 'online' })
      const switches = switchesOf(stone)
      await expectDone(stone, 'TOGGLE', 0)
      await clock.advance(waits ? 100_000 : 2000)
      expect([switches.length, standing.bridge.runStatus().broker]).toEqual([1, 'standby'])

      await clock.run(active.close())
      await until(() => standing.bridge.runStatus().broker === 'connected', 2000)
      await expectDone(stone, 'ON', 100)
    },
  )
})

describe('unattended', () => {
  const clockError = ({ clock }, stone) =>
    Math.abs(stone.localTime - toLocalTimestamp(clock.now(), AMSTERDAM.timeZone))

  test('without a broker it records history, and keeps clocks and sun times right through a power cut and summer time', async () => {
    const startAt = Date.UTC(2025, 2, 30, 0, 58)
    const world = bridgedSite([{}], { startAt, place: AMSTERDAM })
    const { clock, stone, until } = world
    stone.powerOff()
    stone.powerOn()
    const studio = await world.start({ url: null })
    await until(() => clockError(world, stone) < 3, 30_000)
    const { sunrise } = stone.getState('sunTimes')
    expect(sunrise / 3600).toBeCloseTo(7.4, 1)

    await clock.advance(Date.UTC(2025, 2, 30, 1) - clock.now() + 1000)
    expect(clockError(world, stone)).toBeGreaterThan(3590)
    await until(() => clockError(world, stone) < 3, 90_000)
    expect([studio.busy, world.broker.log]).toEqual([false, []])
    expect(studio.history.summary({ from: startAt, to: clock.now() })).toHaveLength(1)
  })

  test('gives a stone that has no record its time and its sun times, once', async () => {
    const world = bridgedSite([{ recorded: false, clockOffsetSeconds: 900 }], { place: AMSTERDAM })
    const { bridge } = await world.start()
    await world.until(() => clockError(world, world.stones[0]) < 3, 30_000)
    await world.clock.advance(80_000)
    expect(world.stones[0].getState('sunTimes').sunrise / 3600).toBeCloseTo(8.9, 0)
    expect(bridge.runStatus()).toMatchObject({ clocksDue: 0, counts: { clockVisits: 1 } })
  })

  test('sets the clock of a stone that only the dongle reaches', async () => {
    const world = bridgedSite([{ rssi: -110, firmware: '5.3.0', timeSet: false }], { dongle: true })
    await world.start()
    await world.until(() => world.stones[0].localTime > 0, 30_000)
  })

  test("leaves the clocks alone during an installer's job, and when told to", async () => {
    const { clock, stone, start, begin, until } = bridgedSite([{ timeSet: false }])
    const studio = await start({ keepClocks: false })
    await clock.advance(15_000)
    await clock.run(studio.bridge.stop())
    await begin(studio)
    const release = studio.tools.jobs.claim('firmware', () => {})
    await clock.advance(15_000)
    expect(stone.localTime).toBe(0)
    release()
    await until(() => stone.connected)
    expect(studio.busy).toBe(false)
    await until(() => stone.localTime > 0)
  })

  test('publishes findings as they open and close, and a silent stone as offline', async () => {
    const { stone, broker, start, until, stateOf, isOnline } = bridgedSite([{}])
    await start()
    const events = () =>
      broker.messages(`${BASE}/bridge/event`).map(({ type, data }) => `${type} ${data.kind}`)
    stone.setState('errors', ['chipTemperature'])
    await until(() => events().length > 0)
    expect(stateOf(stone)).toMatchObject({
      problem: true,
      problems: expect.arrayContaining(['Chip too hot']),
    })
    expect(broker.holds(`${BASE}/bridge/health`).findings).toMatchObject([
      { kind: 'softFuse', stones: [{ mac: stone.mac }] },
    ])
    stone.setState('errors', [])
    await until(() => !stateOf(stone).problem)
    expect(events()).toEqual(['finding_opened softFuse', 'finding_closed softFuse'])

    stone.powerOff()
    await until(() => !isOnline(stone), 185_000)
    expect(events().at(-1)).toBe('finding_opened silent')
  })

  test('keeps to itself that the keys can be guessed', async () => {
    const { clock, broker, start } = bridgedSite([{}])
    const studio = await start()
    vi.spyOn(studio.sites, 'keysOf').mockReturnValue({ admin: new Uint8Array(16) })
    await clock.advance(12_000)
    expect(studio.bridge.runStatus().findings).toBe(1)
    expect([broker.messages(`${BASE}/bridge/event`), broker.holds(`${BASE}/bridge/health`)]).toEqual([
      [],
      { findings: [] },
    ])
  })
})

test("the first format of the bridge's file opens whole", async () => {
  const folder = scratchFolder()
  for (const fixture of ['format-2/workspace', 'format-3/bridge'])
    cpSync(new URL(`../fixtures/${fixture}`, import.meta.url), folder, { recursive: true })
  const workspace = Workspace.open(folder)
  onTestFinished(() => workspace.close())
  await workspace.unlock('correct horse')
  const [site] = new SiteStore(workspace).list()
  const [saved, store] = [new SavedSettings(workspace, site), new BridgeStore(workspace, site, false)]
  expect(saved.read()).toMatchObject({ url: 'mqtts://broker.example', username: 'office', presence: true })
  expect(saved.passwordFor(saved.read())).toBe('battery staple')
  const [[mac, memory]] = store.stones()
  expect(new BridgedStone(mac, memory).payload(0).energy).toBe(12.5)
  expect(memory).toMatchObject({ announced: 'light', track: { counter: { joules: 6400 } } })
  expect(store.topics()).toEqual(['office/bridge/state', 'office/c01122334401'])
})

describe('settings', () => {
  test('keep the password sealed, for that broker and user alone', async () => {
    const folder = scratchFolder()
    const { clock, broker, launch, begin } = bridgedSite([{}])
    const studio = await launch(folder)
    async function passwordSent(settings, options) {
      await begin(studio, settings, options)
      await clock.advance(100)
      const [{ login }] = broker.clients
      expect(JSON.stringify(studio.bridge.status())).not.toContain('hunter2')
      await clock.run(studio.bridge.stop())
      return login.password
    }
    expect(await passwordSent({ username: 'me' }, { password: 'hunter2', save: true })).toBe('hunter2')
    expect(await passwordSent({ url: 'mqtt://me@broker.test' })).toBe('hunter2')
    expect(await passwordSent({ url: 'mqtt://me@other.test' })).toBeNull()
    expect(await passwordSent({ username: 'you' })).toBeNull()
    expect(Object.values(contentsOf(folder)).some((bytes) => bytes.includes('hunter2'))).toBe(false)
  })

  test.each([
    [{ url: 'mqtt://me:hunter2@broker.test' }, /holds a password/],
    [{ url: 'me:hunter2@broker.test' }, /not valid/],
    [{ url: 'mqtt://broker.test?password=hunter2' }, /not valid/],
    [{ url: 'http://broker.test' }, /not valid/],
    [{ caFile: 'ca.pem' }, /without TLS/],
    [{ url: 'mqtts://broker.test', caFile: 'package.json' }, /no certificate/],
    [{ baseTopic: 'home/#' }, /base topic/],
    [{ presence: true, readOnly: true }, /read-only/],
    [{ url: null, username: 'me' }, /need a broker/],
  ])('%j is refused', async (settings, message) => {
    const { launch, begin } = bridgedSite([{}])
    const studio = await launch()
    const error = await begin(studio, settings).catch((thrown) => thrown)
    expect([error.code, error.message, studio.bridge.running]).toEqual([
      'INVALID_INPUT',
      expect.stringMatching(message),
      false,
    ])
    expect(JSON.stringify(error)).not.toContain('hunter2')
  })
})
