import { expect, onTestFinished, test } from 'vitest'
import { V0_SERVICES } from '../../shared/protocol/legacy/gatt.ts'
import { encodeStream } from '../../shared/protocol/legacy/stream-packet.ts'
import { V0_CONFIG } from '../../shared/protocol/legacy/v0-config.ts'
import { connectToStone } from '../../src-main/ble/connect.ts'
import { devicesNear } from '../../src-main/simulator/legacy/v0-localisation.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { SimulatedSite } from '../../src-main/simulator/site.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'

const NOON = 1_800_014_400

/** Stones of firmware 0.4.3, and a connection to the first. */
async function connected(specs = [{}], options = {}) {
  const clock = new VirtualClock()
  const stones = specs.map((spec) => ({ firmware: '0.4.3', load: 'lamp', ...spec }))
  const site = new SimulatedSite({ clock, stones, ...options })
  onTestFinished(() => site.close())
  const radio = new SimulatedRadio(site, { clock })
  const stopScan = radio.scan(() => {})
  await clock.advance(200)
  stopScan()
  const run = (promise) => clock.run(promise)
  const stone = await run(connectToStone(radio, site.stones[0].mac, { keys: {}, clock }))
  return { clock, stones: site.stones, stone, run }
}

test('it gives every setting that the table calls readable, and its keys to anyone', async () => {
  const { stone, run } = await connected()
  for (const [name, { unreadable, secret }] of Object.entries(V0_CONFIG)) {
    if (unreadable) await expect(run(stone.readConfig(name))).rejects.toMatchObject({ returnCode: 770 })
    else if (!secret) expect(await run(stone.readConfig(name)), name).toBeDefined()
  }
  const key = new Uint8Array(16).fill(7)
  await run(stone.writeConfig('adminKey', key))
  await run(stone.link.write(V0_SERVICES.normal.configControl, encodeStream(V0_CONFIG.adminKey.type)))
  expect((await run(stone.link.read(V0_SERVICES.normal.configRead))).slice(4)).toEqual(key)
})

test('it answers with the return codes of its source', async () => {
  const { stone, run } = await connected()
  const { control, configControl, stateControl } = V0_SERVICES.normal
  const cases = [
    [control, [9, 0, 1, 0, 1], 260],
    [control, [99, 0, 0, 0], 256],
    [control, [16, 0, 2, 0, 1, 1], 2],
    [control, [5, 0, 4, 0, 1, 2, 3, 4], 258],
    [control, [17, 0, 0, 0], 257],
    [configControl, [24, 1, 1, 0, 1], 769],
    [configControl, [3, 2, 0, 0], 3],
    [stateControl, [130, 0, 0, 0], 1024],
    [stateControl, [128, 1, 4, 0, 1, 0, 0, 0], 1025],
  ]
  for (const [uuid, request, code] of cases) {
    await run(stone.link.write(uuid, Uint8Array.from(request)))
    expect([request, ...(await run(stone.link.read(uuid)))]).toEqual([request, code & 0xff, code >> 8])
  }
})

test('a watched state is notified, and the reset characteristic enters the bootloader', async () => {
  const { stone, stones, run, clock } = await connected()
  const seen = []
  await run(stone.watchState('switchState', ({ dimmer }) => seen.push(dimmer)))
  await run(stone.writePwm(30))
  await run(stone.link.write(V0_SERVICES.general.reset, Uint8Array.of(66)))
  await clock.advance(3000)
  expect([seen, stones[0].mode]).toEqual([[0, 30], 'dfu'])
})

test.each([
  [false, 'samples', 80],
  [true, 'curve', 71],
])('its power data adds up to the load (curve: %s)', async (powerCurve, format, count) => {
  const { stone, run } = await connected([{ relay: true, powerCurve }])
  const { current, voltage, ...data } = await run(stone.readPowerData())
  expect([data.format, current.length]).toEqual([format, count])
  // Sixty samples are one period.
  const watts = current.slice(0, 60).map((value, i) => 0.044 * (value - 168.5) * 2.374 * (voltage[i] - 169))
  expect(watts.reduce((sum, value) => sum + value) / 60).toBeCloseTo(60, -1)
})

test('a schedule moves the dimmer without telling the switch state, and survives a restart', async () => {
  const images = new Map()
  const store = { load: (mac) => images.get(mac) ?? null, save: (mac, image) => images.set(mac, image) }
  const { stone, run, clock } = await connected([{}], { store })
  await run(stone.command('setTime', { localTimestamp: NOON }))
  const entry = {
    id: 1,
    overrideMask: 0,
    repeat: { kind: 'interval', minutes: 10 },
    action: { kind: 'pwm', value: 100 },
  }
  await expect(run(stone.setScheduleEntry({ ...entry, nextTimestamp: NOON - 5 }))).rejects.toThrow(
    /INVALID_SCHEDULE/,
  )
  await run(stone.setScheduleEntry({ ...entry, nextTimestamp: NOON + 30 }))
  await run(stone.writeConfig('stoneId', 700))
  expect(await run(stone.readPowerW())).toBe(0)
  await clock.advance(31_000)
  expect(await run(stone.readPowerW())).toBeCloseTo(60, -1)
  expect(await run(stone.readState('switchState'))).toEqual({ relay: false, dimmer: 0 })

  const later = await connected([{}], { store })
  expect(await later.run(later.stone.readState('schedule'))).toMatchObject([{ nextTimestamp: NOON + 630 }])
  expect(await later.run(later.stone.readConfig('stoneId'))).toBe(700)
})

test('it scans, and switches on for a tracked device that it hears', async () => {
  const { stone, stones, run, clock } = await connected()
  const results = await run(stone.scanDevices(2000))
  expect(results.map(({ mac }) => mac)).toEqual(devicesNear(stones[0].mac).map(({ mac }) => mac))
  const [{ mac, rssi }] = results
  for (const [rssiThreshold, watts] of [
    [rssi + 5, 0],
    [rssi - 5, 60],
  ]) {
    await run(stone.trackDevice({ mac, rssiThreshold }))
    await clock.advance(1000)
    expect(await run(stone.readPowerW())).toBeCloseTo(watts, -1)
  }
  expect(await run(stone.untrackDevice(mac))).toEqual([])
})

test('a mesh command reaches the stone that it names, and reports come back in parts', async () => {
  const { stone, stones, run, clock } = await connected([1, 2, 3].map((stoneId) => ({ states: { stoneId } })))
  const heard = []
  await run(stone.watchMesh((message) => heard.push(message)))
  const command = (stoneId, type, ...payload) =>
    run(
      stone.sendMesh({
        address: { stoneId },
        kind: 'command',
        body: { type, opCode: 0, payload: Uint8Array.from(payload) },
      }),
    )
  await command(2, 16, 1)
  await command(0, 18)
  await clock.advance(2000)
  expect(stones.map((one) => one.getState('switchState').relay)).toEqual([false, true, false])
  expect(heard.filter(({ kind }) => kind === 'serviceData')).toMatchObject(
    stones.map(({ mac }, index) => ({ address: { mac }, body: { stoneId: index + 1, relay: index === 1 } })),
  )
})

test('what only firmware 0.4.3 has is refused on another', () => {
  const site = (spec) => () => new SimulatedSite({ clock: new VirtualClock(), stones: [spec] })
  expect(site({ bonding: 'required' })).toThrow(/bonding/)
  expect(site({ firmware: '2.1.0' })).toThrow(/firmware "2.1.0"/)
})
