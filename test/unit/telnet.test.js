import { once } from 'node:events'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { tcpPort } from '../../src-main/serial/tcp-port.ts'
import { withTelnet } from '../../src-main/serial/telnet.ts'
import { serveOnLoopback } from '../../src-main/simulator/loopback.ts'
import { systemClock } from '../../src-main/support/clock.ts'

/** Will suppress go-ahead, will echo, do binary, do serial port control; then a change of modem lines. */
const GREETING = [...Buffer.from('fffb03fffb01fffd00fffd2c' + 'fffa2c6bfffffff0', 'hex')]
const escaped = (bytes) => bytes.flatMap((byte) => (byte === 0xff ? [byte, byte] : byte))
const data = fc.array(fc.oneof(fc.constantFrom(0xff, 0xfa, 0xfb, 0xf0, 0x0d, 0), fc.nat(255)))

/** What a line makes of a server's bytes, and what it sends when it is then given `written`. */
function through(stream, chunkSize, written) {
  const [received, sent] = [[], []]
  let deliver
  const line = withTelnet({
    onData: (listener) => (deliver = listener),
    write: (bytes) => sent.push(...bytes),
  })
  line.onData((chunk) => received.push(...chunk))
  for (let at = 0; at < stream.length; at += chunkSize)
    deliver(Uint8Array.from(stream.slice(at, at + chunkSize)))
  line.write(Uint8Array.from(written))
  return { received, sent }
}

test('any bytes cross a telnet bridge both ways, however they are cut, and each offer is answered once', () => {
  const answers = [...Buffer.from('fffb00fffd00fffd03fffe01fffc2c', 'hex')]
  fc.assert(
    fc.property(data, fc.integer({ min: 1, max: 40 }), (bytes, chunkSize) => {
      expect(through([...GREETING, ...escaped(bytes), ...GREETING], chunkSize, bytes)).toEqual({
        received: bytes,
        sent: [...answers, ...escaped(bytes)],
      })
    }),
  )
})

test('a raw line stays raw, also when it starts with what could be an offer', () => {
  fc.assert(
    fc.property(
      fc.constantFrom([], [0xff], [0xff, 0xfb, 1]),
      data,
      fc.integer({ min: 1, max: 40 }),
      (start, rest, chunkSize) => {
        const bytes = [...start, 0x7e, ...rest]
        expect(through(bytes, chunkSize, bytes)).toEqual({ received: bytes, sent: bytes })
      },
    ),
  )
})

test('a TCP port finds out by itself', async () => {
  let greeted
  const server = await serveOnLoopback('bridge', 0, (socket) => {
    socket.write(Buffer.of(...GREETING, 0x7e, 0xff, 0xff))
    greeted = once(socket, 'data')
  })
  onTestFinished(server.close)
  const line = await tcpPort(`tcp://127.0.0.1:${server.port}`, systemClock).open()
  const received = []
  line.onData((chunk) => received.push(...chunk))
  await expect.poll(() => received).toEqual([0x7e, 0xff])
  expect((await greeted)[0].toString('hex')).toMatch(/^fffb00/)
})
