import { SerialPort } from 'serialport'
import { expect, onTestFinished, test, vi } from 'vitest'
import { readAdvertisedFields } from '../../shared/protocol/ad-structures.ts'
import { decodeIBeacon } from '../../shared/protocol/ibeacon.ts'
import { CrownstoneUart, SwitchValSpecial } from '../../src-main/library/index.ts'
import { building } from '../support/bench.js'
import { fillerApp } from '../support/microapps.js'
import { identity } from '../support/raw-stone-client.js'

const ABSENT = 9
const statuses = (outcomes) => outcomes.map(({ status }) => status)

async function mesh() {
  const { clock, site, stones } = building([
    { setup: identity(1), load: 'lamp', timeSet: true },
    { setup: identity(2), dongle: true, timeSet: true },
  ])
  const uart = new CrownstoneUart({ port: site.dongle.serialPort, clock })
  onTestFinished(() => uart.close())
  await clock.run(uart.connect())
  return { uart, clock, plug: stones[0], run: (work) => clock.run(work) }
}

test('wrong arguments and unknown names give a coded error, and nothing is sent', async () => {
  const { uart } = await mesh()
  const { sent } = uart.counts
  const calls = [
    () => new CrownstoneUart({ path: 'sim' }),
    () => uart.on('meshstate', () => {}),
    () => uart.on('meshState'),
    () => uart.onStatus('ready'),
    () => uart.request('helo', {}),
    () => uart.request('heartbeat'),
    () => uart.replyToHubData(0, 'text'),
    () => uart.control.send('toString'),
    () => uart.control.send('switch', 100),
    () => uart.control.getState('uptime'),
    () => uart.control.getState('stoneId', 'flash'),
    // It would be written as sixteen zeros.
    () => uart.control.setState('uartKey', 'sixteenCharacter'),
    () => uart.meshSwitch(1, 100),
    () => uart.meshSwitch([1], SwitchValSpecial.TOGGLE),
    () => uart.meshSetTime([1], { timeout: 5 }),
    () => uart.meshSetState([1], 'name'),
    () => uart.meshSetIbeaconUuid([1], 'no uuid'),
    () => uart.meshSetIbeaconMajor([1], 1, 2),
  ]
  for (const call of calls) {
    await expect(Promise.resolve().then(call), String(call)).rejects.toMatchObject({ code: 'INVALID_INPUT' })
  }
  expect(uart.counts.sent).toBe(sent)
})

test('smart on is confirmed by a report, which also lists the stone', async () => {
  const { uart, run, plug } = await mesh()
  await run(uart.meshSwitch([1], 0))
  expect(statuses(await run(uart.meshSwitch([1], SwitchValSpecial.SMART_ON)))).toEqual(['confirmed'])
  expect(plug.getState('switchState').relay).toBe(true)
  expect(uart.getCrownstones()[0]).toMatchObject({ id: 1, state: { relay: true } })
  expect(uart.getCrownstoneIds()).not.toContain(ABSENT)
})

test('a second iBeacon takes turns with the first, until that is stopped', async () => {
  const { uart, run, clock, plug } = await mesh()
  async function minorsOnAir() {
    const minors = new Set()
    for (let second = 0; second < 8; second++) {
      await clock.advance(1000)
      const { manufacturerData } = readAdvertisedFields(plug.firmware.ibeacon.advertisement())
      minors.add(decodeIBeacon(manufacturerData).minor)
    }
    return [...minors].sort()
  }
  await run(uart.meshSetIbeaconMinor([1], 5))
  await run(uart.meshSetIbeaconMinor([1], 6, { index: 1 }))
  await run(uart.meshActivateIbeaconPeriodically([1], 0, 4))
  await run(uart.meshActivateIbeaconPeriodically([1], 1, 4, { offsetSeconds: 2 }))
  expect(await minorsOnAir()).toEqual([5, 6])

  const told = []
  const outcomes = await run(
    uart.meshStopIbeaconInterval([1, ABSENT], 1, { onOutcome: (one) => told.push(one) }),
  )
  expect(statuses(outcomes)).toEqual(['acknowledged', 'timeout'])
  expect(told).toEqual(outcomes.toReversed())
  expect(await minorsOnAir()).toEqual([6])
})

test('a microapp goes up in chunks that fit the line, and a silent stone is no success', async () => {
  const { uart, run } = await mesh()
  expect(await run(uart.microapp.uploadMicroapp(fillerApp(400), { chunkSize: 256 }))).toMatchObject({
    state: 'disabled',
  })
  await expect(run(uart.microapp.removeMicroapp(0, 1, ABSENT))).rejects.toMatchObject({ code: 'TIMEOUT' })
})

test('without a port, only those with the chip of a dongle are tried', async () => {
  vi.spyOn(SerialPort, 'list').mockResolvedValue([
    { path: '/nonexistent/printer', vendorId: '0403', productId: '6001' },
    { path: '/nonexistent/dongle', vendorId: '10c4', productId: 'ea60' },
  ])
  const uart = new CrownstoneUart()
  onTestFinished(() => uart.close())
  const { code, message } = await uart.connect().catch((error) => error)
  expect([code, message]).toEqual([
    'CONNECTION_FAILED',
    expect.stringMatching(/was found.*nonexistent.dongle/),
  ])
  expect(message).not.toContain('printer')
})
