import { describe, expect, onTestFinished, test } from 'vitest'
import { concatBytes, fromHex, toHex } from '../../shared/bytes.ts'
import { Deframer } from '../../shared/protocol/uart/deframer.ts'
import { encodeFrame } from '../../shared/protocol/uart/framing.ts'
import { choosePort } from '../../src-main/serial/choose-port.ts'
import { describePorts, openProblem } from '../../src-main/serial/system-port.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { UartClient } from '../../src-main/uart/client.ts'

const frame = (type, hex = '') => encodeFrame(type, fromHex(hex))
const GREETING = { 0: [0, '2a02'], 2: [2], 4: [4, 'f6eaefa419f7'] }

/** A stone that greets, and leaves every other message to the test. */
function scriptedStone(replies = GREETING) {
  const clock = new VirtualClock()
  const stone = { heard: [], opened: 0, closed: 0, say: null, replies }
  const port = {
    name: 'scripted',
    simulated: false,
    async open() {
      stone.opened++
      let end
      const deframer = new Deframer({
        onMessage(type, payload) {
          stone.heard.push([type, toHex(payload)])
          if (stone.replies[type]) queueMicrotask(() => stone.say(frame(...stone.replies[type])))
        },
      })
      return {
        closed: new Promise((resolve) => (end = resolve)),
        onData: (listener) => ((stone.say = listener), () => {}),
        write: (bytes) => deframer.push(bytes),
        close: async () => (stone.closed++, end(new Error('closed'))),
      }
    },
  }
  const client = new UartClient(port, { clock })
  onTestFinished(() => client.close())
  return { clock, stone, client, commands: () => stone.heard.filter(([type]) => type === 10) }
}

describe('the client', () => {
  test('keeps one command in flight, through events, other results and WAIT_FOR_SUCCESS', async () => {
    const { clock, stone, client, commands } = scriptedStone()
    await client.connect()
    expect(client.status).toMatchObject({
      state: 'ready',
      simulated: false,
      stone: { mac: 'f7:19:a4:ef:ea:f6', sphereId: 42 },
    })
    const both = Promise.all([
      client.control.send('getUptime'),
      client.control.send('switch', { value: 100 }),
    ])
    await clock.advance(10)
    stone.say(
      concatBytes([
        frame(10108, '6b31b1ee29b415be25'),
        frame(10, '05140000000000'),
        frame(10, '05500001000000'),
      ]),
    )
    await clock.advance(5000)
    expect(commands()).toEqual([[10, '0550000000']])
    stone.say(frame(10, '0550000000040007000000'))
    await clock.advance(10)
    expect(commands()[1]).toEqual([10, '051400010064'])
    stone.say(frame(10, '05140000000000'))
    expect(await both).toEqual([{ seconds: 7 }, undefined])
  })

  test('does not take a late reply for the answer to the next command', async () => {
    const { clock, stone, client } = scriptedStone({ 0: GREETING[0], 4: GREETING[4] })
    await client.connect()
    stone.replies = {}
    const first = client.control.send('getUptime').catch((error) => error.code)
    const second = client.control.send('getUptime')
    await clock.advance(2100)
    expect(await first).toBe('TIMEOUT')
    stone.say(concatBytes([frame(10, '0550000000040001000000'), frame(...GREETING[4])]))
    await clock.advance(10)
    stone.say(frame(10, '0550000000040002000000'))
    expect(await second).toEqual({ seconds: 2 })
  })

  test('refuses a command that the stone would drop in silence', async () => {
    const { client, commands } = scriptedStone({ ...GREETING, 10: [10, '05320000000000'] })
    await client.connect()
    await expect(client.control.exchange(50, new Uint8Array(181))).rejects.toThrow(
      'takes 186 bytes, and over UART a stone holds 185',
    )
    expect(commands()).toEqual([])
    expect(await client.control.exchange(50, new Uint8Array(180))).toMatchObject({ resultCode: 0 })
  })

  test('lets go of a port on which nothing says hello', async () => {
    const { clock, stone, client } = scriptedStone({})
    await expect(clock.run(client.connect())).rejects.toThrow('No Crownstone answers on scripted')
    await clock.advance(60_000)
    expect([stone.opened, stone.closed, client.status.state]).toEqual([1, 1, 'closed'])
  })

  test('opens the port anew when the heartbeats go unanswered', async () => {
    const { clock, stone, client } = scriptedStone()
    await client.connect()
    await clock.advance(2100)
    expect(stone.heard.at(-1)).toEqual([2, '0400'])
    stone.replies = {}
    await clock.advance(13_000)
    expect(client.status.state).toBe('reconnecting')
    stone.replies = GREETING
    await clock.advance(10_000)
    expect(client.status).toMatchObject({ state: 'ready', problem: null })
    expect(stone.opened).toBe(stone.closed + 1)
  })
})

describe('ports', () => {
  test('are listed with whatever the system tells, the likely ones first', () => {
    const listed = [
      { path: 'COM10' },
      { path: 'COM2', manufacturer: '' },
      { path: 'COM7', vendorId: '10C4', productId: 'EA60' },
    ]
    expect(describePorts(listed).map(({ path, likely, usbId }) => [path, likely, usbId])).toEqual([
      ['COM7', true, '10c4:ea60'],
      ['COM2', false, null],
      ['COM10', false, null],
    ])
  })

  test.each([
    ['linux', 'Permission denied, cannot open /dev/ttyUSB0', 'NO_PERMISSION', 'dialout'],
    ['linux', 'Resource temporarily unavailable Cannot lock port', 'PORT_BUSY', 'ModemManager'],
    ['darwin', 'Resource busy, cannot open /dev/tty.usbserial', 'PORT_BUSY', 'Close the program'],
    ['win32', 'Opening COM3: Access denied', 'PORT_BUSY', 'Close the program'],
    ['win32', 'Opening COM3: File not found', 'CONNECTION_FAILED', 'Plug the dongle in'],
  ])('on %s, "%s" gets its remedy', (platform, reason, code, remedy) => {
    expect(openProblem('port', reason, platform)).toMatchObject({
      code,
      remedy: expect.stringContaining(remedy),
    })
  })

  test.each(['', 'tcp://127.0.0.1', 'tcp://127.0.0.1:70000', 'udp://127.0.0.1:1', 'sim:3'])(
    '"%s" is no port',
    (name) => {
      expect(() => choosePort(name, new VirtualClock(), null)).toThrow(
        expect.objectContaining({ code: 'INVALID_INPUT' }),
      )
    },
  )
})
