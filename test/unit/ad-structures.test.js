import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fromHex } from '../../shared/bytes.ts'
import {
  readAdStructures,
  readAdvertisedFields,
  writeAdStructures,
} from '../../shared/protocol/ad-structures.ts'

const structures = fc.array(fc.record({ type: fc.nat(255), value: fc.uint8Array({ maxLength: 8 }) }), {
  maxLength: 3,
})

test('what is written reads back, with or without zero padding', () => {
  fc.assert(
    fc.property(structures, (written) => {
      const data = writeAdStructures(written)
      expect(readAdStructures(data)).toEqual(written)
      expect(readAdStructures(Buffer.concat([data], 31))).toEqual(written)
    }),
  )
})

test('a packet that is cut short keeps its whole structures', () => {
  fc.assert(
    fc.property(structures, fc.nat(30), (written, size) => {
      const whole = written.filter((_, i) => writeAdStructures(written.slice(0, i + 1)).length <= size)
      expect(readAdStructures(writeAdStructures(written).subarray(0, size))).toEqual(whole)
    }),
  )
})

test('any value of a known type reads as fields with well-formed UUIDs', () => {
  const types = fc.constantFrom(2, 3, 4, 5, 6, 7, 8, 9, 0x16, 0x20, 0x21, 0xff)
  fc.assert(
    fc.property(types, fc.uint8Array({ maxLength: 29, size: 'max' }), (type, value) => {
      const { serviceUuids, serviceData } = readAdvertisedFields(writeAdStructures([{ type, value }]))
      for (const uuid of [...serviceUuids, ...serviceData.map((entry) => entry.uuid)]) {
        expect(uuid).toMatch(/^([0-9a-f]{4}|[0-9a-f]{8}|[0-9a-f]{32})$/)
      }
    }),
  )
})

test('UUIDs are little-endian on air', () => {
  const uuid128 = '110723d1bcea5f782315deef121230150000'
  expect(readAdvertisedFields(fromHex(`050259fe0a18${uuid128}041601c007020941`))).toEqual({
    localName: 'A',
    serviceUuids: ['fe59', '180a', '000015301212efde1523785feabcd123'],
    serviceData: [{ uuid: 'c001', data: Uint8Array.of(7) }],
    manufacturerData: null,
  })
})

test('more than 31 bytes are refused', () => {
  expect(writeAdStructures([{ type: 9, value: new Uint8Array(29) }])).toHaveLength(31)
  expect(() => writeAdStructures([{ type: 9, value: new Uint8Array(30) }])).toThrow(/32 bytes/)
})
