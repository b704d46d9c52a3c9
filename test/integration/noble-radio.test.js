/** Unmodified noble, in its child process, over a pty to the simulator's HCI controller. */
import { execFileSync } from 'node:child_process'
import { writeFileSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { OPERATION_DEADLINE_MS } from '../../src-main/radio/noble/noble-link.ts'
import { SIMULATED_ADAPTER_ADDRESS } from '../../src-main/radio/radio.ts'
import { serveHci } from '../../src-main/simulator/hci/server.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import {
  addressOf,
  CHARACTERISTICS,
  ECHO,
  FakeAir,
  LOCKED,
  pattern,
  REVISION,
  STORE,
} from '../support/fake-air.js'
import { hciRig } from '../support/hci-rig.js'
import { failureOf, isAlive, until, useRadioBundle, watchedRadio } from '../support/radio-bench.js'
import { scratchFolder } from '../support/scratch.js'
import { needs } from '../support/systems.js'
import { describeWith } from '../support/tools.js'

const bundle = useRadioBundle()

/** As on a Mac without build tools, where only the fork is installed. */
const ONLY_FORK = {
  platform: 'darwin',
  realSerialPort: true,
  broken: { only: '@abandonware/noble', message: 'Cannot find module' },
}

async function bench(deviceCount, { system, extended } = {}) {
  const air = new FakeAir(systemClock, deviceCount)
  const server = await serveHci(air, { port: 0, clock: systemClock, extended })
  const rig = await hciRig(server.port)
  onTestFinished(() => rig.close().then(server.close))
  return { air, devices: air.devices, rig, ...watchedRadio(bundle, { hciUartPath: rig.path }, system) }
}

async function expectWorking(link) {
  expect(Buffer.from(await link.read(REVISION)).toString()).toBe('5.7.0')
}

async function expectScanning(heard) {
  heard.length = 0
  await until(() => expect(heard.length).toBeGreaterThan(0))
}

describeWith('socat', 'noble over a serial port', () => {
  test('scans a full site with repeats, each packet on its own, while anyone listens', async () => {
    const { air, radio, heard, scan, statuses } = await bench(255, { extended: true })
    expect(radio.status.state).toBe('idle')
    const stop = scan()
    await until(() => expect(new Set(heard.map(({ id }) => id)).size).toBe(255))
    expect(statuses).toEqual(['starting', 'ready'])
    expect(radio.status).toMatchObject({ simulated: true, adapterAddress: SIMULATED_ADAPTER_ADDRESS })
    const ofFirst = () => heard.filter(({ id }) => id === addressOf(1)).map(({ serviceData }) => serviceData)
    await until(() => expect(new Set(ofFirst().map(([{ data }]) => data[0])).size).toBeGreaterThan(2))
    for (const serviceData of ofFirst()) expect(serviceData).toMatchObject([{ uuid: 'c001' }])

    air.devices.length = 0
    const address = addressOf(999)
    const send = (hex, rssi = -40) =>
      air.packets.emit({ address, rssi, connectable: true, data: Buffer.from(hex, 'hex') })
    send('0409446675' + '050359fe0108' + '04ff4c0002')
    send('020106', 127)
    send('020106')
    const empty = { id: address, address, rssi: -40, localName: null, serviceUuids: [], serviceData: [] }
    await until(() =>
      expect(heard.filter(({ id }) => id === address)).toEqual([
        {
          ...empty,
          localName: 'Dfu',
          serviceUuids: ['fe59', '0801'],
          manufacturerData: Uint8Array.of(0x4c, 0, 2),
        },
        { ...empty, manufacturerData: null },
      ]),
    )
    stop()
    await until(() => expect(air.scanned).toBe(false))
  })

  test.each([
    ['the first choice of library', {}],
    ['the fork, on a Bluetooth 5 controller', { system: ONLY_FORK, extended: true }],
  ])(
    'carries long writes, long reads and notifications on several links at once, with %s',
    async (_, setting) => {
      const { air, devices, radio, connect, scan, clock, worker } = await bench(5, setting)
      scan()
      const links = await Promise.all(devices.slice(0, radio.maxLinks).map(({ address }) => connect(address)))
      expect(await failureOf(connect(devices[4].address))).toMatchObject({ code: 'CONNECTION_FAILED' })
      expect((await failureOf(connect(devices[0].address))).message).toContain('open already')
      await Promise.all(
        links.map(async (link, i) => {
          expect(link.characteristics).toEqual(CHARACTERISTICS)
          const notified = []
          await link.subscribe(ECHO, (data) => notified.push(...data))
          // 68 and 136 bytes end exactly on a piece of a long read.
          const values = [164, 1, 66, 67, 68, 136, 512].map((size) => pattern(size, i))
          const read = await Promise.all(
            values.flatMap((value) => [link.write(STORE, value), link.read(STORE)]),
          )
          expect(devices[i].writes).toEqual(values)
          expect(read.filter(Boolean)).toEqual(values)
          expect(notified).toEqual(values.flatMap((value) => [...value]))
        }),
      )
      expect(air.connectsWhileScanning).toBe(0)

      const [link] = links
      expect(await failureOf(link.write(STORE, pattern(513)))).toMatchObject({ code: 'INVALID_INPUT' })
      expect(await failureOf(link.read('2a27'))).toMatchObject({ code: 'CHARACTERISTIC_DOES_NOT_EXIST' })
      expect(await failureOf(link.write(REVISION, pattern(1)))).toMatchObject({
        code: 'CHARACTERISTIC_DOES_NOT_EXIST',
      })
      expect(await failureOf(link.read(LOCKED))).toMatchObject({ code: 'INVALID_LENGTH' })
      await expectWorking(link)

      await radio.close()
      expect(devices.filter(({ central }) => central)).toEqual([])
      expect([air.scanned, isAlive(worker.pid), clock.pendingTimers]).toEqual([false, false, 0])
      expect(await link.closed).toMatchObject({ code: 'RADIO_UNAVAILABLE' })
      expect(await failureOf(connect(link.id))).toMatchObject({ code: 'RADIO_UNAVAILABLE' })
    },
  )

  test('ends a link from either side, and connects again at once', async () => {
    const { devices, connect, statuses } = await bench(2)
    const [device, bystander] = devices
    const other = await connect(bystander.address)

    let link = await connect(device.address)
    await Promise.all([link.disconnect(), link.disconnect()])
    await link.disconnect()
    expect(device.central).toBe(null)
    expect(await failureOf(link.read(STORE))).toMatchObject({ code: 'DISCONNECTED' })

    link = await connect(device.address)
    device.drop('timeout')
    expect(await link.closed).toMatchObject({
      code: 'DISCONNECTED',
      message: expect.stringContaining('silent'),
    })

    // As a stone does before it reboots: it answers, then hangs up.
    link = await connect(device.address)
    const notified = []
    await link.subscribe(ECHO, (data) => notified.push(data))
    device.afterWrite = () => device.drop('remote')
    const [write, queued] = [link.write(STORE, pattern(3)), failureOf(link.write(STORE, pattern(164)))]
    await write
    expect((await queued).message).toContain('the device closed it')
    expect(notified).toEqual([pattern(3)])

    await expectWorking(other)
    expect(statuses).toEqual(['starting', 'ready'])
  })

  test.each([
    ['the first choice of library', { extended: true }],
    ['the fork', { system: ONLY_FORK }],
  ])(
    'gives up on a connect at its deadline or signal, without harming the next, with %s',
    async (_, setting) => {
      const { air, devices, connect, scan, heard, statuses } = await bench(3, setting)
      const [dead, next, last] = devices
      dead.connectable = false
      scan()
      await until(() => expect(new Set(heard.map(({ id }) => id)).size).toBe(3))

      const [active, queued] = [new AbortController(), new AbortController()]
      const timedOut = failureOf(connect(dead.address, { timeoutMs: 150 }))
      const neverHeard = failureOf(connect(addressOf(99), { timeoutMs: 50 }))
      const aborted = failureOf(connect(dead.address, { signal: active.signal }))
      const withdrawn = failureOf(connect(last.address, { signal: queued.signal }))
      const connected = connect(next.address)
      queued.abort()
      expect(await withdrawn).toMatchObject({ code: 'CANCELLED' })
      expect(await timedOut).toMatchObject({ code: 'CONNECTION_FAILED' })
      expect(await neverHeard).toMatchObject({ code: 'CONNECTION_FAILED' })
      const { connects } = air
      await until(() => expect(air.connects).toBeGreaterThan(connects))
      active.abort()
      expect(await aborted).toMatchObject({ code: 'CANCELLED' })
      await expectWorking(await connected)

      // Deadlines that fall before, during and after the moment at which the link opens.
      for (let timeoutMs = 12; timeoutMs < 36; timeoutMs += 2) {
        await connect(last.address, { timeoutMs }).then(
          (link) => link.disconnect(),
          () => {},
        )
      }
      await expectWorking(await connect(last.address))
      await expectScanning(heard)
      expect(statuses).toEqual(['starting', 'ready'])
    },
  )

  test('closes the link to a device that hangs or refuses a write', async () => {
    const { devices, connect, clock } = await bench(2)
    const links = await Promise.all(devices.map(({ address }) => connect(address)))
    devices[0].responsive = false
    const operations = [links[0].read(STORE), links[0].read(STORE), links[1].write(LOCKED, pattern(1))]
    const failures = Promise.all(operations.map(failureOf))
    clock.leap(OPERATION_DEADLINE_MS)
    expect((await failures).map(({ code }) => code)).toEqual(['TIMEOUT', 'TIMEOUT', 'TIMEOUT'])
    expect(await links[0].closed).toMatchObject({ code: 'TIMEOUT' })
    devices[0].responsive = true
    await expectWorking(await connect(devices[0].address))
    expect(devices[1].central).toBe(null)
  })

  test('keeps hearing every device during an unbroken run of connects', async () => {
    const { air, devices, radio, connect, scan, heard, clock } = await bench(20)
    scan()
    await until(() => expect(new Set(heard.map(({ id }) => id)).size).toBe(20))
    devices[0].connectable = false
    const attempt = () => failureOf(connect(devices[0].address, { timeoutMs: 200 }))
    let ended = 0
    const attempts = Array.from({ length: 50 }, () => attempt().then(() => ended++))
    await until(() => expect(ended).toBeGreaterThan(1))
    heard.length = 0
    await until(() => expect(new Set(heard.map(({ id }) => id)).size).toBe(20))
    expect(ended).toBeLessThan(attempts.length)
    expect(air.connectsWhileScanning).toBe(0)
    await radio.close()
    await Promise.all(attempts)
    expect(clock.pendingTimers).toBe(0)
  })

  test('fails open work when its process is killed, then scans and connects again', async () => {
    const { air, devices, connect, scan, heard, worker, statuses } = await bench(3)
    scan()
    const link = await connect(devices[0].address)
    devices[0].responsive = false
    devices[1].connectable = false
    const [writing, connecting] = [link.write(STORE, pattern(164)), connect(devices[1].address)].map(
      failureOf,
    )
    const queued = connect(devices[2].address)
    await until(() => expect(air.scanned).toBe(false))
    process.kill(worker.pid, 'SIGKILL')
    for (const ending of [writing, connecting, link.closed]) {
      expect(await ending).toMatchObject({ code: 'RADIO_RESTARTED' })
    }
    await expectWorking(await queued)
    expect(devices[0].central).toBe(null)
    await expectScanning(heard)
    expect(statuses).toEqual(['starting', 'ready', 'starting', 'ready'])
  })

  test('reports an unplugged adapter, and comes back with it', async () => {
    const { devices, radio, rig, connect, scan, heard, statuses } = await bench(1)
    scan()
    const link = await connect(devices[0].address)
    await rig.unplug()
    expect(await link.closed).toMatchObject({
      code: 'NO_ADAPTER',
      message: expect.stringContaining(rig.path),
    })
    expect(await failureOf(connect(link.id))).toMatchObject({ code: 'NO_ADAPTER' })
    await until(() => expect(radio.status.problem.message).toContain('does not exist'))
    await rig.plug()
    await expectScanning(heard)
    await expectWorking(await connect(link.id))
    expect([...new Set(statuses)]).toEqual(['starting', 'ready', 'NO_ADAPTER'])
  })

  test('turns RTS/CTS on, and says when another program has the port', async () => {
    const { rig, radio } = await bench(1)
    await radio.ready()
    const settings = execFileSync('stty', [process.platform === 'darwin' ? '-f' : '-F', rig.path, '-a'])
    expect(settings.toString()).toMatch(/\scrtscts/)
    const second = watchedRadio(
      bundle,
      { hciUartPath: rig.path },
      { platform: 'darwin', realSerialPort: true },
    )
    expect(await failureOf(second.radio.ready())).toMatchObject({
      code: 'NO_ADAPTER',
      message: expect.stringContaining('another program'),
    })
    expect(radio.status.state).toBe('ready')
  })
})

test('refuses a serial path that is missing or is a file, and leaves the file alone', async () => {
  needs('devices')
  const file = join(scratchFolder(), 'plan.csv')
  writeFileSync(file, 'name')
  for (const [hciUartPath, cause] of [
    [`${file}.gone`, 'does not exist'],
    [file, 'not a serial port'],
  ]) {
    const { radio } = watchedRadio(bundle, { hciUartPath })
    expect(await failureOf(radio.ready())).toMatchObject({
      code: 'NO_ADAPTER',
      message: expect.stringContaining(cause),
    })
  }
  expect(readFileSync(file, 'utf8')).toBe('name')
})
