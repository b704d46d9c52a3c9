// The bytes are those of cs_CrownstoneService.cpp, cs_CommandHandler.cpp and cs_Settings.cpp at protocol 0.4.3.
import { describe, expect, test } from 'vitest'
import { StudioError } from '../../shared/api/errors.ts'
import { toHex } from '../../shared/bytes.ts'
import { openLegacy } from '../../src-main/ble/legacy/open.ts'
import { readTime, switchTo } from '../../src-main/stone/operations.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { reads, scriptedLink, writes } from '../support/scripted-link.js'
import { KEYS, vectors } from '../support/vectors.js'

const MESH_VALUE = '2a1e0005fd51d8828ba8b98c0000cd1e'
const NORMAL = `24f00001 24f00002 24f00004 24f00005 24f00006 24f00007 24f30001 24f30003 24f30004 24f40001 24f40004 ${MESH_VALUE}`
const SETUP = '24f10001 24f10002 24f10004 24f10005'
const MAC = 'a5ced8249bf5'
const NOT_IMPLEMENTED = { resultCode: 65 }

const answered = (uuid, hex, code = '0000') => [writes(uuid, hex), reads(uuid, code)]
const command = (hex, code) => answered('24f00001', hex, code)
/** After a read, the control characteristic shows the start of the answer: they share a buffer. */
const selected = (control, source, request, answer) => [
  writes(control, request),
  reads(control, answer.replaceAll(' ', '').slice(0, request.replaceAll(' ', '').length)),
  reads(source, answer),
]
const config = (type, answer) => selected('24f00004', '24f00005', `${type}000000`, `${type}00${answer}`)
const state = (type, answer) => selected('24f00006', '24f00007', `${type}000000`, `${type}00${answer}`)

async function connect(uuids = NORMAL, opening = []) {
  const clock = new VirtualClock()
  const link = scriptedLink(uuids.split(' '))
  link.expects(opening)
  const stone = await openLegacy(link, { keys: {}, clock })
  const run = (steps, job) => (link.expects(steps), clock.run(job()))
  return { clock, link, stone, control: stone.control, run }
}

const identity = {
  stoneId: 9,
  sphereId: 1,
  ibeaconUuid: 'a643423e-e175-4af0-a2e4-31e32f729a8a',
  ibeaconMajor: 4660,
  ibeaconMinor: 258,
}
const setup = { ...KEYS, meshDeviceKey: KEYS.admin, ...identity }
const setupWrites = (uuid) =>
  [
    `23011000 ${toHex(KEYS.admin)}`,
    `24011000 ${toHex(KEYS.member)}`,
    `25011000 ${toHex(KEYS.basic)}`,
    '06010200 3412',
    '07010200 0201',
    '08011000 8a9a722fe331e4a2f04a75e13e4243a6',
    '22010200 0900',
  ].map((hex) => answered(uuid, hex))

describe('setup', () => {
  test('writes each setting, and ends with Validate Setup', async () => {
    const { stone, control, run } = await connect(SETUP, [reads('24f10002', MAC)])
    expect([stone.generation, stone.mode]).toEqual(['0.4', 'setup'])
    expect(await run([reads('24f10002', MAC)], () => stone.readMac())).toBe('f5:9b:24:d8:ce:a5')
    await run([setupWrites('24f10004'), answered('24f10001', '11000000')], () => control.send('setup', setup))
  })

  test('writes no key when Validate Setup would fail', async () => {
    const { control } = await connect(SETUP, [reads('24f10002', MAC)])
    await expect(control.send('setup', { ...setup, ibeaconMajor: 0 })).rejects.toThrow(/Nothing was written/)
  })

  test('in normal mode is only for a stone without an id', async () => {
    const { control, run } = await connect()
    await expect(run(config('22', '0200 0700'), () => control.send('setup', setup))).rejects.toThrow(
      /NOT_AVAILABLE/,
    )
    await run([config('22', '0200 0000'), setupWrites('24f00004'), command('04000100 01')], () =>
      control.send('setup', setup),
    )
  })

  test.each([
    ['INVALID_LENGTH', 'A read was refused or came back empty.', 'NO_PERMISSION'],
    ['DISCONNECTED', 'Authentication is insufficient.', 'NO_PERMISSION'],
    ['TIMEOUT', 'The stone did not answer.', 'TIMEOUT'],
  ])('without a bond (%s) says how to pair', async (code, cause, expected) => {
    await expect(connect(SETUP, [reads('24f10002', new StudioError(code, cause))])).rejects.toMatchObject({
      code: expected,
      remedy: expect.stringMatching(/123456.*macOS.*Windows.*Linux/),
    })
  })
})

describe('the commands of protocol 5', () => {
  test.each([
    ['relay', { on: true }, ['10000100 01']],
    ['dimmer', { value: 45 }, ['01000100 2d']],
    ['switch', { value: 0 }, ['01000100 00', '10000100 00']],
    ['switch', { value: 45 }, ['01000100 2d', '10000100 00']],
    ['setTime', { localTimestamp: 1469188800 }, ['02000400 c00a9257']],
    ['reset', undefined, ['04000100 01']],
    ['goToDfu', undefined, ['03000000']],
    ['factoryReset', { code: 0xdeadbeef }, ['05000400 efbeadde']],
  ])('%s %j', async (name, request, packets) => {
    const { control, run } = await connect()
    await run(
      packets.map((hex) => command(hex)),
      () => control.send(name, request),
    )
  })

  test.each([
    ['with a relay', '80', '00'],
    ['without one', '64', '64'],
  ])('switch on a board %s', async (_, after, pwm) => {
    const { control, run } = await connect()
    const steps = [
      command('10000100 01'),
      state('81', `0100 ${after}`),
      command(`01000100 ${pwm}`),
      state('81', `0100 ${after}`),
    ]
    expect(await run(steps, () => switchTo(control, 100))).toMatchObject({ relay: after === '80' })
  })

  test('read and write states under their new names and layouts', async () => {
    const { control, run } = await connect()
    expect(await run(config('22', '0200 0900'), () => control.getState('stoneId'))).toBe(9)
    expect(await run(config('00', '0300 686f69'), () => control.getState('name'))).toBe('hoi')
    expect(await run(state('87', '0400 f9ffffff'), () => control.getState('temperature'))).toBe(-7)
    expect(await run(state('88', '0400 c00a9257'), () => readTime(control))).toBe(1469188800)
    expect(await run([reads('24f30004', '3c000000')], () => control.getState('powerUsage'))).toBe(60_000)
    await run(answered('24f00004', '0b010100 f0'), () => control.setState('txPower', -16))
    await run(command('08000100 00'), () => control.setState('meshEnabled', false))
    await expect(run(config('22', '0200 0102'), () => control.getState('stoneId'))).rejects.toThrow(/id 513/)
  })

  test('that it lacks are NOT_IMPLEMENTED, and nothing is sent', async () => {
    const { control } = await connect()
    for (const job of [
      control.send('lockSwitch', { on: true }),
      control.send('getUptime'),
      control.send('switch', { value: 254 }),
      control.getState('sphereId'),
      control.getState('powerZero'),
      control.getState('txPower', 'default'),
      control.getState('ibeaconMajor', 'current', 1),
      control.setState('txPower', 0, 'temporary'),
    ].map((job) => job.catch((error) => error))) {
      expect(await job).toMatchObject(NOT_IMPLEMENTED)
    }
  })

  test('never read a key', async () => {
    const { stone, control } = await connect()
    await expect(control.getState('adminKey')).rejects.toThrow(/NO_ACCESS/)
    await expect(stone.readConfig('basicKey')).rejects.toThrow(/NO_ACCESS/)
  })
})

describe('answers', () => {
  test('come one at a time, are waited for, and are asked for again when the buffer was locked', async () => {
    const { stone, control, run } = await connect()
    const steps = [
      command('10000100 01', '10000100 01'),
      reads('24f00001', '0400'),
      command('12000000'),
      command('10000100 01'),
    ]
    await run(steps, () =>
      Promise.all([control.send('relay', { on: true }), stone.command('requestServiceData')]),
    )
  })

  test('keep their own return code', async () => {
    const { stone, run } = await connect()
    await expect(
      run(answered('24f00004', '18000000', '0203'), () => stone.readConfig('meshEnabled')),
    ).rejects.toMatchObject({
      ...NOT_IMPLEMENTED,
      returnCode: 770,
      message: 'The stone answered meshEnabled with CONFIG_NOT_FOUND.',
    })
  })

  test('that never come end the link', async () => {
    const { link, control, run } = await connect()
    const steps = [writes('24f00001', '03000000'), Array(50).fill(reads('24f00001', '03000000'))]
    await expect(run(steps, () => control.send('goToDfu'))).rejects.toMatchObject({ code: 'TIMEOUT' })
    expect(link.isClosed).toBe(true)
    await expect(control.send('reset')).rejects.toMatchObject({ code: 'DISCONNECTED' })
  })

  test('that a notification overwrote are not believed', async () => {
    const { stone, run } = await connect()
    const overwritten = selected('24f00006', '24f00007', '87000000', '88020400 c00a9257')
    expect(await run([overwritten, state('87', '0400 1f000000')], () => stone.readState('temperature'))).toBe(
      31,
    )
    await expect(
      run(command('10000100 01', '8102'), () => stone.command('relay', { on: true })),
    ).rejects.toThrow(/overwrote/)
  })
})

describe('what only this generation has', () => {
  test('state notifications', async () => {
    const { link, stone, run } = await connect()
    const notify = (on) => selected('24f00006', '24f00007', `81020100 ${on}`, '81000100 00')
    const seen = []
    const stop = await run(notify('01'), () =>
      stone.watchState('switchState', ({ relay }) => seen.push(relay)),
    )
    for (const packet of ['81020100 80', '87020400 1f000000', '81000100 00', '810201'])
      link.notify('24f00007', packet)
    await run(notify('00'), stop)
    link.notify('24f00007', '81020100 00')
    expect(seen).toEqual([false, true])
  })

  test('power samples, which are empty while it samples', async () => {
    const { stone, run } = await connect()
    const { input, expect: expected } = vectors('legacy').find(({ input }) => input.kind === 'powerSamples')
    expect(
      await run([reads('24f30003', ''), reads('24f30003', input.hex)], () => stone.readPowerData()),
    ).toMatchObject(expected)
  })

  test('both PWM scales, the reset counter, and a characteristic that the build lacks', async () => {
    const { stone, run } = await connect()
    await run([writes('24f30001', '32'), writes('24f30001', '80')], () =>
      Promise.all([stone.writePwm(50), stone.writePwm(50, 255)]),
    )
    await run(answered('24f00006', '80010400 00000000'), () => stone.clearResetCounter())
    await expect(stone.readRssi()).rejects.toMatchObject(NOT_IMPLEMENTED)
  })

  test('scans and tracked devices', async () => {
    const { stone, run } = await connect()
    const mac = 'f5:9b:24:d8:ce:a5'
    const scan = [command('0d000100 01'), command('0d000100 00'), reads('24f40004', `01 ${MAC} bf 0200`)]
    expect(await run(scan, () => stone.scanDevices(2000))).toEqual([{ mac, rssi: -65, occurrences: 2 }])

    const device = { mac, rssiThreshold: -70 }
    const track = (list) =>
      run([writes('24f40001', `${MAC} ba`), state('84', list)], () => stone.trackDevice(device))
    expect(await track(`0800 01 ${MAC} ba`)).toEqual([device])
    await expect(track('0100 00')).rejects.toMatchObject({ code: 'NOT_APPLIED' })
    expect(
      await run([writes('24f40001', `${MAC} 01`), state('84', '0100 00')], () => stone.untrackDevice(mac)),
    ).toEqual([])
  })

  test('schedules, which are read back because a build may ignore them', async () => {
    const { stone, run } = await connect()
    const entry = {
      id: 7,
      overrideMask: 1,
      nextTimestamp: 1469188800,
      repeat: { kind: 'interval', minutes: 90 },
      action: { kind: 'pwm', value: 80 },
    }
    const hex = '07 00 01 c00a9257 5a00 500000'
    const set = (list) =>
      run([command(`0f000c00 ${hex}`), state('85', list)], () => stone.setScheduleEntry(entry))
    expect(await set(`0d00 01 ${hex}`)).toEqual([entry])
    await expect(set('0100 00')).rejects.toMatchObject({ code: 'NOT_APPLIED' })
    await expect(stone.setScheduleEntry({ ...entry, action: { kind: 'toggle' } })).rejects.toThrow(/misreads/)
    const removal = [command('0f000c00 07 02 00 00000000 0000 000000'), state('85', '0100 00')]
    expect(await run(removal, () => stone.removeScheduleEntry(7))).toEqual([])
  })

  test('the mesh, whose messages arrive without keys', async () => {
    const { link, stone, run } = await connect()
    const relayOn = {
      address: { stoneId: 7 },
      kind: 'command',
      body: { type: 16, opCode: 0, payload: Uint8Array.of(1) },
    }
    await run(answered('24f00002', '02000d00 0700000000000000 1000010001'), () => stone.sendMesh(relayOn))

    const heard = []
    await stone.watchMesh((message) => heard.push(message))
    link.notify(MESH_VALUE, '20020010 0700000000000000 1000010001 eeeeee')
    link.notify(MESH_VALUE, '20020010 0700000000000200 23011000 11111111')
    link.notify(MESH_VALUE, `2202000c ${'11'.repeat(12)}`)
    expect(heard).toEqual([
      relayOn,
      { address: { stoneId: 7 }, kind: 'config', body: { type: 35, opCode: 1, payload: new Uint8Array(0) } },
    ])
  })
})
