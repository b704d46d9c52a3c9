import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { concatBytes, fromHex, toHex } from '../../shared/bytes.ts'
import { Deframer } from '../../shared/protocol/uart/deframer.ts'
import { crc16, encodeFrame, frameSize, MessageWriter } from '../../shared/protocol/uart/framing.ts'
import { messageJson } from '../../shared/protocol/uart/json.ts'
import { decodeFromStone, decodeToStone, FROM_STONE, TO_STONE } from '../../shared/protocol/uart/messages.ts'
import { uartCipher } from '../../src-main/crypto/uart-cipher.ts'
import { vectors } from '../support/vectors.js'

function read(chunks, { cipher = null, decode = decodeFromStone, maxFrameSize } = {}) {
  const messages = []
  const faults = []
  const deframer = new Deframer({
    onMessage: (...raw) => messages.push(messageJson(decode(...raw))),
    onFault: (fault) => faults.push(fault),
    maxFrameSize,
  })
  deframer.cipher = cipher
  for (const chunk of chunks) deframer.push(chunk)
  deframer.flush()
  return { messages, faults, noiseBytes: deframer.counts.noiseBytes }
}
const byteByByte = (bytes) => Array.from(bytes, (byte) => Uint8Array.of(byte))
const cipherOf = (key, nonce, packetNonce) =>
  uartCipher(fromHex(key), fromHex(nonce), packetNonce && (() => fromHex(packetNonce)))
const CIPHER = cipherOf('11'.repeat(16), '0102030405')

describe('vectors', () => {
  test.each(vectors('uart'))('$name', ({ input, expect: { messages } }) => {
    const wire = fromHex(input.hex)
    expect(read([wire]).messages).toMatchObject(messages)
    expect(read(byteByByte(wire)).messages).toMatchObject(messages)
    for (const { type, payload } of messages) {
      expect(input.hex).toContain(toHex(encodeFrame(type, fromHex(payload))))
    }
  })

  const encrypted = vectors('uart-encrypted')
  test.each(encrypted.filter((row) => row.input.kind === 'frame'))('$name', ({ input, expect: wanted }) => {
    const cipher = cipherOf(input.key, input.sessionNonce, input.packetNonce)
    const decode = input.direction === 'toStone' ? decodeToStone : decodeFromStone
    expect(read([fromHex(input.hex)], { cipher, decode }).messages).toMatchObject(wanted.messages)
    const [{ type, payload }] = wanted.messages
    if (wanted.minimalPadding) expect(toHex(encodeFrame(type, fromHex(payload), cipher))).toBe(input.hex)
  })

  test.each(encrypted.filter((row) => row.input.kind === 'dialogue'))(
    '$name',
    ({ input, expect: wanted }) => {
      const cipher = cipherOf(input.key, input.stoneNonce)
      for (const reply of wanted.replies) {
        expect(read([fromHex(reply.hex)], { cipher }).messages).toMatchObject(reply.messages)
      }
    },
  )

  test('the CRC has its check value', () => {
    expect(crc16(new TextEncoder().encode('123456789'))).toBe(0x29b1)
  })

  test('a stone holds 185 bytes of data plain, and 168 encrypted', () => {
    expect([frameSize(185, false), frameSize(186, false)]).toEqual([192, 193])
    expect([frameSize(168, true), frameSize(169, true)]).toEqual([185, 201])
  })
})

describe('the deframer', () => {
  const specialByte = fc.oneof(fc.constantFrom(0x7e, 0x5c, 0, 1), fc.nat(255))
  const hostile = fc
    .array(specialByte, { maxLength: 300, size: 'max' })
    .map((bytes) => Uint8Array.from(bytes))
  const message = fc.record({ type: fc.nat(0xffff), payload: hostile, encrypted: fc.boolean() })

  test('finds every message between any noise, in any chunks, and counts the rest', () => {
    const stream = fc.array(fc.tuple(hostile, message), { maxLength: 5 })
    fc.assert(
      fc.property(stream, fc.integer({ min: 1, max: 70 }), (pairs, chunkSize) => {
        const wire = concatBytes(
          pairs.flatMap(([noise, one]) => [
            noise,
            encodeFrame(one.type, one.payload, one.encrypted && CIPHER),
          ]),
        )
        const chunks = []
        for (let at = 0; at < wire.length; at += chunkSize) chunks.push(wire.subarray(at, at + chunkSize))
        const { messages, noiseBytes } = read(chunks, { cipher: CIPHER })
        expect(messages).toMatchObject(pairs.map(([, one]) => ({ ...one, payload: toHex(one.payload) })))
        expect(noiseBytes).toBe(pairs.reduce((sum, [noise]) => sum + noise.length, 0))
      }),
    )
  })

  test('does not grow on a frame that never ends', () => {
    const deframer = new Deframer({ onMessage: () => expect.unreachable() })
    const held = () => JSON.stringify(deframer).length
    const before = held()
    deframer.push(fromHex('7effff'))
    deframer.push(new Uint8Array(1_000_000))
    expect(held()).toBeLessThan(before + 100)
    expect(deframer.counts.noiseBytes).toBe(1_000_003)
  })

  test('says why it dropped a frame', () => {
    const secret = encodeFrame(10, fromHex('00'), CIPHER)
    expect(read([secret]).faults).toEqual(['noCipher'])
    expect(read([secret], { cipher: cipherOf('22'.repeat(16), '0102030405') }).faults).toEqual([
      'undecryptable',
    ])
    expect(read([secret.subarray(0, 9)]).faults).toEqual(['truncated'])
    expect(read([encodeFrame(10, new Uint8Array(186))], { maxFrameSize: 192 }).faults).toEqual(['badSize'])
    expect(read([fromHex('7e070001000002003fde')]).faults).toEqual(['badCrc'])
  })

  test('a message written in parts equals one written whole', () => {
    const fixed = cipherOf('11'.repeat(16), '0102030405', '7e5c00')
    fc.assert(
      fc.property(fc.array(hostile, { maxLength: 4 }), fc.constantFrom(null, fixed), (parts, cipher) => {
        const whole = concatBytes(parts)
        const pieces = []
        const writer = new MessageWriter((wire) => pieces.push(wire))
        writer.start(10007, whole.length, cipher)
        for (const part of parts) writer.part(part)
        expect(() => writer.part(Uint8Array.of(1))).toThrow('do not add up')
        writer.end()
        expect(concatBytes(pieces)).toEqual(encodeFrame(10007, whole, cipher))
      }),
    )
  })
})

describe.each([
  ['from', FROM_STONE, decodeFromStone],
  ['to', TO_STONE, decodeToStone],
])('messages %s the stone', (_, table, decode) => {
  test('any payload is decoded or kept raw, and what is decoded survives writing', () => {
    const payload = fc.uint8Array({ maxLength: 48, size: 'max' })
    fc.assert(
      fc.property(fc.constantFrom(...Object.keys(table)), payload, (name, bytes) => {
        const { type, layout } = table[name]
        const message = decode(type, bytes, false)
        expect([name, 'malformed']).toContain(message.name)
        expect(messageJson(message)).toMatchObject({ type, name: message.name, payload: toHex(bytes) })
        if (message.value && !('text' in message.value)) {
          expect(layout.decode(layout.encode(message.value))).toEqual(message.value)
        }
      }),
      { numRuns: 1000 },
    )
  })
})
