import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { fromHex, toHex } from '../../shared/bytes.ts'
import * as generations from '../../shared/protocol/legacy/generations.ts'
import * as legacy from '../../shared/protocol/legacy/service-data.ts'
import { blockDecrypter, blockEncrypter } from '../../src-main/crypto/block-cipher.ts'
import { scriptedLink } from '../support/scripted-link.js'
import { KEYS } from '../support/vectors.js'

const [encrypt, decrypt] = [blockEncrypter(KEYS.basic), blockDecrypter(KEYS.basic)]
const bytes = (hex) => fromHex(hex.replaceAll(' ', ''))
const sealed = (header, block) => bytes(header + toHex(encrypt(bytes(block))))

const flags = {
  dimmerReady: true,
  dimmingAllowed: false,
  hasError: false,
  switchLocked: false,
  timeSet: true,
  switchcraft: false,
}
const measured = { relay: true, dimmer: 0, flags, temperatureC: -2, powerFactor: 1, powerW: 60 }
const state = { mode: 'normal', stoneId: 7, ...measured, energyJ: 640, partialTimestamp: 0x1234 }
const error = {
  mode: 'normal',
  stoneId: 7,
  errors: ['chipTemperature'],
  errorTimestamp: 1469188800,
  flags,
  temperatureC: 80,
  partialTimestamp: 0x1234,
}
const V2_STATE = '07 80 11 fe 7f e001 0a000000 3412'
const V2_ERROR = '07 04000000 c00a9257 11 50 3412'

// The bytes are laid out from cs_ServiceData.h of v0.4.0, 0.4.3, v1.7.1, v2.0.2 and v2.1.4.
test.each([
  [
    '0.4.0',
    'c001',
    bytes('0500 0000 64 00 0000'),
    {
      generation: '0.4',
      format: '0.4.0',
      mode: 'normal',
      kind: 'state',
      deviceType: 1,
      stoneId: 5,
      relay: false,
      dimmer: 100,
    },
  ],
  [
    '0.4.3 without an id',
    'c002',
    bytes('01 0000 0000 80 00 1f 3c000000 00000000'),
    {
      generation: '0.4',
      format: '0.4.3',
      mode: 'setup',
      kind: 'setupState',
      deviceType: 2,
      relay: true,
      dimmer: 0,
      temperatureC: 31,
      powerW: 60,
      energyJ: 0,
    },
  ],
  [
    '1, relayed',
    'c002',
    sealed('01', '0102 2d 06 1f 54ec0000 02000000 00 0900'),
    {
      generation: '1.x',
      format: 1,
      mode: 'normal',
      kind: 'externalState',
      deviceType: 3,
      stoneId: 513,
      relay: false,
      dimmer: 45,
      flags: { hasError: true },
      temperatureC: 31,
      powerW: 60.5,
      energyJ: 7200,
      counter: 9,
    },
  ],
  [
    '1, setup',
    'c003',
    bytes('01 0000 00 80 16 00000000 00000000 00 0100'),
    {
      generation: '1.x',
      format: 1,
      mode: 'setup',
      kind: 'setupState',
      deviceType: 2,
      relay: false,
      dimmer: 0,
      flags: { hasError: false },
      temperatureC: 22,
      powerW: 0,
      counter: 1,
    },
  ],
  [
    '3, state',
    'c001',
    sealed('03', `00 ${V2_STATE} cefa`),
    { generation: '2.x', format: 3, kind: 'state', deviceType: 1, ...state },
  ],
  [
    '3, error',
    'c002',
    sealed('03', `01 ${V2_ERROR} e001`),
    { generation: '2.x', format: 3, kind: 'error', deviceType: 3, ...error, powerW: 60 },
  ],
  [
    '3, relayed',
    'c003',
    sealed('03', `02 ${V2_STATE} cefa`),
    { generation: '2.x', format: 3, kind: 'externalState', deviceType: 2, ...state },
  ],
  [
    '4',
    'c002',
    bytes('04 00 80 11 fe 7f e001 00000000 09 00000000'),
    {
      generation: '2.x',
      format: 4,
      mode: 'setup',
      kind: 'setupState',
      deviceType: 3,
      ...measured,
      errors: [],
      counter: 9,
    },
  ],
  [
    '5, state',
    'c001',
    sealed('0503', `00 ${V2_STATE} 00fa`),
    { generation: '2.x', format: 5, kind: 'state', deviceType: 3, ...state },
  ],
  [
    '5, relayed error',
    'c001',
    sealed('0501', `03 ${V2_ERROR} bffa`),
    { generation: '2.x', format: 5, kind: 'externalError', deviceType: 1, ...error, externalRssi: -65 },
  ],
])('format %s reads and writes', (_, uuid, data, packet) => {
  expect(legacy.decodeLegacyServiceData(uuid, data, decrypt)).toStrictEqual(packet)
  expect(toHex(legacy.encodeLegacyServiceData(packet, encrypt))).toBe(toHex(data))
  expect(legacy.legacyServiceDataUuid(packet)).toBe(uuid)
})

test.each([
  ['no key', sealed('01', '0102 2d 00 1f 54ec0000 02000000 00 0900'), null],
  ['a reserved bit in format 1', sealed('01', '0102 2d 10 1f 54ec0000 02000000 00 0900'), decrypt],
  ['half of 0xFACE', sealed('03', `00 ${V2_STATE} 00fa`), decrypt],
  ['a kind that came later', sealed('0501', `04 ${V2_STATE} 00fa`), decrypt],
  ['another key', sealed('0501', `00 ${V2_STATE} 00fa`), blockDecrypter(KEYS.admin)],
])('service data with %s is undecryptable', (_, data, cipher) => {
  expect(legacy.decodeLegacyServiceData('c001', data, cipher).kind).toBe('undecryptable')
})

test('whatever has an old format decodes without an error', () => {
  const formats = fc.constantFrom([1, 8], [1, 16], [9, 16], [1, 17], [3, 17], [4, 17], [5, 18])
  fc.assert(
    fc.property(formats, fc.uint8Array({ minLength: 17, maxLength: 17 }), ([first, length], body) => {
      const data = Uint8Array.of(first, ...body).subarray(0, length)
      expect(legacy.decodeLegacyServiceData('c001', data, (block) => block).deviceType).toBe(
        first === 5 ? body[0] : 1,
      )
    }),
  )
})

describe('the generation', () => {
  test.each([
    [1, 16, '0.4'],
    [1, 17, '1.x'],
    [2, 17, ''],
    [4, 17, '2.x'],
    [5, 18, '2.x'],
    [6, 18, '2.x,3.x,4.x,5.x'],
    [7, 18, '3.x,4.x,5.x'],
    [7, 17, ''],
  ])('of service data %i with %i bytes is "%s"', (first, length, expected) => {
    const data = new Uint8Array(length).fill(first)
    expect(generations.generationsOfServiceData(data).join()).toBe(expected)
    expect(legacy.isLegacyServiceData(data)).toBe(expected.length === 3)
  })

  test.each([
    ['24f00001 24f00002', '0.4'],
    ['24f10001 24f10002', '0.4'],
    ['24f10001 24f10008', '1.x,2.x'],
    ['24f10007 24f10008', '2.x'],
    ['24f10009 24f10008', '3.x'],
    ['24f00001 24f00008 24f00009', '1.x,2.x,3.x'],
    ['24f00008 24f0000a', '4.x'],
    ['24f1000c 24f1000e', '5.x'],
    ['2a26', ''],
  ])('with characteristics %s is "%s"', (uuids, expected) => {
    const { characteristics } = scriptedLink(uuids.split(' '))
    expect(generations.generationsOfCharacteristics(characteristics).join()).toBe(expected)
  })

  test('follows from a version, but not from a git hash', () => {
    const versions = ['0.4.3', '0.3.0', '2.1.4', '3.0.0-RC14', '37a429903', null]
    expect(versions.map(generations.generationOfVersion)).toEqual(['0.4', null, '2.x', '3.x', null, null])
  })
})
