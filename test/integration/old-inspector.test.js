import { describe, expect, test } from 'vitest'
import { factsOf, tablesOf } from '../../shared/inspection-text.ts'
import { V0_COMMANDS } from '../../shared/protocol/legacy/v0-commands.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { formatStoneTime } from '../../shared/stone-time.ts'
import { SCHEDULE_COLUMNS, toScheduleEntry } from '../../shared/v0-schedule.ts'
import { analyse } from '../../shared/waveform.ts'
import { toWaveform } from '../../src-main/features/inspector/v0-waveform.ts'
import { oldSite } from '../support/old-site.js'
import { expectNoKeys } from '../support/secrets.js'

const V0 = { firmware: '0.4.3' }
const PHONE = 'c4:7f:51:00:12:ab'
const code = (code) => ({ code })
const named = (name, fields = {}) => ({ name, fields })

async function site(...specs) {
  const world = await oldSite(...specs)
  const { inspector } = world.studio
  function watch(subject, seconds) {
    const heard = []
    return { heard, ...inspector.v0.lines.watch(world.mac, subject, (one) => heard.push(one), seconds) }
  }
  return {
    ...world,
    watch,
    ask: (method, ...args) => world.run(inspector[method](world.mac, ...args)),
    v0: (method, ...args) => world.run(inspector.v0[method](world.mac, ...args)),
  }
}

describe.each([
  ['0.4.3', '0.4', []],
  ['3.0.6', '3.x', ['errors']],
  ['4.0.1', '4.x', ['sunTimes', 'errors', 'behavioursEnabled', 'behaviours', 'activeBehaviours']],
])('firmware %s', (firmware, generation, more) => {
  test('is inspected, with what it lacks as not supported', async () => {
    const { ask, audited } = await site({ firmware })
    const inspection = await ask('inspect')
    const others = Object.entries(inspection.items).filter(([, { status }]) => status !== 'unsupported')
    expect(others.map(([name, { status }]) => `${name} ${status}`)).toEqual(
      ['firmware', 'hardware', 'gatt', 'resetCounter', 'clock', ...more].map((name) => `${name} ok`),
    )
    expect(factsOf(inspection).Versions[1].text).toContain(generation)
    expect(tablesOf(inspection).gatt.rows.filter((row) => row[1] === '-')).toEqual([])
    expect((await ask('samples', 'softFuse')).status).toBe('unsupported')
    expect(audited()).toEqual([])
  })

  test('enters DFU mode only when that is confirmed', async () => {
    const { ask, studio, run, audited } = await site({ firmware })
    await expect(ask('enterDfu', {})).rejects.toMatchObject(code('CONFIRMATION_REQUIRED'))
    await ask('enterDfu', { confirmed: true })
    expect(audited()).toEqual(['goToDfu SUCCESS'])
    expect(await run(studio.tools.devices.next(({ mode }) => mode === 'dfu', 30_000))).toBeTruthy()
  })
})

test('the panels refuse a stone of another generation', async () => {
  const { v0 } = await site({ firmware: '4.0.1' })
  await expect(v0('send', named('relay', { on: 'on' }))).rejects.toThrow(/Only firmware 0.4.*runs 4.x/)
})

test('scans, tracks and stops tracking, and logs every write', async () => {
  const { v0, audited } = await site(V0)
  const found = await v0('scan', 2)
  expect(found).toHaveLength(3)
  expect(found[0].rssi).toBeGreaterThanOrEqual(found[2].rssi)
  await expect(v0('track', PHONE, -60)).rejects.toMatchObject(code('CONFIRMATION_REQUIRED'))
  await v0('track', 'C4-7F-51-00-12-AB', -60, true)
  expect(await v0('trackedDevices')).toEqual([{ mac: PHONE, rssiThreshold: -60 }])
  expect(await v0('untrack', PHONE)).toEqual([])
  await expect(v0('untrack', PHONE)).rejects.toMatchObject(code('NOT_FOUND'))
  await expect(v0('track', 'phone', -60)).rejects.toMatchObject(code('INVALID_INPUT'))
  await v0('clearResetCounter')
  expect(audited()).toEqual([
    'scanDevices on=true SUCCESS',
    'scanDevices on=false SUCCESS',
    `trackDevice mac=${PHONE} rssiThreshold=-60 SUCCESS`,
    `untrackDevice mac=${PHONE} SUCCESS`,
    'writeState resetCounter=0 SUCCESS',
  ])
})

describe('a schedule', () => {
  test('is edited, and runs', async () => {
    const { v0, ask, clock } = await site(V0)
    await ask('setTime')
    const at = (seconds) => formatStoneTime(toLocalTimestamp(clock.now()) + seconds)
    const add = (input) => v0('setScheduleEntry', input, true)
    await expect(add({ at: at(-60), percent: 30 })).rejects.toThrow(/past/)
    await expect(v0('setScheduleEntry', { at: at(60), percent: 30 })).rejects.toThrow(/dims whatever/)
    await add({ at: at(600), percent: 10, days: ['mon'] })
    await add({ at: at(600), percent: 20 })
    await add({ id: 2, at: at(20), percent: 30, everyMinutes: 90 })
    const { entries } = await v0('removeScheduleEntry', 1)
    expect(entries).toMatchObject([{ id: 2, repeat: { minutes: 90 }, action: { value: 30 } }])
    await clock.advance(30_000)
    expect((await v0('schedule')).entries[0].nextTimestamp).toBe(entries[0].nextTimestamp + 90 * 60)
  })

  test('counts weekdays from Sunday, and shows the first day that it runs', () => {
    // The 31st of January 2027 is a Sunday.
    const entry = { id: 1, ...toScheduleEntry({ at: '2027-01-31 18:30', percent: 5, days: ['tue', 'sat'] }) }
    expect(entry.repeat).toEqual({ kind: 'daily', weekdayMask: 0b1000100, nextWeekday: 0 })
    const cells = Object.values(SCHEDULE_COLUMNS).map((cell) => cell(entry))
    expect(cells).toEqual(['1', '2027-02-02 18:30:00', 'Tue, Sat', 'Dimmer to 5%'])
  })

  test.each([
    { at: '2027-02-30 10:00' },
    { at: '18:30' },
    { days: [] },
    { everyMinutes: 0 },
    { days: ['mon'], everyMinutes: 5 },
  ])('refuses %o', (wrong) => {
    const entry = () => toScheduleEntry({ at: '2027-01-31 18:30', percent: 5, ...wrong })
    expect(entry).toThrow(expect.objectContaining(code('INVALID_INPUT')))
  })
})

test('switches in both scales over the connection that notifies', async () => {
  const { v0, ask, watch, run, audited } = await site(V0)
  await expect(ask('send', named('dimmer', { value: '20' }))).rejects.toMatchObject(
    code('CONFIRMATION_REQUIRED'),
  )
  const { heard, ended } = watch('states', 30)
  await v0('setOutput', { relay: false })
  await expect(v0('setOutput', { percent: 20, scale: 100 })).rejects.toMatchObject(
    code('CONFIRMATION_REQUIRED'),
  )
  await v0('setOutput', { percent: 20, scale: 100 }, true)
  expect(await v0('setOutput', { percent: 20, scale: 255 }, true)).toEqual({
    written: 51,
    state: { relay: false, dimmer: 51 },
  })
  await run(ended)
  const texts = heard.filter(({ name }) => name === 'switchState').map(({ text }) => text)
  expect(texts).toEqual(['Relay on', 'Off', 'Dimmer 20%', 'Dimmer 51%'])
  expect(audited()).toEqual([
    'relay on=false SUCCESS',
    'writePwm value=20 SUCCESS',
    'writePwm value=51 SUCCESS',
  ])
  expect((await v0('states')).filter(({ value }) => value === null).map(({ name }) => name)).toEqual([
    'accumulatedEnergy',
    'operationMode',
  ])
})

test('a watch ends with an error when the stone restarts', async () => {
  const { v0, watch, run } = await site(V0)
  const ended = watch('mesh').ended.catch((error) => error)
  await v0('send', named('reset'))
  expect(await run(ended)).toMatchObject(code('DISCONNECTED'))
})

describe('the console', () => {
  test('sends every control command, and gives its return code', async () => {
    const { v0, audited, clock } = await site(V0)
    const on = { on: 'true' }
    const fields = {
      ...{ switch: { value: '0' }, pwm: { value: '0' }, setTime: { localTimestamp: '1800000000' } },
      ...{ enableMesh: on, enableEncryption: on, enableIbeacon: on, enableContinuousPowerMeasurement: on },
      ...{ enableScanner: { on: 'false' }, scanDevices: on, relay: on },
      scheduleEntry: { id: '1', type: '2', nextTimestamp: '1900000000', value: '0' },
    }
    const names = Object.keys(V0_COMMANDS).filter((name) => !/reset|dfu/i.test(name))
    for (const name of names) {
      const { resultName } = await v0('send', named(name, fields[name]), true)
      const expected =
        name === 'validateSetup'
          ? 'NOT_AVAILABLE'
          : V0_COMMANDS[name].implemented
            ? 'SUCCESS'
            : 'NOT_IMPLEMENTED'
      expect([name, resultName]).toEqual([name, expected])
      await clock.advance(100)
    }
    expect(await v0('send', { type: 99, hex: '' })).toMatchObject({ resultCode: 256, success: false })
    expect(audited().map((line) => line.split(' ')[0])).toEqual([...names, 'command'])
  })

  test.each([
    [3, ''],
    [4, '42'],
    [5, 'efbeadde'],
    [17, ''],
    [1, '32'],
    [15, '012200ffffff7f0000000000'],
  ])('wants command %i with "%s" confirmed', async (type, hex) => {
    const { v0, audited } = await site(V0)
    await expect(v0('send', { type, hex })).rejects.toMatchObject(code('CONFIRMATION_REQUIRED'))
    expect(audited()).toEqual([])
  })

  test("keeps the site's records true at a factory reset", async () => {
    const { v0, studio } = await site(V0)
    await v0('send', named('factoryReset'), true)
    expect(studio.openSite.ledger().list()).toMatchObject([{ stage: 'reserved' }])
  })

  test('gives no key', async () => {
    const { ask, v0, keys, audited } = await site(V0)
    const read = await ask('send', named('getState', { stateType: 'adminKey' }))
    expect(read.resultName).toBe('NO_ACCESS')
    expectNoKeys(JSON.stringify([read, await v0('send', { type: 99, hex: keys[0] }), audited()]), keys)
  })
})

describe('the mesh', () => {
  test('carries commands and settings, and its long reports arrive whole', async () => {
    const { v0, watch, run, stones, studio, audited } = await site(V0, V0)
    const { heard, ended } = watch('mesh', 5)
    await v0('sendMesh', { to: stones[1].mac, command: named('relay', { on: 'off' }) })
    await v0('sendMesh', { to: '2', setting: 'scanFilter', value: '3' })
    await v0('sendMesh', { to: 'all', command: named('requestServiceData') })
    await run(ended)
    const reports = heard.filter(({ name }) => name === 'serviceData')
    expect(reports.map(({ address, value }) => [address, value.relay])).toEqual([
      [stones[0].mac, true],
      [stones[1].mac, false],
    ])
    expect(
      (await run(studio.config.read(stones[1].mac, ['current'], ['scanFilter']))).readings[0].current,
    ).toBe(3)
    expect(audited()[1]).toBe('meshMessage scanFilter=3 to id 2 SUCCESS')
  })

  test.each([
    [{ command: named('factoryReset') }, /records would not follow/],
    [{ setting: 'stoneId', value: '4' }, /identity/],
    [{ setting: 'adminKey', value: '00' }, /is a key/],
    [{ to: '0', command: named('reset') }, /no mesh target/],
  ])('refuses %o even when confirmed', async (message, cause) => {
    const { v0 } = await site(V0)
    await expect(v0('sendMesh', { to: 'all', ...message }, true)).rejects.toThrow(cause)
  })

  test('neither shows nor captures a key that passes', async () => {
    const { studio, stones, watch, run, keys, audited } = await site(V0, V0)
    const { heard, started, ended } = watch('mesh', 5)
    const captured = []
    studio.captures.stream.keylessTraffic.on((event) => captured.push(event))
    await run(started)
    const payload = studio.openSite.keys.admin
    for (const type of [35, 10, 200]) {
      const message = { address: { stoneId: 9 }, kind: 'config', body: { type, opCode: 1, payload } }
      await run(studio.visit(stones[1].mac, (stone) => stone.sendMesh(message)))
    }
    await run(studio.visit(stones[1].mac, (stone) => stone.writeConfig('adminKey', payload)))
    await run(ended)
    expect(heard.map(({ text }) => text)).toEqual(
      ['adminKey', 'wifiSettings', 'setting 200'].map((name) => `${name} (value not shown)`),
    )
    expectNoKeys(JSON.stringify([heard, audited()]), keys)
    // A notification holds 16 bytes, so a key would come in two pieces.
    expect(captured.filter(({ operation }) => operation === 'notify')).toHaveLength(6)
    expectNoKeys(
      JSON.stringify(captured),
      keys.map((key) => key.slice(8)),
    )
  })
})

describe('a waveform', () => {
  test.each([
    ['samples', {}],
    ['curve', { powerCurve: true }],
  ])('comes from the power %s', async (format, spec) => {
    const { ask } = await site({ ...V0, ...spec })
    const { value } = await ask('samples', 'filtered')
    expect(value).toMatchObject({ kind: 'unfiltered', raw: { format } })
    expect(analyse(value).voltage.rms / 230).toBeCloseTo(1, 1)
  })

  test('keeps the phase of channels that are sampled in turn, across a wrap of the counter', () => {
    const ticks = (first) => Array.from({ length: 71 }, (_, index) => first + 11 * index)
    const sine = (times, lag) =>
      times.map((tick) => 500 + 100 * Math.sin((2 * Math.PI * 50 * tick) / 32768 - lag))
    const wrapped = (times) => times.map((tick) => (tick + 2 ** 24 - 300) % 2 ** 24)
    const raw = {
      format: 'curve',
      current: sine(ticks(0), Math.PI / 3),
      voltage: sine(ticks(5), 0),
      currentTimestamps: wrapped(ticks(0)),
      voltageTimestamps: wrapped(ticks(5)),
    }
    const { voltage, powerFactor } = analyse(toWaveform(raw, { voltage: 3.25, current: 0.01 }))
    expect(voltage.rms).toBeCloseTo(229.8, 0)
    expect(powerFactor).toBeCloseTo(0.5, 2)
  })
})
