/** What stands between noble and a controller. Packets are written out from the Bluetooth Core specification. */
import { EventEmitter } from 'node:events'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { PHY, toExtended, toLegacyReports } from '../../src-main/radio/noble/child/hci/extended.ts'
import { NobleSocket } from '../../src-main/radio/noble/child/hci/noble-socket.ts'
import { EventReader, SerialTransport } from '../../src-main/radio/noble/child/hci/serial-transport.ts'
import { readReports } from '../../src-main/radio/noble/reports.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'

const bytes = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex')
const CONNECT = '01 0d20 19 6000 3000 00 01 0100000000c0 00 0600 1000 0000 6400 0400 0600'
const TIMING = '6000 3000 0600 1000 0000 6400 0400 0600'

test.each([
  ['01 0b20 07 01 1200 1100 00 00', PHY.twoM, '01 4120 08 00 00 01 01 1200 1100'],
  ['01 0c20 02 01 00', PHY.twoM, '01 4220 06 01 00 0000 0000'],
  [CONNECT, PHY.twoM, `01 4320 2a 00 00 01 0100000000c0 03 ${TIMING} ${TIMING}`],
  [CONNECT, 0, `01 4320 1a 00 00 01 0100000000c0 01 ${TIMING}`],
  ['02 0c20 0100 00', 0, '02 0c20 0100 00'],
])('%s with second PHY %i goes out as %s', (legacy, secondPhy, extended) => {
  expect(toExtended(bytes(legacy), secondPhy)).toEqual(bytes(extended))
})

test('each whole Bluetooth 4 report of an extended event becomes an event of its own', () => {
  const report = (type, data) => `${type} 01 0100000000c0 01 00 ff 7f c4 0000 00 000000000000 ${data}`
  const reports = [
    report('1300', '03 020106'),
    report('2100', '02 0000'),
    report('1b00', '00'),
    report('1000', '09 00'),
  ]
  expect(toLegacyReports(bytes(`04 3e 68 0d 04 ${reports.join('')}`))).toEqual([
    bytes('04 3e 0f 02 01 00 01 0100000000c0 03 020106 c4'),
    bytes('04 3e 0c 02 01 04 01 0100000000c0 00 c4'),
  ])
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 258, size: 'max' }), (noise) => {
      for (const event of toLegacyReports(Buffer.from(noise))) expect(event[2]).toBe(event.length - 3)
    }),
  )
})

test.each([
  [['0c', '00', '00'], []],
  [['00', '12', '00'], ['Invalid Parameters, 0x12']],
  [['00', '00', '0c'], ['Command Disallowed, 0x0c']],
])('the answers %j to off, parameters and on are the refusals %j', ([off, parameters, on], expected) => {
  const transport = Object.assign(new EventEmitter(), { write() {} })
  const [socket, refusals] = [new NobleSocket(transport, (packet) => packet), []]
  socket.scanRefusals.on((cause) => refusals.push(cause))
  socket.write(bytes('01 0c20 02 01 00'))
  // The last answers another program.
  for (const answer of [`4220 ${off}`, `4120 ${parameters}`, `4220 ${on}`, '4220 0c'])
    transport.emit('data', bytes(`04 0e 04 01 ${answer}`))
  expect(refusals).toEqual(expected)
})

test('a serial line is read from the answer to a reset on, however it is cut', () => {
  const body = fc.uint8Array({ maxLength: 255 })
  const packet = fc.oneof(
    body.map((data) => Buffer.of(4, 0x3e, data.length, ...data)),
    body.map((data) => Buffer.of(2, 0x40, 0x20, data.length, 0, ...data)),
  )
  fc.assert(
    fc.property(
      body,
      fc.nat(255),
      fc.array(packet),
      fc.integer({ min: 1, max: 40 }),
      (noise, credits, sent, chunkSize) => {
        const stream = Buffer.concat([noise, Buffer.of(4, 0x0e, 4, credits, 3, 0x0c, 0, 0xff), ...sent])
        const [reader, found] = [new EventReader(), []]
        for (let at = 0; at < stream.length; at += chunkSize)
          found.push(...reader.push(stream.subarray(at, at + chunkSize)))
        expect(found).toEqual(sent)
      },
    ),
  )
})

test('an adapter whose CTS is not wired is reset again and again, then opened without RTS/CTS', async () => {
  const [clock, calls] = [new VirtualClock(), []]
  function makePort(rtscts) {
    const port = new EventEmitter()
    for (const name of ['open', 'flush', 'close']) port[name] = (done) => (calls.push(name), done())
    port._read = () => {}
    port.write = (packet) => {
      calls.push(packet.toString('hex'))
      if (!rtscts) port.emit('data', bytes('04 0e 04 01 030c 00'))
    }
    return port
  }
  const opened = SerialTransport.open(makePort, clock, () => calls.push('lost'))
  await clock.advance(4000)
  expect(await opened).not.toBe(null)
  expect(calls.join()).toMatch(/^open,(01030c00,){2,}flush,close,open,01030c00$/)
  expect(clock.pendingTimers).toBe(0)
})

test('reads wait only while nothing was written for a second', async () => {
  const [clock, reads] = [new VirtualClock(), []]
  const port = Object.assign(new EventEmitter(), {
    open: (done) => done(),
    write: () => port.emit('data', bytes('04 0e 04 01 030c 00')),
    _read: (size) => reads.push(size),
  })
  const transport = await SerialTransport.open(
    () => port,
    clock,
    () => {},
  )
  await clock.advance(1000)
  port._read(1)
  transport.write(bytes('01 030c 00'))
  port._read(2)
  await clock.advance(5)
  expect(reads).toEqual([2, 1])
})

test('every whole report is heard, and noble gets only the events that bring a new sender', () => {
  const transport = new EventEmitter()
  const [socket, heard, forNoble] = [new NobleSocket(transport, (packet) => packet), [], []]
  socket.reports.heard.on((report) => heard.push(report))
  socket.on('data', (event) => forNoble.push(event[7]))
  const report = (last) => `00 01 ${last}00000000c0 04 03094353 c4`
  const send = (count, reports) => transport.emit('data', bytes(`04 3e 00 02 ${count} ${reports}`))
  send('01', report('01'))
  send('01', report('01'))
  send('03', `${report('01')} ${report('02')} 00 01 0300000000c0 09 00`)
  socket.reports.introduceAnew()
  send('01', report('02'))
  expect(forNoble).toEqual([1, 1, 2])
  expect(readReports(Buffer.concat(heard))).toMatchObject(
    [1, 1, 1, 2, 2].map((last) => ({ address: `c0:00:00:00:00:0${last}`, rssi: -60, localName: 'CS' })),
  )

  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 254, size: 'max' }), (noise) => {
      heard.length = 0
      transport.emit('data', Buffer.of(4, 0x3e, noise.length + 1, 2, ...noise))
      expect(readReports(Buffer.concat(heard))).toHaveLength(heard.filter((one) => one.at(-1) !== 127).length)
    }),
  )
})
