import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { StudioError } from '../../shared/api/errors.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { readAdvertisedFields } from '../../shared/protocol/ad-structures.ts'
import { switchState } from '../../shared/protocol/fields.ts'
import { decodeIBeacon } from '../../shared/protocol/ibeacon.ts'
import { CircularDifferentialBuffer } from '../../shared/protocol/legacy/differential-buffer.ts'
import { streamPacket } from '../../shared/protocol/legacy/stream-packet.ts'
import * as v0 from '../../shared/protocol/legacy/v0-commands.ts'
import { encodeV0Config, V0_CONFIG } from '../../shared/protocol/legacy/v0-config.ts'
import * as lists from '../../shared/protocol/legacy/v0-lists.ts'
import * as mesh from '../../shared/protocol/legacy/v0-mesh.ts'
import * as power from '../../shared/protocol/legacy/v0-power.ts'
import { V0_SERVICE_DATA, v0ReleaseOf } from '../../shared/protocol/legacy/v0-scan-response.ts'
import { hasState } from '../../shared/protocol/legacy/v3-v4.ts'
import { STATES } from '../../shared/protocol/states.ts'
import { refusal } from '../support/refusal.js'
import { vectors } from '../support/vectors.js'

/** Decodes, and checks that writing the value gives the same bytes. */
function bothWays(layout, data) {
  const value = layout.decode(data)
  expect(toHex(layout.encode(value))).toBe(toHex(data))
  return value
}

function stream(data, table, simplify = (value) => value) {
  const { type, opCode, payload } = bothWays(streamPacket, data)
  const entry = Object.values(table).find((known) => known.type === type)
  const value = payload.length ? simplify(bothWays(entry.layout ?? entry.request, payload)) : undefined
  return { type, opCode, payload: toHex(payload), value }
}

const withSwitchByte = (state) => ({ ...state, switchState: switchState.encode(state)[0] })
const underVectorNames = (state) => ({
  ...withSwitchByte(state),
  crownstoneId: state.stoneId,
  crownstoneStateId: state.stateId,
  pwm: state.dimmer,
  temperature: state.temperatureC,
  powerUsage: state.powerW,
  accumulatedEnergy: state.energyKwh,
})

const OPERATIONS = {
  scanResponse({ data, version }) {
    const { localName, serviceData } = readAdvertisedFields(data)
    const [{ uuid, data: bytes }] = serviceData
    expect(v0ReleaseOf(bytes)).toBe(version)
    const state = underVectorNames(bothWays(V0_SERVICE_DATA[version], bytes))
    return {
      ...state,
      name: localName,
      serviceUuid: uuid,
      serviceData: toHex(bytes),
      protocolVersion: bytes[0],
    }
  },
  iBeacon({ data }) {
    const beacon = decodeIBeacon(readAdvertisedFields(data).manufacturerData)
    return { ...beacon, txPower: beacon.rssiAtOneMetre }
  },
  control: ({ data }) => stream(data, v0.V0_COMMANDS, (request) => Number(Object.values(request)[0])),
  config: ({ data }) => stream(data, V0_CONFIG),
  state: ({ data }) =>
    stream(data, v0.V0_STATES, (value) =>
      typeof value === 'object' ? withSwitchByte(value).switchState : value,
    ),
  returnCode({ data }) {
    const { name } = v0.describeV0ReturnCode(bothWays(v0.v0ReturnCode, data))
    return v0.V0_RETURN_CODES[name]
  },
  scanResultList: ({ data }) => ({ devices: bothWays(lists.scanResultList, data) }),
  powerCurve({ data }) {
    const curve = bothWays(power.powerCurve, data)
    const timestamps = curve.currentTimestamps.flatMap((time, i) => [time, curve.voltageTimestamps[i]])
    return { ...power.powerCurvePacket.decode(data), ...curve, timestamps }
  },
  powerSamples: ({ data }) => bothWays(power.powerSamples, data),
  circularDifferentialBuffer({ bits, capacity, push }) {
    const buffer = new CircularDifferentialBuffer(capacity, bits)
    return {
      accepted: push.map((value) => buffer.push(value)),
      values: [...buffer],
      hex: toHex(buffer.serialize()),
    }
  },
  meshNotification({ parts }) {
    const merger = new mesh.MeshNotificationMerger()
    const updates = parts.map((part) => merger.push(fromHex(part)))
    const { handle, data } = updates.pop()
    expect(updates.filter(Boolean)).toEqual([])
    expect(mesh.splitMeshNotifications(handle, data, 0xee).map(toHex)).toEqual(parts)
    const { address, kind, body } = mesh.meshMessage.decode(data)
    const rewritten = toHex(mesh.meshMessage.encode({ address, kind, body }))
    expect(rewritten.padEnd(2 * data.length, '0')).toBe(toHex(data))
    return {
      ...(kind === 'serviceData' && underVectorNames(body)),
      handle,
      data: toHex(data),
      mac: address.mac,
      targetId: address.stoneId,
      messageType: mesh.MESH_MESSAGES[kind].type,
      filler: parts[0].slice(8 + 2 * data.length),
    }
  },
}

test.each(vectors('legacy'))('$name', ({ input, expect: expected }) => {
  expect(OPERATIONS[input.kind]({ ...input, data: fromHex(input.hex ?? '') })).toMatchObject(expected)
})

describe('the differential buffer', () => {
  const action = fc.oneof(
    { weight: 12, arbitrary: fc.integer({ min: -135, max: 135 }) },
    { weight: 3, arbitrary: fc.constant('pop') },
    { weight: 1, arbitrary: fc.constantFrom('clear', 127, -127, 128, -128) },
  )

  test('behaves as a plain array does', () => {
    const cases = [
      fc.constantFrom(8, 16, 32),
      fc.integer({ min: 1, max: 9 }),
      fc.nat(),
      fc.array(action, { maxLength: 60, size: 'max' }),
    ]
    fc.assert(
      fc.property(...cases, (bits, capacity, start, actions) => {
        const buffer = new CircularDifferentialBuffer(capacity, bits)
        let array = []
        let value = (2 * start) % 2 ** bits
        for (const step of actions) {
          if (step === 'pop') expect(buffer.pop()).toBe(array.shift())
          else if (step === 'clear') {
            buffer.clear()
            array = []
          } else {
            value = Math.max(0, Math.min(2 ** bits - 1, value + step))
            const fits = array.length === 0 || Math.abs(value - array.at(-1)) <= 127
            array = fits ? [...array, value].slice(-capacity) : []
            expect(buffer.push(value)).toBe(fits)
          }
          expect([
            [...buffer],
            buffer.size,
            buffer.empty,
            buffer.full,
            buffer.peek(),
            buffer.peekNewest(),
          ]).toEqual([
            array,
            array.length,
            array.length === 0,
            array.length === capacity,
            array[0],
            array.at(-1),
          ])
        }
        expect(buffer.serialize()).toHaveLength(buffer.serializedLength)
        expect([...CircularDifferentialBuffer.deserialize(buffer.serialize(), capacity, bits)]).toEqual(array)
      }),
    )
  })

  test('refuses what it cannot hold, and loses nothing by it', () => {
    const buffer = new CircularDifferentialBuffer(4, 8)
    buffer.push(250)
    expect(refusal(() => buffer.push(256))).toMatch(/0 to 255/)
    expect([...buffer]).toEqual([250])
    expect(refusal(() => new CircularDifferentialBuffer(0))).toMatch(/INVALID_INPUT/)
  })
})

describe('the tables', () => {
  const types = (table) => Object.values(table).map(({ type }) => type)
  const upTo = (count, first = 0) => Array.from({ length: count }, (_, i) => first + i)
  const configsWhere = (wanted) => types(Object.values(V0_CONFIG).filter(wanted))

  test('have every command, setting and state once', () => {
    expect([v0.V0_COMMANDS, V0_CONFIG, v0.V0_STATES].map(types)).toEqual([upTo(19), upTo(48), upTo(9, 128)])
  })

  test('give each setting the size that cs_Settings.cpp asks for', () => {
    const ofSize = (size) => configsWhere(({ layout, readOnly }) => !readOnly && layout.size === size)
    expect(ofSize(1)).toEqual([3, 9, 11, 14, 15, 20, 21, 23, 42])
    expect(ofSize(2)).toEqual([4, 6, 7, 12, 16, 17, 18, 19, 22, 30, 31, 32, 33, 34, 39, 40, 41])
    expect(ofSize(4)).toEqual([43, 44, 45, 46, 47])
    expect(ofSize(16)).toEqual([8, 35, 36, 37])
    expect(configsWhere(({ readOnly }) => readOnly)).toEqual([1, 2, 5, 10, 24, 25, 26, 27, 28, 29, 38])
  })

  test('name the protocol 5 state with the same number, but for the name, which moved', () => {
    expect(configsWhere(({ type, state }) => state && STATES[state].type !== type)).toEqual([0])
  })

  test('know which states firmware 3 and 4 have, by their cs_Types.h', () => {
    const of = (generation) =>
      Object.keys(STATES)
        .filter((name) => hasState(generation, name))
        .map((name) => STATES[name].type)
    const v3 = [
      ...upTo(5, 5),
      11,
      12,
      16,
      18,
      19,
      20,
      ...upTo(5, 23),
      ...upTo(5, 33),
      ...upTo(9, 39),
      ...upTo(8, 50),
      ...upTo(7, 59),
    ]
    const states = [...upTo(4, 128), ...upTo(4, 134), 139]
    expect(of('3.x')).toEqual([...v3, ...states])
    expect(of('4.x')).toEqual([...v3, ...upTo(6, 66), ...states, 149, 150, 152])
  })

  test.each([
    ['txPower', -10, /one of -40/],
    ['advertisementInterval', 31, /32 to 16384/],
    ['name', 'é'.repeat(16), /1 to 31 bytes/],
    ['passkey', '12345x', /digits only/],
    ['powerZero', NaN, /finite/],
    ['floor', 1.5, /whole number/],
  ])('refuse %s = %s', (name, value, remedy) => {
    expect(refusal(() => encodeV0Config(name, value))).toMatch(remedy)
  })

  test('a percentage goes onto either PWM scale', () => {
    const onScale = (scale) => [0, 1, 50, 100].map((percent) => v0.percentToPwm(percent, scale))
    expect(onScale(100)).toEqual([0, 1, 50, 100])
    expect(onScale(255)).toEqual([0, 3, 128, 255])
  })
})

test('a schedule entry has its type before its override mask, as the struct has', () => {
  expect(bothWays(lists.scheduleEntry, fromHex('071100c00a92573e05503c00'))).toEqual({
    id: 7,
    overrideMask: 0,
    nextTimestamp: 1469188800,
    repeat: { kind: 'daily', weekdayMask: 0x3e, nextWeekday: 5 },
    action: { kind: 'fade', value: 80, seconds: 60 },
  })
})

test('power data that was torn while it was read is refused', () => {
  const data = fromHex(vectors('legacy').find(({ input }) => input.kind === 'powerSamples').input.hex)
  expect(power.decodePowerData(data).format).toBe('samples')
  data[400]++
  expect(refusal(() => power.decodePowerData(data))).toMatch(/do not add up/)
})

describe('mesh notifications', () => {
  const config = (payload) =>
    mesh.meshMessage.encode({
      address: { stoneId: 3 },
      kind: 'config',
      body: { type: 0, opCode: 1, payload },
    })

  test('any message survives splitting, also after noise', () => {
    const noise = fc.array(
      fc.tuple(fc.constantFrom(0x20, 0x21, 0x22, 0x11), fc.uint8Array({ maxLength: 22 })),
    )
    fc.assert(
      fc.property(noise, fc.uint8Array({ maxLength: 87, size: 'max' }), (junk, payload) => {
        const merger = new mesh.MeshNotificationMerger()
        for (const [opCode, data] of junk) merger.push(Uint8Array.of(opCode, ...data))
        const updates = mesh.splitMeshNotifications(2, config(payload), 0xee).map((part) => merger.push(part))
        expect(updates.filter(Boolean)).toEqual([{ handle: 2, data: config(payload) }])
      }),
    )
  })

  test('a message without its start, or beyond 99 bytes, is dropped', () => {
    const [start, middle, end] = mesh.splitMeshNotifications(2, config(new Uint8Array(30)))
    const merger = new mesh.MeshNotificationMerger()
    const parts = [middle, end, start, ...Array(6).fill(middle), end]
    expect(parts.map((part) => merger.push(part)).filter(Boolean)).toEqual([])
  })
})

test('every parser reads any bytes, or refuses them with a StudioError', () => {
  const layouts = [
    streamPacket,
    lists.scheduleList,
    lists.trackedDeviceList,
    mesh.meshMessage,
    power.powerCurve,
    power.powerSamples,
  ]
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 520, size: 'max' }), (data) => {
      for (const layout of layouts) {
        try {
          layout.decode(data)
        } catch (error) {
          expect(error).toBeInstanceOf(StudioError)
        }
      }
    }),
  )
})
