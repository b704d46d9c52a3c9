/** Packets are written out in hex from the Bluetooth Core specification, not built by the code under test. */
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { AttServer } from '../../src-main/simulator/hci/att-server.ts'
import { ACL_BUFFERS, Controller, MAX_CONNECTIONS } from '../../src-main/simulator/hci/controller.ts'
import { H4Reader } from '../../src-main/simulator/hci/h4-reader.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { ECHO, FakeAir, pattern } from '../support/fake-air.js'

const bytes = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex')
const hex = (buffer) => buffer && Buffer.from(buffer).toString('hex')
const packets = (...texts) => texts.map((text) => hex(bytes(text)))

const RESET = '01 030c 00'
const SCAN = '01 0c20 02 01 00'
const CANCEL = '01 0e20 00'
/** Every 7.5 ms, with a supervision timeout of 1 s. */
const connectTo = (number, type = '01') =>
  `01 0d20 19 6000 3000 00 ${type} 0${number}00000000c0 00 0600 1000 0000 6400 0400 0600`
const READ_REVISION = '02 4000 0700 0300 0400 0a 0300'

describe('H4 reader', () => {
  const body = (maxLength) => fc.uint8Array({ maxLength })
  const packet = fc.oneof(
    body(255).map((data) => Buffer.of(1, 0x0b, 0x20, data.length, ...data)),
    body(27).map((data) => Buffer.of(2, 0x40, 0, data.length, 0, ...data)),
  )

  test('finds the same packets however the stream is cut', () => {
    fc.assert(
      fc.property(fc.array(packet), fc.integer({ min: 1, max: 40 }), (sent, chunkSize) => {
        const [stream, reader, found] = [Buffer.concat(sent), new H4Reader(), []]
        for (let at = 0; at < stream.length; at += chunkSize) {
          found.push(...reader.push(stream.subarray(at, at + chunkSize)))
        }
        expect(found).toEqual(sent)
      }),
    )
  })

  test('hears a reset after any noise, and is in step again', () => {
    fc.assert(
      fc.property(body(600), packet, (noise, next) => {
        const reader = new H4Reader()
        reader.push(Buffer.from(noise))
        expect(reader.push(bytes(RESET))).toEqual([bytes(RESET)])
        expect(reader.push(next)).toEqual([next])
      }),
    )
  })

  test('drops half a packet that arrives together with the reset', () => {
    const whole = bytes(connectTo(1))
    for (let size = 1; size < whole.length; size++) {
      // With exactly four bytes missing, the reset completes the packet, and nothing can tell.
      if (size === whole.length - 4) continue
      const found = new H4Reader().push(Buffer.concat([bytes(SCAN), whole.subarray(0, size), bytes(RESET)]))
      expect(found.map(hex)).toEqual(packets(SCAN, RESET))
    }
  })

  test('leaves data alone that happens to end like a reset', () => {
    const write = bytes(`02 4000 0b00 0700 0400 12 0600 ${RESET}`)
    expect(new H4Reader().push(write)).toEqual([write])
  })
})

describe('controller', () => {
  function setUp(deviceCount = 1, options) {
    const clock = new VirtualClock()
    const air = new FakeAir(clock, deviceCount)
    const sent = []
    const host = { congested: false, send: (packet) => sent.push(hex(packet)) }
    const controller = new Controller(air, clock, host, options)
    /** What the controller sends in answer, up to `waitMs` later. */
    const exchange = async (text, waitMs = 50) => {
      if (text) controller.receive(bytes(text))
      await clock.advance(waitMs)
      return sent.splice(0)
    }
    return { clock, air, device: air.devices[0], host, controller, exchange }
  }
  const ACCEPTED = '04 0f 04 00 01 0d20'

  test('refuses unknown, malformed and untimely commands', async () => {
    const { exchange } = setUp(0)
    expect(await exchange('01 01fc 00')).toEqual(packets('04 0e 04 01 01fc 01'))
    expect(await exchange('01 0c20 01 01')).toEqual(packets('04 0e 04 01 0c20 12'))
    expect(await exchange(CANCEL)).toEqual(packets('04 0e 04 01 0e20 0c'))
    expect(await exchange('01 0604 03 4000 13')).toEqual(packets('04 0f 04 02 01 0604'))
    expect(await exchange(connectTo(1).replace('0600 1000', '0500 1000'))).toEqual(
      packets('04 0f 04 12 01 0d20'),
    )
    await exchange(SCAN)
    expect(await exchange('01 0b20 07 01 1200 1200 00 00')).toEqual(packets('04 0e 04 01 0b20 0c'))
  })

  test('reports advertisements, once each if asked, and none to a congested host', async () => {
    const { exchange, host } = setUp()
    const report = (counter) => `04 3e 11 02 01 00 01 0100000000c0 05 041601c0${counter} c4`
    const ENABLED = '04 0e 04 01 0c20 00'
    expect(await exchange(SCAN, 250)).toEqual(packets(ENABLED, report('00'), report('01')))
    expect(await exchange('01 0c20 02 01 01', 250)).toEqual(packets(ENABLED, report('02')))
    host.congested = true
    expect(await exchange(SCAN, 250)).toEqual(packets(ENABLED))
  })

  test('keeps a connect pending until the device takes it, or the host cancels', async () => {
    const { exchange, device } = setUp()
    // As a public address, the same bytes are nobody's.
    expect(await exchange(connectTo(1, '00'), 5000)).toEqual(packets(ACCEPTED))
    expect(await exchange(CANCEL)).toEqual(
      packets('04 0e 04 01 0e20 00', `04 3e 13 01 02 ${'00'.repeat(17)}`),
    )

    device.connectable = false
    expect(await exchange(connectTo(1), 5000)).toEqual(packets(ACCEPTED))
    expect(await exchange(connectTo(2))).toEqual(packets('04 0f 04 0c 01 0d20'))
    device.connectable = true
    expect(await exchange()).toEqual(packets('04 3e 13 01 00 4100 00 01 0100000000c0 0600 0000 6400 00'))
    expect(await exchange(connectTo(1))).toEqual(packets('04 0f 04 0b 01 0d20'))
  })

  describe('in extended mode', () => {
    const EXTENDED_SCAN = '01 4220 06 01 00 0000 0000'
    const UNMASK = '01 0120 08 1f12000000000000'
    const TIMING = '6000 3000 0600 1000 0000 6400 0000 0000'
    const extendedConnect = (phys) => `01 4320 2a 00 00 01 0100000000c0 ${phys} ${TIMING} ${TIMING}`

    test('takes one family of commands from a reset to the next', async () => {
      const { exchange } = setUp(0, { extended: true })
      expect((await exchange('01 0210 00'))[0].substr(2 * (7 + 37), 2)).toBe('e0')
      expect(await exchange(EXTENDED_SCAN)).toEqual(packets('04 0e 04 01 4220 00'))
      expect(await exchange(SCAN)).toEqual(packets('04 0e 04 01 0c20 0c'))
      expect(await exchange(connectTo(1))).toEqual(packets('04 0f 04 0c 01 0d20'))
      await exchange(RESET)
      expect(await exchange(SCAN)).toEqual(packets('04 0e 04 01 0c20 00'))
      expect(await exchange(EXTENDED_SCAN)).toEqual(packets('04 0e 04 01 4220 0c'))
      expect(await setUp(0).exchange(EXTENDED_SCAN)).toEqual(packets('04 0e 04 01 4220 01'))
    })

    test('sends the newer events only once they are unmasked, and has no coded PHY', async () => {
      const { exchange } = setUp(1, { extended: true })
      expect(await exchange('01 4120 0d 00 00 05 01 1200 1200 01 1200 1200')).toEqual(
        packets('04 0e 04 01 4120 11'),
      )
      expect(await exchange(EXTENDED_SCAN, 150)).toEqual(packets('04 0e 04 01 4220 00'))
      expect(await exchange(UNMASK, 100)).toEqual(
        packets(
          '04 0e 04 01 0120 00',
          `04 3e 1f 0d 01 1300 01 0100000000c0 01 00 ff 7f c4 ${'00'.repeat(9)} 05 041601c001`,
        ),
      )
      await exchange('01 4220 06 00 00 0000 0000')
      expect(await exchange(extendedConnect('05'))).toEqual(packets('04 0f 04 11 01 4320'))
      expect(await exchange(extendedConnect('03'))).toEqual(
        packets(
          '04 0f 04 00 01 4320',
          `04 3e 1f 0a 00 4000 00 01 0100000000c0 ${'00'.repeat(12)} 0600 0000 6400 00`,
        ),
      )
    })
  })

  test('holds a limited number of links, and a reset drops them all', async () => {
    const { exchange, air, clock } = setUp(MAX_CONNECTIONS + 1)
    for (let number = 1; number <= MAX_CONNECTIONS; number++) await exchange(connectTo(number))
    expect(await exchange(connectTo(MAX_CONNECTIONS + 1))).toEqual(packets('04 0f 04 09 01 0d20'))
    await exchange(SCAN)
    expect(await exchange(RESET, 5000)).toEqual(packets('04 0e 04 01 030c 00'))
    expect([air.devices.filter(({ central }) => central), clock.pendingTimers]).toEqual([[], 0])
  })

  test('gives each kind of disconnect its reason, silence only after the supervision timeout', async () => {
    const { exchange, device } = setUp()
    await exchange(connectTo(1))
    expect(await exchange('01 0604 03 4000 13')).toEqual(
      packets('04 0f 04 00 01 0604', '04 05 04 00 4000 16'),
    )
    await exchange(connectTo(1))
    device.drop('remote')
    expect(await exchange()).toEqual(packets('04 05 04 00 4100 13'))
    await exchange(connectTo(1))
    expect(await exchange('01 1320 0e 4200 0800 1000 0000 c800 0000 0000')).toEqual(
      packets('04 0f 04 00 01 1320', '04 3e 0a 03 00 4200 0800 0000 c800'),
    )
    device.drop('timeout')
    expect(await exchange(READ_REVISION.replace('4000', '4200'), 1990)).toEqual([])
    expect(await exchange()).toEqual(packets('04 05 04 00 4200 08'))
  })

  test('returns buffers also when the device hangs, and reports a host that overruns them', async () => {
    const { exchange, device, controller } = setUp()
    await exchange(connectTo(1))
    const COMPLETED = '04 13 05 01 4000 0100'
    expect(await exchange(READ_REVISION)).toEqual(packets(COMPLETED, '02 4020 0a00 0600 0400 0b 352e372e30'))
    device.responsive = false
    expect(await exchange(READ_REVISION)).toEqual(packets(COMPLETED))
    for (let i = 0; i < ACL_BUFFERS; i++) controller.receive(bytes(READ_REVISION))
    expect(await exchange(READ_REVISION)).toEqual(packets('04 1a 01 01', '04 13 05 01 4000 1000'))
  })

  test('survives any packets, and works again after a reset', async () => {
    const opcode = fc.constantFrom(['0604', 3], ['0c20', 2], ['0d20', 25], ['0e20', 0], ['1320', 14])
    const command = opcode.chain(([code, size]) =>
      fc.uint8Array({ minLength: size, maxLength: size }).map((data) => `01 ${code} ${hex([size, ...data])}`),
    )
    const fragment = fc
      .tuple(fc.constantFrom('4000', '4010', '4020'), fc.uint8Array({ maxLength: 27 }))
      .map(([header, data]) => `02 ${header} ${hex([data.length, 0, ...data])}`)
    await fc.assert(
      fc.asyncProperty(fc.array(fc.oneof(command, fragment)), async (texts) => {
        const { exchange, device } = setUp()
        for (const text of [connectTo(1), ...texts, RESET, connectTo(1)]) await exchange(text, 25)
        expect(device.central).not.toBe(null)
      }),
    )
  })
})

describe('ATT server', () => {
  /** Handles: 1-3 Device Information, 4 the service, 6 STORE, 8 ECHO with 9 its CCCD, 11 LOCKED. */
  function setUp() {
    const [device] = new FakeAir(null, 1).devices
    const server = new AttServer(device.accept({ onNotification() {} }))
    return { device, server, ask: (text) => hex(server.answer(bytes(text))) }
  }
  const vendor = (number) => `ff00000000000080 0040 0000 0${number}0000a0`

  test.each([
    ['the MTU', '02 0001', '03 4500'],
    ['short service UUIDs apart from long ones', '10 0100 ffff 0028', '11 06 0100 0300 0a18'],
    ['the next service', '10 0400 ffff 0028', `11 14 0400 0b00 ${vendor(0)}`],
    ['the end of the services', '10 0c00 ffff 0028', '01 10 0c00 0a'],
    ['a service by its UUID', '06 0100 ffff 0028 0a18', '07 0100 0300'],
    ['a characteristic', '08 0400 0b00 0328', `09 15 0500 0a 0600 ${vendor(1)}`],
    ['a descriptor', '04 0900 0900', '05 01 0900 0229'],
    ['the rest of a value', '0c 0300 0200', '0d 372e30'],
    ['a read past the end', '0c 0300 0600', '01 0c 0300 07'],
    ['a read that is not allowed', '0a 0800', '01 0a 0800 02'],
    ['a write that is not allowed', '12 0300 00', '01 12 0300 03'],
    ['a write to a declaration', '12 0100 0a18', '01 12 0100 03'],
    ['a handle that does not exist', '0a 0000', '01 0a 0000 01'],
    ['a request that is cut short', '0a 03', '01 0a 0000 04'],
    ['an unknown request', '20 0300', '01 20 0000 06'],
  ])('answers for %s', (_, request, response) => {
    expect(setUp().ask(request)).toBe(hex(bytes(response)))
  })

  test('hands over a long write whole, and only when it is executed', () => {
    const { ask, device } = setUp()
    const prepare = () => ['16 0600 0000 0102', '16 0600 0200 03'].map(ask)
    expect(prepare()).toEqual(packets('17 0600 0000 0102', '17 0600 0200 03'))
    expect(ask('18 00')).toBe('19')
    ask('16 0600 0500 01')
    expect(ask('18 01')).toBe('0118060007')
    expect(device.writes).toEqual([])
    prepare()
    expect(ask('18 01')).toBe('19')
    expect(device.writes).toEqual([Uint8Array.of(1, 2, 3)])
  })

  test('notifies only a client that has subscribed, within the MTU', () => {
    const { ask, device, server } = setUp()
    expect(server.notification(ECHO, pattern(1))).toBe(null)
    expect([ask('12 0900 0100'), ask('0a 0900'), device.notifying]).toEqual(['13', '0b0100', true])
    expect(hex(server.notification(ECHO, pattern(30)))).toBe(`1b0800${hex(pattern(20))}`)
    ask('12 0900 0000')
    expect([server.notification(ECHO, pattern(1)), device.notifying]).toEqual([null, false])
  })

  test('answers any request with its response or an error, within the MTU', () => {
    const opcode = fc.constantFrom(0x04, 0x06, 0x08, 0x0a, 0x0c, 0x10, 0x12, 0x16, 0x18)
    const body = fc.array(fc.oneof(fc.nat(12), fc.constantFrom(0, 0x28, 0xff)), {
      maxLength: 30,
      size: 'max',
    })
    fc.assert(
      fc.property(fc.array(fc.tuple(opcode, body)), (requests) => {
        const { server } = setUp()
        for (const [code, rest] of requests) {
          const response = server.answer(Buffer.of(code, ...rest))
          expect([0x01, code + 1]).toContain(response[0])
          expect(response.length).toBeLessThanOrEqual(23)
        }
      }),
    )
  })
})
