import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { pack, unpack } from '../../shared/api/packed-stream.ts'
import { passes } from '../../shared/api/stream.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { NORMAL_SERVICE } from '../../shared/protocol/gatt.ts'
import { dissectIBeacon } from '../../shared/protocol/ibeacon.ts'
import { decodeServiceData, dissectServiceData } from '../../shared/protocol/service-data.ts'
import { Scanner } from '../../src-main/ble/scanner.ts'
import { blockEncrypter } from '../../src-main/crypto/block-cipher.ts'
import { GattDecoder } from '../../src-main/features/captures/stream/gatt-decoder.ts'
import {
  MAX_WAITING_ADVERTISEMENTS,
  PacketStream,
} from '../../src-main/features/captures/stream/packet-stream.ts'
import { encryptPacket, encryptSessionData } from '../../src-main/crypto/session.ts'
import { ReplayRadio } from '../../src-main/radio/replay-radio.ts'
import { TappedRadio } from '../../src-main/radio/tapped-radio.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { KEPT_PACKETS, PacketLog } from '../../src-renderer/stream/packet-log.ts'

const KEY = new Uint8Array(16).fill(1)
const OTHER_KEY = new Uint8Array(16).fill(2)
const macOf = (stoneId) => `c0:00:00:00:${toHex([stoneId])}:10`
const stateOf = (stoneId, counter) => `00${toHex([stoneId])}8002197f200300000000${toHex([counter])}0000fa`

function listening(key = KEY) {
  const radio = new ReplayRadio(false)
  const clock = new VirtualClock()
  const scanner = new Scanner(radio, clock)
  scanner.useKey(key)
  const site = {
    keys: {},
    ledger: () => ({ revision: '1', occupants: () => [{ mac: macOf(1), stoneId: 1, name: 'Lamp' }] }),
  }
  const stream = new PacketStream({ radio: new TappedRadio(radio), scanner, clock }, () => site)
  const stop = stream.watch()
  function send(stoneId, counter, underKey = KEY) {
    const data = fromHex(`0709${toHex(blockEncrypter(underKey)(fromHex(stateOf(stoneId, counter))))}`)
    const address = macOf(stoneId)
    radio.air.emit([
      {
        id: address,
        address,
        rssi: -70,
        localName: null,
        serviceUuids: [],
        serviceData: [{ uuid: 'c001', data }],
      },
    ])
  }
  return { radio, send, stop, next: stream.batches() }
}

describe('dissection', () => {
  const places = (fields) => fields.map(({ name, start, end }) => `${name} ${start}-${end}`).join(', ')

  test("places a state's fields as the firmware's struct does", () => {
    expect(places(dissectServiceData(fromHex(`0709${stateOf(1, 0)}`), true))).toBe(
      'format 0-1, deviceType 1-2, kind 2-3, stoneId 3-4, relay 4-5, dimmer 4-5, flags 5-6, temperatureC 6-7, ' +
        'powerFactor 7-8, powerW 8-10, energyJ 10-14, partialTimestamp 14-16, behaviourEnabled 16-17, validation 17-18',
    )
    expect(places(dissectIBeacon(new Uint8Array(25)))).toBe(
      'prefix 0-4, uuid 4-20, major 20-22, minor 22-24, rssiAtOneMetre 24-25',
    )
  })

  test('covers every byte of every kind, with the values that decoding gives', () => {
    const packets = fc.tuple(
      fc.constantFrom('0600', '0605', ...[0, 1, 2, 3, 4, 5, 6].map((type) => `070${type}`)),
      fc.uint8Array({ minLength: 14, maxLength: 14 }),
    )
    fc.assert(
      fc.property(packets, ([start, body]) => {
        const bytes = fromHex(`${start.slice(0, 2)}09${start.slice(2)}${toHex(body)}fa`)
        const fields = dissectServiceData(bytes, true)
        const { mode, ...decoded } = decodeServiceData(bytes, (block) => block)
        expect(Object.fromEntries(fields.map(({ name, value }) => [name, value]))).toMatchObject(decoded)
        expect(
          [...bytes.keys()].filter((at) => !fields.some(({ start, end }) => at >= start && at < end)),
        ).toEqual([])
      }),
    )
  })
})

describe('the stream', () => {
  test('tells validated, foreign and undecryptable stones apart, and scans only while watched', () => {
    const { radio, send, next, stop } = listening()
    for (const counter of [1, 2, 3, 3]) send(1, counter)
    send(2, 1, OTHER_KEY)
    send(1, 4, OTHER_KEY)
    const { packets } = next()
    expect(packets.map(({ trust }) => trust).join()).toBe(
      'unvalidated,unvalidated,validated,validated,foreign,undecryptable',
    )
    expect(packets[2]).toMatchObject({
      name: 'Lamp',
      summary: 'On · 100.0 W · 25 °C · 0.0 Wh',
      decrypted: `0709${stateOf(1, 3)}`,
    })
    expect(packets[4].decrypted).toBe(null)

    const kept = (filter) =>
      packets.filter((packet) => passes(packet, filter)).map(({ sequence }) => sequence)
    expect(kept({ validated: true, changesOnly: true })).toEqual([3])
    expect(kept({ kind: 'undecryptable', deviceId: macOf(1), minRssi: -70 })).toEqual([6])
    expect(kept({ minRssi: -69 })).toEqual([])
    stop()
    expect(radio.air.listenerCount).toBe(0)
  })

  test('loses nothing of 255 stones at 10 a second, and counts what it sheds beyond its limit', () => {
    const { send, next } = listening()
    const log = new PacketLog()
    for (let tick = 0; tick < 10; tick++) {
      for (let stoneId = 1; stoneId <= 255; stoneId++) send(stoneId, tick)
      log.add(next())
    }
    expect([log.shown.length, log.shed, log.senders.size, next()]).toEqual([2550, 0, 255, undefined])
    for (let count = 0; count < MAX_WAITING_ADVERTISEMENTS + 17; count++) send(1, 0)
    log.add(next())
    expect([log.received, log.shed]).toEqual([2550 + MAX_WAITING_ADVERTISEMENTS + 17, 17])
  })

  test("the screen's log stays bounded, holds still in a pause, and counts what the pause cost", () => {
    const log = new PacketLog()
    let sequence = 0
    const add = (length) =>
      log.add({ shed: 0, packets: Array.from({ length }, () => ({ sequence: ++sequence })) })
    log.filter((packet) => packet.sequence % 2 === 0)
    add(KEPT_PACKETS)
    add(10)
    expect([log.shown.length, log.shown[0].sequence, log.shed]).toEqual([KEPT_PACKETS / 2, 12, 0])
    log.setPaused(true)
    add(KEPT_PACKETS)
    add(4)
    expect([log.shown[0].sequence, log.shed]).toEqual([12, 4])
    log.setPaused(false)
    expect(log.shown.at(-1).sequence).toBe(sequence)
  })

  test('any decrypted command is described, and never with the bytes of a setup command', () => {
    const session = { protocol: 5, sessionNonce: new Uint8Array(5), validationKey: new Uint8Array(4) }
    const decoder = new GattDecoder()
    const describeStep = (operation, uuid, bytes) =>
      decoder.describe({ id: 'a', operation, uuid, data: toHex(bytes) }, { basic: KEY })
    describeStep('read', NORMAL_SERVICE.sessionData, encryptSessionData(session, KEY))
    fc.assert(
      fc.property(
        fc.oneof(fc.constant(0), fc.nat(120)),
        fc.uint8Array({ maxLength: 60 }),
        (type, payload) => {
          const packet = encryptPacket(
            Uint8Array.of(5, type, 0, payload.length, 0, ...payload),
            session,
            'basic',
            KEY,
          )
          const step = describeStep('write', NORMAL_SERVICE.control, packet)
          expect(step).toMatchObject({ kind: 'command', trust: 'validated' })
          if (type === 0) expect(step).toMatchObject({ raw: '', decrypted: null, fields: [] })
        },
      ),
    )
  })
})

test('a packed batch comes through JSON whole, and holds a repeat once', () => {
  const two = (a, b) => fc.constantFrom(a, b)
  const first = {
    deviceId: 'a',
    name: null,
    stoneId: null,
    kind: 'state',
    trust: 'plain',
    summary: '',
    raw: '00',
    decrypted: null,
  }
  const others = {
    deviceId: 'b',
    name: 'Lamp',
    stoneId: 1,
    kind: 'error',
    trust: 'foreign',
    summary: 'On',
    raw: '01',
    decrypted: '02',
    fields: [],
  }
  // Each differs from the first in one field at most, so that no field can be overlooked.
  const content = fc.constantFrom(
    first,
    ...Object.entries(others).map(([name, value]) => ({ ...first, [name]: value })),
  )
  const own = fc.record({ sequence: fc.nat(), at: fc.nat(), rssi: two(null, -60), changed: fc.boolean() })
  fc.assert(
    fc.property(fc.array(fc.tuple(content, own)), (pairs) => {
      const batch = {
        fresh: false,
        shed: 3,
        packets: pairs.map(([content, own]) => ({ ...content, ...own })),
      }
      expect(unpack(JSON.parse(JSON.stringify(pack(batch))))).toEqual(batch)
    }),
  )
  const { send, next } = listening()
  for (const counter of [0, 0, 0, 1, 1]) send(1, counter)
  expect(pack(next())).toMatchObject({ contents: { length: 2 }, rows: { length: 5 } })
})
