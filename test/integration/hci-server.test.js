import { once } from 'node:events'
import { closeSync, constants, openSync, writeSync } from 'node:fs'
import { connect } from 'node:net'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { expect, onTestFinished, test, vi } from 'vitest'
import { serveHci } from '../../src-main/simulator/hci/server.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import { addressOf, FakeAir, pattern, REVISION } from '../support/fake-air.js'
import { hciRig } from '../support/hci-rig.js'
import { failureOf, until, useRadioBundle, watchedRadio } from '../support/radio-bench.js'
import { describeWith } from '../support/tools.js'

const bundle = useRadioBundle()

const SCAN = Buffer.from('010c20020100', 'hex')
const CONNECT = Buffer.from('010d20196000300000010100000000c000060010000000640004000600', 'hex')
const READ_REVISION = Buffer.from('0240000700030004000a0300', 'hex')
const REPORT_BYTES = 46
/** 14 MB of reports, more than the socket buffers of any system hold by default. */
const FLOOD = 300_000

async function serve() {
  const air = new FakeAir(systemClock, 1)
  const server = await serveHci(air, { port: 0, clock: systemClock })
  onTestFinished(server.close)
  return { air, device: air.devices[0], port: server.port }
}

async function dial(port) {
  const socket = connect({ port, host: '127.0.0.1' }).on('error', () => {})
  onTestFinished(() => void socket.destroy())
  await once(socket, 'connect')
  return socket
}

async function flood(air) {
  const packet = { address: addressOf(7), rssi: -70, connectable: false, data: pattern(31) }
  for (let count = 1; count <= FLOOD; count++) {
    air.packets.emit(packet)
    if (count % 1000 === 0) await nextTurn()
  }
}

test('a new host takes over with its first bytes, and a host that leaves frees its devices', async () => {
  const { air, device, port } = await serve()
  const first = (await dial(port)).resume()
  first.write(CONNECT)
  await until(() => expect(device.central).not.toBe(null))

  await once((await dial(port)).resume().end(), 'close')
  expect(device.central).not.toBe(null)

  const second = await dial(port)
  second.write(SCAN)
  await once(first, 'close')
  expect([device.central, air.scanned]).toEqual([null, true])
  second.resetAndDestroy()
  await until(() => expect(air.scanned).toBe(false))
})

test('sheds advertisements for a host that is behind, but not its data', async () => {
  const { air, device, port } = await serve()
  const accept = device.accept.bind(device)
  const read = vi.fn(() => Buffer.from('5.7.0'))
  device.accept = (central) => ({ ...accept(central), read })
  const host = await dial(port)
  host.write(Buffer.concat([SCAN, CONNECT]))
  await until(() => expect(device.central).not.toBe(null))
  await flood(air)
  host.write(READ_REVISION)
  await until(() => expect(read).toHaveBeenCalled())

  const chunks = []
  host.on('data', (chunk) => chunks.push(chunk))
  await until(() => expect(Buffer.concat(chunks).includes('5.7.0')).toBe(true))
  expect(host.bytesRead).toBeLessThan(FLOOD * REPORT_BYTES)
})

test('says so when its port is taken or is no port', async () => {
  const { air, port } = await serve()
  for (const bad of [port, 70_000]) {
    expect(await failureOf(serveHci(air, { port: bad, clock: systemClock }))).toMatchObject({
      code: 'INVALID_INPUT',
      message: expect.stringContaining(String(bad)),
    })
  }
})

describeWith('socat', 'behind one long-lived socat', () => {
  test('noble takes over from a host that died scanning, connected and in the middle of a packet', async () => {
    const { air, device, port } = await serve()
    const rig = await hciRig(port)
    onTestFinished(rig.close)
    const dead = openSync(rig.path, constants.O_WRONLY | constants.O_NOCTTY)
    writeSync(dead, Buffer.concat([SCAN, CONNECT, CONNECT.subarray(0, 9)]))
    closeSync(dead)
    await until(() => expect(device.central).not.toBe(null))
    await flood(air)

    const { connect, statuses } = watchedRadio(bundle, { hciUartPath: rig.path })
    const link = await connect(device.address)
    expect(Buffer.from(await link.read(REVISION)).toString()).toBe('5.7.0')
    expect(statuses).toEqual(['starting', 'ready'])
  })
})
