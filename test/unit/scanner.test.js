import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { fromHex } from '../../shared/bytes.ts'
import { offsetMac, parseMac } from '../../shared/identity.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { decodeIBeacon } from '../../shared/protocol/ibeacon.ts'
import { NotificationMerger, splitNotifications } from '../../shared/protocol/multipart.ts'
import { decodeServiceData, encodeServiceData } from '../../shared/protocol/service-data.ts'
import { STATES } from '../../shared/protocol/states.ts'
import { expandPartialTimestamp } from '../../shared/protocol/time.ts'
import { Scanner } from '../../src-main/ble/scanner.ts'
import { blockDecrypter, blockEncrypter } from '../../src-main/crypto/block-cipher.ts'
import { DeviceList } from '../../src-main/features/monitor/device-list.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { KEYS, vectors } from '../support/vectors.js'

const MAC = 'f7:19:a4:ef:ea:ff'
const IBEACON = fromHex('4c0002151843423ee1754af0a2e431e32f729a8a1234abcdc4')
const TEMPLATES = Object.fromEntries(vectors('advertisement').map((row) => [row.expect.kind, row.expect]))

function listen(key = KEYS.serviceDataKey) {
  let deliver
  const clock = new VirtualClock()
  const scanner = new Scanner({ scan: (listener) => ((deliver = listener), () => {}) }, clock)
  const devices = new DeviceList(scanner, clock)
  devices.useKey(key)
  devices.watch()
  let counter = 0
  const hear = (fields) => {
    const blank = { localName: null, serviceUuids: [], serviceData: [], manufacturerData: null }
    deliver([{ id: MAC, address: MAC, rssi: -60, ...blank, ...fields }])
    return devices.get(MAC)
  }
  const hearBytes = (data) => hear({ serviceData: [{ uuid: 'c001', data }] })
  const send = (kind, stoneId, fields = {}) => {
    const packet = { ...TEMPLATES[kind], stoneId, partialTimestamp: counter++, ...fields }
    return hearBytes(encodeServiceData(packet, blockEncrypter(KEYS.serviceDataKey)))
  }
  const validate = (stoneId) => [1, 2, 3].map(() => send('state', stoneId)).at(-1)
  return { devices, hear, hearBytes, send, validate }
}

describe('validation', () => {
  test('takes three changed packets with one id, and shows no state before', () => {
    const { send } = listen()
    send('state', 7)
    expect(send('alternativeState', 7)).toMatchObject({ validated: false, stoneId: null, state: null })
    expect(send('state', 7, { powerW: 60 })).toMatchObject({
      validated: true,
      stoneId: 7,
      state: { powerW: 60 },
    })
  })

  test('does not count repeats of one packet', () => {
    const { send, devices } = listen()
    for (let i = 0; i < 10; i++) send('state', 7, { partialTimestamp: 1 })
    expect(devices.get(MAC).validated).toBe(false)
  })

  test('is never won by a wrong key, though it yields believable error packets', () => {
    const { send } = listen(KEYS.admin)
    const wrongKey = blockDecrypter(KEYS.admin)
    let believable = 0
    for (let i = 0; i < 5000; i++) {
      const bytes = encodeServiceData(
        { ...TEMPLATES.state, partialTimestamp: i },
        blockEncrypter(KEYS.serviceDataKey),
      )
      if (decodeServiceData(bytes, wrongKey).kind === 'error') believable++
      expect(send('state', TEMPLATES.state.stoneId)).toMatchObject({ validated: false, state: null })
    }
    expect(believable).toBeGreaterThan(5)
  })

  test('is not won by error packets, which count only for a validated stone with that id', () => {
    const { send, validate } = listen()
    for (let i = 0; i < 10; i++) expect(send('error', 7).validated).toBe(false)
    validate(7)
    expect(send('error', 7, { errors: ['overcurrent'] }).state.errors).toEqual(['overcurrent'])
    expect(send('error', 8)).toMatchObject({ validated: false, state: null })
  })

  test('is won by a stone that alternates errors and states', () => {
    const { send } = listen()
    const heard = ['state', 'error', 'state', 'error', 'state'].map((kind) => send(kind, 7).validated)
    expect(heard).toEqual([false, false, false, false, true])
  })

  test("never takes a neighbour's id or state for the sender's", () => {
    const { send, validate, devices } = listen()
    for (let i = 0; i < 10; i++) expect(send('externalState', 40).stoneId).toBe(null)
    expect([...devices.heardStoneIds()]).toEqual([])
    validate(7)
    expect(send('externalState', 41, { powerW: 999 })).toMatchObject({ stoneId: 7, state: { powerW: 0 } })
    expect(send('externalError', 42).state.errors).toEqual([])
    expect([...devices.heardStoneIds()]).toEqual([7, 41, 42])
  })

  test('ends with a factory reset or another key', () => {
    const { send, validate, devices } = listen()
    validate(7)
    expect(send('setupState')).toMatchObject({ mode: 'setup', validated: false, stoneId: null })
    validate(9)
    devices.useKey(KEYS.admin)
    expect(devices.get(MAC)).toMatchObject({ validated: false, state: null })
  })
})

describe('other advertisements', () => {
  test('an iBeacon belongs to the address below it, wrapping in the last byte', () => {
    const { hear, send, validate, devices } = listen()
    validate(7)
    hear({ id: 'f7:19:a4:ef:ea:00', address: 'f7:19:a4:ef:ea:00', manufacturerData: IBEACON })
    expect(send('state', 7).ibeacon).toEqual({
      uuid: '1843423e-e175-4af0-a2e4-31e32f729a8a',
      major: 0x1234,
      minor: 0xabcd,
      rssiAtOneMetre: -60,
    })
    expect(devices.all()).toHaveLength(1)
  })

  test('a bootloader is in DFU mode, and another product that lists its service is no stone', () => {
    expect(listen().hear({ serviceUuids: ['fe59'], localName: 'DfuTarg' }).mode).toBe('dfu')
    expect(listen().hear({ serviceUuids: ['fe59'], localName: 'Thermometer' })).toBeUndefined()
  })
})

describe('properties', () => {
  test('no service data makes the scanner throw', () => {
    const { hearBytes } = listen()
    const framed = fc.tuple(fc.constantFrom(6, 7), fc.uint8Array({ minLength: 17, maxLength: 17 }))
    const anyData = fc.oneof(
      fc.uint8Array({ maxLength: 31 }),
      framed.map(([first, rest]) => Uint8Array.of(first, ...rest)),
    )
    fc.assert(fc.property(anyData, (data) => hearBytes(data).validated === false))
    fc.assert(fc.property(fc.uint8Array({ maxLength: 31 }), (data) => decodeIBeacon(data) === null))
  })

  test('every layout reads any bytes or refuses their length, and writes back what it read', () => {
    const layouts = [
      ...Object.values(COMMANDS).flatMap(({ request, result }) => [request, result]),
      ...Object.values(STATES).map(({ layout }) => layout),
    ].filter((layout) => layout !== STATES.accumulatedEnergy.layout)
    const anyBytes = fc.uint8Array({ maxLength: 160, size: 'max' })
    fc.assert(
      fc.property(fc.constantFrom(...layouts), anyBytes, (layout, bytes) => {
        let value
        try {
          value = layout.decode(bytes)
        } catch (error) {
          return (expect(error.code).toBe('INVALID_LENGTH'), true)
        }
        expect(layout.decode(layout.encode(value))).toEqual(value)
      }),
      { numRuns: 3000 },
    )
  })

  test('energy survives its 64 bits', () => {
    const { layout } = STATES.accumulatedEnergy
    expect(layout.decode(fromHex('feffffffffffffff'))).toBe(-2)
    fc.assert(fc.property(fc.maxSafeInteger(), (value) => layout.decode(layout.encode(value)) === value))
  })

  test('notifications merge again after any noise', () => {
    const message = fc.uint8Array({ minLength: 20, maxLength: 308, size: 'max' })
    fc.assert(
      fc.property(fc.array(fc.uint8Array({ maxLength: 20 })), message, (noise, bytes) => {
        const merger = new NotificationMerger()
        for (const part of noise.filter((part) => part[0] !== 255)) merger.push(part)
        expect(
          splitNotifications(bytes)
            .map((part) => merger.push(part))
            .at(-1),
        ).toEqual(bytes)
      }),
    )
  })

  test('a partial timestamp expands to the time nearest now', () => {
    const [now, drift] = [fc.integer({ min: 1e9, max: 4e9 }), fc.integer({ min: -32768, max: 32767 })]
    fc.assert(fc.property(now, drift, (a, b) => expandPartialTimestamp((a + b) % 65536, a) === a + b))
  })

  test('addresses', () => {
    expect(['F7-19-A4-EF-EA-FF', 'f719a4efeaff', ' f719.a4ef.eaff '].map(parseMac)).toEqual([MAC, MAC, MAC])
    expect(['f7:19:a4:ef:ea', 'g7:19:a4:ef:ea:ff', ''].map(parseMac)).toEqual([null, null, null])
    expect(offsetMac(MAC, 1)).toBe('f7:19:a4:ef:ea:00')
  })
})

test('the name that firmware 3.0.6 advertises loses its closing zero', () => {
  const data = encodeServiceData(TEMPLATES.state, blockEncrypter(KEYS.serviceDataKey))
  const device = listen().hear({ localName: 'CS\0', serviceData: [{ uuid: 'c001', data }] })
  expect(device.advertisedName).toBe('CS')
})
