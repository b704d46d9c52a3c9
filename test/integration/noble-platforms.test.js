/** noble's real JavaScript over stand-ins for the native code that cannot run without Bluetooth hardware. */
import { describe, expect, onTestFinished, test } from 'vitest'
import { CONNECT_TIMEOUT_MS } from '../../src-main/ble/connection.ts'
import { MAX_PERIPHERALS } from '../../src-main/radio/noble/child/peripherals.ts'
import { RELEASE_DEADLINE_MS } from '../../src-main/radio/noble/noble-link.ts'
import { NobleRadio } from '../../src-main/radio/noble/noble-radio.ts'
import { serveHci } from '../../src-main/simulator/hci/server.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import { addressOf, FakeAir, pattern, STORE } from '../support/fake-air.js'
import { failureOf, needsOriginalNoble, until, useRadioBundle, watchedRadio } from '../support/radio-bench.js'
import { needs } from '../support/systems.js'

const bundle = useRadioBundle()

const hci0 = { devId: 0, devUp: true, address: '00:1a:7d:00:00:10' }
const hci1 = { devId: 1, devUp: true, address: '00:1a:7d:00:00:11' }
const off = (adapter) => ({ ...adapter, devUp: false })

test.each([
  ['linux', { noKernelSupport: true }, 'NO_ADAPTER', 'modprobe'],
  ['linux', { adapters: [] }, 'NO_ADAPTER', 'bluetoothctl list'],
  ['linux', { adapters: [off(hci0)] }, 'ADAPTER_OFF', 'rfkill'],
  ['linux', { adapters: [hci0], unprivileged: true }, 'RADIO_UNAVAILABLE', 'cap_net_raw'],
  [
    'linux',
    { adapters: [hci0], broken: { message: 'wrong ABI' }, unprivileged: true },
    'RADIO_UNAVAILABLE',
    'build-essential',
  ],
  ['darwin', { state: 'unsupported' }, 'NO_ADAPTER', 'System Information'],
  ['darwin', { state: 'poweredOff' }, 'ADAPTER_OFF', 'System Settings > Bluetooth'],
  ['darwin', { state: 'unauthorized' }, 'NO_PERMISSION', 'Privacy & Security'],
  ['darwin', { broken: { message: 'Cannot find module' } }, 'RADIO_UNAVAILABLE', 'xcode-select'],
  ['win32', { state: 'unsupported' }, 'NO_ADAPTER', 'Device Manager'],
  ['win32', { state: 'poweredOff' }, 'ADAPTER_OFF', 'flight mode'],
])('on %s, %j is %s', async (platform, system, code, remedy) => {
  const { radio } = watchedRadio(bundle, {}, { platform, ...system })
  const error = await failureOf(radio.ready())
  expect(error).toMatchObject({ code, remedy: expect.stringContaining(remedy) })
  expect(radio.status).toMatchObject({ state: 'unavailable', problem: error.toJSON() })
})

describe('Linux', () => {
  async function linux(options, { extended, ...system } = {}) {
    const air = new FakeAir(systemClock, 2)
    const { port, close } = await serveHci(air, { port: 0, clock: systemClock, extended })
    onTestFinished(close)
    return {
      air,
      ...watchedRadio(bundle, options, { platform: 'linux', port, adapters: [hci0, hci1], ...system }),
    }
  }

  test.each([
    [undefined, [off(hci0), hci1]],
    ['hci1', [hci0, hci1]],
    ['00-1A-7D-00-00-11', [hci0, hci1]],
  ])('adapter choice %s drives that adapter and no other', async (adapterAddress, adapters) => {
    const { radio, worker } = await linux({ adapterAddress }, { adapters })
    await radio.ready()
    expect(radio.status).toMatchObject({ adapterAddress: hci1.address, simulated: false })
    expect(worker.logged('drives').map(({ devId }) => devId)).toEqual([1])
  })

  const RESET_AND_MASKS = [0x0c03, 0x0c01, 0x2001]
  const WITHOUT_ORIGINAL = { broken: { only: '@abandonware/noble', message: 'Cannot find module' } }

  test.each([
    ['that the kernel has scanned with', { kernelHasScanned: true }, 0x2043],
    ['through the fork', { kernelHasScanned: true, ...WITHOUT_ORIGINAL }, 0x2043],
    ['that lists extended commands and refuses them', { refusedOpcodes: [0x2041, 0x2042] }, 0x200d],
  ])("uses a Bluetooth 5 adapter %s, and leaves the system's settings", async (_, system, connectOpcode) => {
    const { radio, connect, worker } = await linux({}, { extended: true, ...system })
    expect(await (await connect(addressOf(1))).read(STORE)).toEqual(Uint8Array.of(0))
    expect(radio.status.stack).toBe('hci-socket')
    const opcodes = worker.logged('command').map(({ opcode }) => opcode)
    expect(opcodes).toContain(connectOpcode)
    expect(opcodes.filter((opcode) => RESET_AND_MASKS.includes(opcode))).toEqual([])
  })

  test('reports an adapter that starts to refuse scans, once its links are done, and comes back', async () => {
    const { radio, connect, scan, heard, worker, statuses } = await linux()
    const link = await connect(addressOf(1))
    const starts = () => worker.logged('command').filter(({ opcode }) => opcode === 0x200b).length
    worker.change({ refusesScans: true })
    const before = starts()
    scan()
    await until(() => expect(starts()).toBeGreaterThan(before + 3))
    expect(await link.read(STORE)).toEqual(Uint8Array.of(0))
    expect(statuses).toEqual(['starting', 'ready'])

    await link.disconnect()
    await until(() => expect(radio.status.problem?.message).toContain('refuses to scan (Command Disallowed'))
    worker.change({ refusesScans: false })
    await until(() => expect(heard).not.toEqual([]))
  })

  test('refuses an adapter that is not there, or is no address', async () => {
    const { radio } = await linux({ adapterAddress: '00:1a:7d:00:00:12' })
    expect((await failureOf(radio.ready())).message).toContain('00:1a:7d:00:00:12 was not found')
    expect(() => new NobleRadio({ adapterAddress: 'first' })).toThrow(
      expect.objectContaining({ code: 'INVALID_ADDRESS' }),
    )
  })

  test('tells an adapter that is switched off from one that is pulled out', async () => {
    const { connect, worker, radio } = await linux({}, { adapters: [hci0] })
    for (const [adapters, code] of [
      [[off(hci0)], 'ADAPTER_OFF'],
      [[], 'NO_ADAPTER'],
    ]) {
      worker.change({ adapters: [hci0] })
      await until(() => radio.ready())
      const link = await connect(addressOf(1))
      worker.change({ adapters })
      expect(await link.closed).toMatchObject({ code })
    }
  })

  test('keeps other links going when one is lost in the middle of a long write', async () => {
    const { connect, statuses } = await linux({}, { cutsLongWrites: true })
    const [lost, other] = await Promise.all([1, 2].map((number) => connect(addressOf(number))))
    expect(await failureOf(lost.write(STORE, pattern(164)))).toMatchObject({ code: 'DISCONNECTED' })
    await other.write(STORE, pattern(3))
    expect(await other.read(STORE)).toEqual(pattern(3))
    expect(statuses).toEqual(['starting', 'ready'])
  })

  test('restarts when the controller never confirms a disconnect', async () => {
    const { connect, worker, clock, radio } = await linux({}, { lostOpcode: 0x0406 })
    const disconnected = (await connect(addressOf(1))).disconnect()
    await until(() => expect(worker.logged('lost')).toHaveLength(1))
    clock.leap(RELEASE_DEADLINE_MS)
    await disconnected
    await radio.ready()
    expect(worker.logged('start')).toHaveLength(2)
  })

  test('makes noble forget the devices that have been silent longest, but none in use', async () => {
    needsOriginalNoble()
    const { air, connect, scan, heard, worker } = await linux({}, { reportsCache: true })
    scan()
    const link = await connect(addressOf(1))
    air.devices.length = 0
    await until(() => expect(air.scanned).toBe(true))
    for (let first = 100; first < MAX_PERIPHERALS + 600; first += 500) {
      for (let number = first; number < first + 500; number++) {
        air.packets.emit({ address: addressOf(number), rssi: -90, connectable: false, data: Uint8Array.of() })
      }
      await until(() => expect(heard.at(-1)?.id).toBe(addressOf(first + 499)))
    }
    const { length } = worker.logged('cache')
    await until(() => expect(worker.logged('cache').length).toBeGreaterThan(length + 1))
    expect(worker.logged('cache').at(-1).size).toBe(MAX_PERIPHERALS)
    expect(await link.read(STORE)).toEqual(Uint8Array.of(0))
  })
})

describe.each([
  ['darwin', '@abandonware/noble', '5f3c0e0a9b7d4c21a1f0123456789abc', '', null],
  ['win32', '@stoprocent/noble', 'f719a4efeaf6', 'F7:19:A4:EF:EA:F6', 'f7:19:a4:ef:ea:f6'],
])('%s', (platform, library, nativeId, nativeAddress, address) => {
  const id = address ?? nativeId
  const packet = (advertisement) => ({ id: nativeId, address: nativeAddress, rssi: -50, advertisement })
  const serviceData = [{ uuid: '0000C001-0000-1000-8000-00805F9B34FB', data: Buffer.of(7) }]
  const packets = [packet({ serviceData: [null] }), packet({ serviceData, manufacturerData: Buffer.of() })]
  const open = (system) => watchedRadio(bundle, {}, { platform, state: 'poweredOn', packets, ...system })

  test('scans, writes and notifies, and fails its links when Bluetooth goes off', async () => {
    if (library === '@abandonware/noble') needsOriginalNoble()
    const { radio, scan, heard, connect, worker } = open({ readPendingElsewhere: true })
    scan()
    const link = await connect(id)
    await until(() =>
      expect(heard[0]).toEqual({
        id,
        address,
        rssi: -50,
        localName: null,
        serviceUuids: [],
        serviceData: [{ uuid: 'c001', data: Uint8Array.of(7) }],
        manufacturerData: null,
      }),
    )
    expect(worker.logged('library')[0].name).toBe(library)
    expect(worker.logged('scan')[0]).toMatchObject({ serviceUuids: [], allowDuplicates: true })
    expect(link.characteristics).toEqual([
      { service: 'fe59', uuid: '2a26', properties: ['read', 'write', 'notify'] },
    ])

    const notified = []
    await link.subscribe('2a26', (data) => notified.push(data))
    await link.write('2a26', pattern(164))
    expect(await link.read('2a26')).toEqual(pattern(164))
    expect(notified).toEqual([pattern(164)])
    expect(worker.logged('write')).toMatchObject([{ isBuffer: true, withoutResponse: false }])

    worker.change({ state: 'poweredOff' })
    expect(await link.closed).toMatchObject({ code: 'ADAPTER_OFF' })
    expect(radio.status.problem.code).toBe('ADAPTER_OFF')
    worker.change({ state: 'poweredOn' })
    heard.length = 0
    await until(() => expect(heard).not.toEqual([]))
  })

  test('cancels a connect by disconnecting, and drops the link if it opens later', async () => {
    const { connect, worker, statuses } = open({ connect: 'waits' })
    const cancel = new AbortController()
    const attempt = failureOf(connect(id, { signal: cancel.signal }))
    await until(() => expect(worker.logged('connect')).toHaveLength(1))
    cancel.abort()
    expect(await attempt).toMatchObject({ code: 'CANCELLED' })
    await until(() => expect(worker.logged('disconnect')).toHaveLength(1))
    worker.change({ connect: 'fails' })
    await until(() => expect(worker.logged('disconnect')).toHaveLength(2))
    expect(await failureOf(connect(id))).toMatchObject({ code: 'CONNECTION_FAILED' })
    expect(statuses).toEqual(['starting', 'ready'])
  })
})

describe('the system services', () => {
  const ID = 'f719a4efeaf6'
  const SETUP = '24f100007d104805bfc17663a01c3bff'
  const packets = [{ id: ID, address: '', rssi: -50, advertisement: {} }]
  const open = (platform, system) =>
    watchedRadio(bundle, {}, { platform, state: 'poweredOn', packets, ...system })

  test.each([
    ['is not built', { broken: { only: '@abandonware/noble', message: 'No native build was found' } }],
    ['throws at its start', { original: 'throws' }],
    ['crashes at its start', { original: 'crashes' }],
  ])('macOS takes the fork when the original %s', async (_, system) => {
    if (system.original === 'crashes') needs('signals')
    const { connect, worker, statuses } = open('darwin', system)
    expect(await (await connect(ID)).read('2a26')).toEqual(Uint8Array.of(0))
    expect(worker.logged('library').at(-1).name).toBe('@stoprocent/noble')
    expect(statuses).toEqual(['starting', 'ready'])
  })

  test('a discovery that misses anything of use is a failed connection, and a refused read ends only its link', async () => {
    const { connect, worker, statuses } = open('win32')
    const services = ['1801', '1234', SETUP]
    for (const [system, cause] of [
      [{ services, failures: { 1234: 'Device is unreachable' } }, 'Device is unreachable'],
      [{ services, failures: { [SETUP]: null } }, 'no characteristics'],
      [{ services: [] }, 'no services'],
    ]) {
      worker.change(system)
      expect(await failureOf(connect(ID))).toMatchObject({
        code: 'CONNECTION_FAILED',
        kind: 'transient',
        message: expect.stringContaining(cause),
      })
    }
    worker.change({ services, failures: { 1801: 'Access denied' }, refusesReads: true })
    const link = await connect(ID)
    expect(link.characteristics.map(({ service }) => service)).toEqual(['1234', SETUP])
    expect((await failureOf(link.read('2a26'))).message).toContain('Protocol error')
    expect(statuses).toEqual(['starting', 'ready'])
  })

  test('Windows gets 20 s to open the link that it has called connected', async () => {
    const { connect, worker, clock } = open('win32', { discovery: 'waits' })
    const attempt = failureOf(connect(ID, { timeoutMs: CONNECT_TIMEOUT_MS }))
    await until(() => expect(worker.logged('discover')).toHaveLength(1))
    clock.leap(20_000)
    expect((await attempt).message).toContain('within 20 s')
  })

  test('a scan that Windows keeps stopping is reported until one runs', async () => {
    const { radio, scan, heard, worker, statuses } = open('win32', { refusesScans: true })
    scan()
    await until(() => expect(radio.status.problem?.remedy).toContain('driver'))
    worker.change({ refusesScans: false })
    await until(() => expect(heard).not.toEqual([]))
    expect(statuses).toEqual(['starting', 'ready', 'starting', 'SCAN_REFUSED', 'ready'])
  })
})
