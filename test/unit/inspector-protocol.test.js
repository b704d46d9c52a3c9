import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { StudioError } from '../../shared/api/errors.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { decodeRule } from '../../shared/behaviours/rule.ts'
import { describeRule } from '../../shared/behaviours/sentence.ts'
import { behaviour } from '../../shared/protocol/behaviours.ts'
import { COMMAND_NAMES, fieldsOf, toPacket } from '../../shared/protocol/command-fields.ts'
import { describeSource, microappTests, resetReasons } from '../../shared/protocol/diagnostics.ts'
import { switchHistory } from '../../shared/protocol/payloads.ts'
import { refusal } from '../support/refusal.js'

function failsClearly(action) {
  try {
    action()
  } catch (error) {
    expect(error).toBeInstanceOf(StudioError)
    expect(error.remedy).not.toBe('')
  }
}

describe('behaviours', () => {
  // The bytes are what crownstone-core's serialize() gives. It writes each day one bit too high, so
  // the days here are the firmware's reading of those bytes (cs_DayOfWeek.h), not what it was asked for.
  test.each([
    [
      '0064007f020000000001000000000300000000000000002c010000',
      'On from sunset until sunrise, every day, while someone is in the building and for 5 min after',
    ],
    [
      '0028007c00786900000020fd00000104000000000000805a000000',
      'On at 40% from 07:30 until 18:00, Tuesday to Saturday, while someone is in room 2 or room 63 and for 1 min 30 s after',
    ],
    [
      '0119001202f8f8ffff0194110000',
      'When switched on, dim to 25% from 30 min before sunset until 1 h 15 min after sunrise, on Monday and Thursday',
    ],
    [
      '0264007f02000000000070430100000000000000000000000000000110000000000000002c010000',
      'On from sunset until 23:00, every day; after that it stays on while someone is in room 4 and for 5 min after',
    ],
    [
      '0000007f004038000000403800000400000000000000002c010000',
      'Off for 24 hours from 04:00, every day, once nobody has been in the building for 5 min',
    ],
    [
      '0064007f0100000000020000000002020000000000000000000000',
      'On from sunrise until sunset, every day, until someone is first seen in room 1',
    ],
  ])('%s', (hex, sentence) => {
    const rule = behaviour.decode(fromHex(hex))
    expect(describeRule(decodeRule(fromHex(hex)))).toBe(sentence)
    expect(toHex(behaviour.encode(rule))).toBe(hex)
  })

  test('any bytes give a sentence or a clear error', () => {
    fc.assert(
      fc.property(fc.nat(3), fc.uint8Array({ maxLength: 45, size: 'max' }), (type, rest) => {
        const decode = () => decodeRule(Uint8Array.of(type, ...rest))
        if (rest.length + 1 >= [27, 14, 40][type]) expect(describeRule(decode())).not.toMatch(/undefined|NaN/)
        else expect(refusal(decode)).toMatch(/^(INVALID_LENGTH|PROTOCOL_NOT_SUPPORTED)/)
      }),
    )
  })
})

test('bit fields are read as the firmware packs them', () => {
  const { items } = switchHistory.decode(
    fromHex('03' + '0100000064800005' + '0200000000002007' + '03000000ff328103'),
  )
  expect(items.map(describeSource)).toEqual([
    'Wall switch (switchcraft)',
    'Rule 7',
    'Serial port, device 3, through the mesh',
  ])
  expect(resetReasons(0)).toEqual(['Power came on'])
  expect(resetReasons(0x80040002)).toEqual(['Watchdog', 'Woken by a debugger', 'Unknown bit 31'])
  expect(microappTests(0b1_0_0_10_1_11_1)).toEqual({
    hasData: true,
    checksumTest: 'passed',
    enabled: true,
    bootTest: 'failed',
    usedTooMuchMemory: false,
    causedReboot: false,
    tookTooLong: true,
  })
})

describe('typed commands', () => {
  test.each([
    ['get-uptime', {}, 80, ''],
    ['relay', { on: 'ON' }, 23, '01'],
    ['factoryReset', {}, 1, 'efbeadde'],
    ['getState', { stateType: 'resetCounter' }, 2, '800000000000'],
    ['setState', { stateType: '0x0b', persistenceMode: '1', value: '0x fc' }, 3, '0b0000000100fc'],
    ['multiSwitch', { items: '3:100, 4:0' }, 21, '0203640400'],
    [
      'meshCommand',
      { broadcast: '0', acked: '1', stoneIds: '7', innerHex: '05 0a00 0000' },
      33,
      '0002000107050a000000',
    ],
  ])('%s', (name, fields, type, hex) => {
    const packet = toPacket({ name, fields })
    expect([packet.type, toHex(packet.payload)]).toEqual([type, hex])
  })

  test('every command can be sent by its fields', () => {
    const examples = {
      number: '1',
      boolean: 'true',
      state: 'name',
      bytes: 'ab',
      hex: 'ab',
      key: 'ab'.repeat(16),
      uuid: 'ab'.repeat(16),
      numbers: '1',
      switches: '1:1',
    }
    const types = COMMAND_NAMES.map((name) => {
      const fields = Object.fromEntries(fieldsOf(name).map((field) => [field.name, examples[field.kind]]))
      return toPacket({ name, fields }).type
    })
    expect(new Set(types).size).toBe(COMMAND_NAMES.length)
  })

  test.each([
    [{ name: 'switch', fields: { value: '256' } }, /value is not valid. Give a whole number from 0 to 255/],
    [{ name: 'switch', fields: { value: '' } }, /value is not valid/],
    [{ name: 'switch', fields: {} }, /needs the field value/],
    [{ name: 'switch', fields: { value: '1', level: '2' } }, /Its fields are value/],
    [{ name: 'relay', fields: { on: 'maybe' } }, /true or false/],
    [{ name: 'multiSwitch', fields: { items: '3' } }, /pairs/],
    [{ name: 'constructor', fields: {} }, /no command of that name/],
    [{ type: 65_536, hex: '' }, /no command number/],
    [{ type: 50, hex: 'abc' }, /not hexadecimal/],
    [{ type: 50, hex: '00'.repeat(296) }, /a stone holds 300/],
  ])('refuses mistake %#', (command, message) => {
    expect(refusal(() => toPacket(command))).toMatch(message)
  })

  test('any text gives a packet or a clear error', () => {
    fc.assert(
      fc.property(
        fc.constantFrom(...COMMAND_NAMES),
        fc.oneof(fc.string(), fc.integer().map(String)),
        (name, text) => {
          const fields = Object.fromEntries(fieldsOf(name).map((field) => [field.name, text]))
          failsClearly(() => toPacket({ name, fields }))
        },
      ),
    )
  })
})
