/** The real D-Bus binding and a real, private bus, with a stand-in for BlueZ. */
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { SIMULATED_ADAPTER_ADDRESS } from '../../src-main/radio/radio.ts'
import { SimulatedSite } from '../../src-main/simulator/site.ts'
import { systemClock as clock } from '../../src-main/support/clock.ts'
import { Emitter } from '../../src-main/support/emitter.ts'
import { commandLine } from '../support/cli.js'
import { addressOf, ECHO, FakeAir, LOCKED, pattern, SERVICE, STORE } from '../support/fake-air.js'
import { FakeBluez, privateBus } from '../support/fake-bluez.js'
import { failureOf, until, useRadioBundle, watchedRadio, watchedWorker } from '../support/radio-bench.js'
import { describeWith } from '../support/tools.js'

const bundle = useRadioBundle()

const hci0 = { name: 'hci0', address: '00:1a:7d:00:00:10', powered: true }
const hci1 = { name: 'hci1', address: '00:1a:7d:00:00:11', powered: true }
const off = (adapter) => ({ ...adapter, powered: false })
const UNPRIVILEGED = {
  platform: 'linux',
  adapters: [hci0, hci1].map(({ address }, devId) => ({ devId, devUp: true, address })),
  unprivileged: true,
}

/** Without `system`, the radio goes straight to BlueZ, which saves the process that tries the raw socket. */
function radioOn(bus, options, system) {
  const rig = watchedRadio(bundle, options, { ...UNPRIVILEGED, bus: bus.address, ...system })
  if (!system) rig.radio.workerOptions.bluez = true
  return rig
}

async function bench({
  air = new FakeAir(clock, 2),
  adapters = [hci0],
  policy,
  running = true,
  options,
  system,
  behaviour,
} = {}) {
  const bus = await privateBus(policy)
  const bluez = Object.assign(new FakeBluez(air, adapters), behaviour)
  if (running) await bluez.start(bus)
  return { air, bus, bluez, ...radioOn(bus, options, system) }
}

/** An air with only the packets that the test sends. They wait for a scan, which keeps being restarted. */
function quietAir() {
  const [packets, waiting] = [new Emitter(), []]
  const flush = () => packets.listenerCount > 0 && waiting.splice(0).forEach((packet) => packets.emit(packet))
  return {
    listen: (listener) => (setImmediate(flush), packets.on(listener)),
    send(number, rssi, ...data) {
      waiting.push({ address: addressOf(number), rssi, data: Uint8Array.from(data) })
      flush()
    },
  }
}

/** A radio that scans a quiet air, through a controller that passes every packet. */
async function quietBench() {
  const rig = await bench({ air: quietAir(), behaviour: { filtersDuplicates: false } })
  await rig.radio.ready()
  return { ...rig, stop: rig.scan() }
}
const state = (value) => [4, 0x16, 0x01, 0xc0, value]

describeWith('dbus-daemon', 'BlueZ', () => {
  test.each([
    ['raw-socket rights', {}],
    ['Bluetooth sockets, as in a container', { unprivileged: false, noKernelSupport: true }],
    [
      'the socket library',
      { unprivileged: false, broken: { only: 'hci-socket', message: 'Cannot find module' } },
    ],
    [
      'an adapter that scans for the raw socket',
      { unprivileged: false, refusedOpcodes: [0x2003, 0x1002], refusesScans: true },
    ],
  ])('takes over quietly without %s', async (_, system) => {
    const { radio, statuses } = await bench({ system })
    await radio.ready()
    expect(radio.status).toMatchObject({ stack: 'bluez', adapterAddress: hci0.address, simulated: false })
    expect(statuses).toEqual(['starting', 'ready'])
  })

  test.each([
    [{ running: false }, 'RADIO_UNAVAILABLE', 'systemctl'],
    [{ policy: '<deny send_destination="org.bluez"/>' }, 'NO_PERMISSION', 'usermod -aG bluetooth'],
    [{ policy: '<deny send_interface="org.bluez.Adapter1"/>' }, 'NO_PERMISSION', 'usermod -aG bluetooth'],
    [{ behaviour: { refusesScans: true } }, 'SCAN_REFUSED', 'bluetoothctl power off'],
    [{ adapters: [] }, 'NO_ADAPTER', 'bluetoothctl list'],
    [{ adapters: [off(hci0)] }, 'ADAPTER_OFF', 'rfkill'],
    [{ options: { adapterAddress: 'hci1' } }, 'NO_ADAPTER', 'bluetoothctl list'],
  ])('%j is %s', async (setting, code, remedy) => {
    const { radio } = await bench(setting)
    expect(await failureOf(radio.ready())).toMatchObject({ code, remedy: expect.stringContaining(remedy) })
    expect(radio.status.stack).toBe('bluez')
  })

  test.each([
    [undefined, [off(hci0), hci1]],
    [hci1.address, [hci0, hci1]],
  ])('adapter choice %s scans on that adapter', async (adapterAddress, adapters) => {
    const { scan, bluez } = await bench({ adapters, options: { adapterAddress } })
    scan()
    await until(() => expect([...bluez.scans]).toEqual(['hci1']))
  })

  test('reports each packet once, repeats included, and nothing that BlueZ only remembers', async () => {
    const { air, bluez, scan, heard, stop } = await quietBench()
    air.send(1, -50, 3, 0x03, 0x59, 0xfe)
    air.send(1, -50, ...state(1))
    air.send(1, -50, ...state(1))
    air.send(1, -51, 4, 0xff, 0x4c, 0x00, 9)
    air.send(1, -52)
    await until(() => expect(heard).toHaveLength(5))
    stop()
    await until(() => expect(bluez.scanning).toBe(false))
    scan()
    air.send(1, -53, ...state(2))
    air.send(2, -60, ...state(1))
    air.send(2, -60, 3, 0x03, 0x59, 0xfe)
    await until(() => expect(heard).toHaveLength(8))
    expect(heard.splice(6)[1].serviceUuids).toContain('fe59')

    const packet = (rssi, fields) => ({
      id: addressOf(1),
      address: addressOf(1),
      rssi,
      localName: null,
      serviceUuids: [],
      serviceData: [],
      manufacturerData: null,
      ...fields,
    })
    const data = (value) => ({ serviceData: [{ uuid: 'c001', data: Uint8Array.of(value) }] })
    expect(heard).toEqual([
      packet(-50, { serviceUuids: ['fe59'] }),
      packet(-50, data(1)),
      packet(-50, data(1)),
      packet(-51, { manufacturerData: Uint8Array.of(0x4c, 0, 9) }),
      packet(-52),
      packet(-53, data(2)),
    ])
  })

  test('keeps hearing a device through the duplicate filter, and sees it turn to DFU mode after a link', async () => {
    const { air, bluez, scan, heard, connect } = await bench()
    const [device, paired] = air.devices
    const packetsOf = ({ address }) => heard.filter(({ id }) => id === address)
    scan()
    await until(() => expect(Math.min(...air.devices.map((one) => packetsOf(one).length))).toBeGreaterThan(2))

    bluez.pair(paired.address)
    await (await connect(paired.address)).disconnect()
    const link = await connect(device.address)
    device.packet = () => ({ address: device.address, rssi: -60, data: Uint8Array.of(3, 0x03, 0x59, 0xfe) })
    device.drop('remote')
    await link.closed
    await until(() => expect(packetsOf(device).at(-1).serviceUuids).toContain('fe59'))
    expect(bluez.isPaired(paired.address)).toBe(true)
  })

  test('follows more devices than the bus allows rules', async () => {
    const { air, heard, statuses } = await quietBench()
    for (const round of [1, 2]) {
      for (let number = 1; number <= 765; number++) air.send(number, -60, ...state(round))
      await until(() => expect(heard).toHaveLength(765 * round))
    }
    expect(statuses).toEqual(['starting', 'ready'])
  })

  test('writes long values, notifies, and connects again however a link ended', async () => {
    const { air, bluez, connect, statuses } = await bench()
    const [device] = air.devices
    let link = await connect(device.address)
    const notified = []
    await link.subscribe(ECHO, (data) => notified.push(...data))
    await link.write(STORE, pattern(400))
    expect(await link.read(STORE)).toEqual(pattern(400))
    expect(notified).toEqual([...pattern(400)])

    device.afterWrite = () => setImmediate(() => device.drop('remote'))
    await link.write(STORE, pattern(3))
    expect(await link.closed).toMatchObject({ code: 'DISCONNECTED' })

    link = await connect(device.address)
    expect((await failureOf(link.write(LOCKED, pattern(3)))).message).toContain('refused')
    await link.disconnect()

    link = await connect(device.address)
    bluez.disconnectDelayMs = 2000
    await link.disconnect()
    expect(device.central).toBe(null)

    bluez.disconnectDelayMs = 0
    const other = await connect(addressOf(2))
    bluez.remove('dev_C0_00_00_00_00_01')
    // A round trip, by which the removal has arrived.
    await other.read(STORE)
    expect(await (await connect(device.address)).read(STORE)).toEqual(pattern(3))
    expect(statuses).toEqual(['starting', 'ready'])
  })

  test('takes no value that was read for a notification', async () => {
    const air = new FakeAir(clock, 1)
    const [device] = air.devices
    const accept = device.accept.bind(device)
    const characteristics = [{ service: SERVICE, uuid: ECHO, properties: ['read', 'write', 'notify'] }]
    device.accept = (central) => ({ ...accept(central), characteristics })
    const link = await (await bench({ air })).connect(device.address)
    const notified = []
    await link.subscribe(ECHO, (data) => notified.push(data))
    await link.write(ECHO, pattern(3))
    expect(await link.read(ECHO)).toEqual(pattern(3))
    await link.write(ECHO, pattern(4))
    await until(() => expect(notified.at(-1)).toEqual(pattern(4)))
    expect(notified).toEqual([pattern(3), pattern(4)])
  })

  test('gives up on a device that takes no connection, and reaches it later', async () => {
    const { air, connect, clock } = await bench()
    const [device] = air.devices
    const accept = vi.spyOn(device, 'accept').mockReturnValue(null)
    const attempt = failureOf(connect(device.address, { timeoutMs: 300 }))
    await until(() => expect(air.connects).toBeGreaterThan(0))
    clock.leap(20_000)
    expect(await attempt).toMatchObject({
      code: 'CONNECTION_FAILED',
      message: expect.stringContaining('within 20 s'),
    })
    accept.mockRestore()
    expect(await (await connect(device.address)).read(STORE)).toEqual(Uint8Array.of(0))
  })

  test.each([
    ['the adapter is switched off', ({ bluez }) => bluez.power('hci0', false), 'ADAPTER_OFF'],
    ['the adapter is unplugged', ({ bluez }) => bluez.remove('hci0'), 'NO_ADAPTER'],
    ['the bus stops', ({ bus }) => bus.stop(), 'RADIO_UNAVAILABLE'],
  ])('says so when %s', async (_, happen, code) => {
    const rig = await bench()
    await rig.connect(addressOf(1))
    await happen(rig)
    await until(() => expect(rig.statuses[2]).toBe(code))
  })

  test('fails its links when BlueZ stops, and comes back with it', async () => {
    const { bluez, bus, connect, radio } = await bench()
    const link = await connect(addressOf(1))
    bluez.stop()
    expect((await link.closed).message).toContain('BlueZ')
    await bluez.start(bus)
    await until(() => radio.ready())
    expect(await (await connect(addressOf(1))).read(STORE)).toEqual(Uint8Array.of(0))
  })

  test('ends the links that a killed radio process left open', async () => {
    const { air, scan, heard, connect, worker, statuses } = await bench()
    const [device] = air.devices
    scan()
    await until(() => expect(heard.map(({ id }) => id)).toContain(device.address))
    const link = await connect(device.address)
    process.kill(worker.pid, 'SIGKILL')
    expect(await link.closed).toMatchObject({ code: 'RADIO_RESTARTED' })
    await until(() => expect(statuses).toEqual(['starting', 'ready', 'starting', 'ready']))
    expect(device.central).toBe(null)
    heard.length = 0
    await until(() => expect(heard.map(({ id }) => id)).toContain(device.address))
    expect(await (await connect(device.address)).read(STORE)).toEqual(Uint8Array.of(0))
  })

  test("ends the links of a studio that was killed, and nobody else's", async () => {
    const { air, bus, bluez, radio, scan, connect, worker } = await bench({ air: new FakeAir(clock, 3) })
    const [abandoned, inUse, foreign] = air.devices
    await Promise.all([connect(abandoned.address), radioOn(bus).connect(inUse.address)])
    const stop = scan()
    await until(() => bluez.connect(foreign.address))
    stop()
    process.kill(worker.pid, 'SIGKILL')
    await radio.close()
    expect(abandoned.central).not.toBe(null)
    await radioOn(bus).radio.ready()
    expect(air.devices.map(({ central }) => central !== null)).toEqual([false, true, true])
  })

  test('the command line provisions stones through it', async () => {
    const site = new SimulatedSite({ clock, stones: 3 })
    onTestFinished(() => site.close())
    const bus = await privateBus()
    await new FakeBluez(site, [{ ...hci0, address: SIMULATED_ADAPTER_ADDRESS }]).start(bus)
    const { folder, run, write } = commandLine()
    // The built radio process, above a kernel that grants no raw sockets.
    const { preloadPath } = watchedWorker(bundle, { ...UNPRIVILEGED, bus: bus.address })
    const node = join(folder, 'node')
    writeFileSync(node, `#!/bin/sh\nexec "${process.execPath}" --import "${preloadPath}" "$@"\n`, {
      mode: 0o755,
    })
    const macs = site.stones.map(({ mac }) => mac)
    const plan = write('plan.csv', ['name,mac', ...macs.map((mac, i) => `Lamp ${i},${mac}`)].join('\n'))

    await run(['site', 'create', 'HQ'])
    const env = { CROWNSTONE_STUDIO_RADIO_NODE: node }
    const { status, lines, stderr } = await run(['provision', plan, '--site', 'HQ', '--yes'], { env })
    expect(lines, stderr).toMatchObject(
      macs.map((mac, i) => ({ mac, stoneId: i + 1, status: 'done', simulated: true })),
    )
    expect(status).toBe(0)
  })
})
