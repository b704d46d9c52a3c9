import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { describeMessage } from '../../shared/protocol/uart/describe.ts'
import { printf } from '../../shared/protocol/uart/logs.ts'
import { decodeFromStone, decodeToStone, FROM_STONE, TO_STONE } from '../../shared/protocol/uart/messages.ts'
import { withoutKeys } from '../../shared/protocol/uart/secrets.ts'
import { hideKeys } from '../../src-main/features/dongle/hide-keys.ts'
import { parseLogStrings } from '../../src-main/features/dongle/log-strings.ts'

test.each([
  ['%u %i %d', ['ff', 'ff', '00000080'], '255 -1 -2147483648'],
  ['%lli %llu', ['feffffffffffffff', 'ffffffffffffffff'], '-2 18446744073709551615'],
  ['%02X %08x %#x %p', ['0a', 'efbe', '10', '00100020'], '0A 0000beef 0x10 0x20001000'],
  ['%08b|%3u|%-3u|%03i|%+d|% 4u', ['05', '07', '07', 'fb', '02', '09'], '00000101|  7|7  |-05|+2|   9'],
  ['%s=%.2s %5s %.*s %c', ['72656c6179', '616263', '', '01', '7879', '41'], 'relay=ab       x A'],
  ['%.1f %f 100%%', ['0000c03f', '000000000000e0bf'], '1.5 -0.500000 100%'],
  ['%u and %u', ['01'], '1 and ?'],
])('printf %s', (format, args, text) => {
  expect(printf(format, args.map(fromHex))).toBe(text)
})

test('no format or argument makes printf throw or run long', () => {
  const format = fc.array(fc.constantFrom(...'%%%%0199.*-+# ldufsgexbcp'), { maxLength: 30, size: 'max' })
  fc.assert(
    fc.property(format, fc.array(fc.uint8Array()), (letters, args) => {
      expect(printf(letters.join(''), args).length).toBeLessThan(5000)
    }),
    { numRuns: 1000 },
  )
})

const STRINGS = {
  source_files: [{ file_hash: 0x6c162f3d, file_name: 'source/src/cs_Crownstone.cpp' }],
  logs: [{ file_hash: 0x6c162f3d, line_nr: 218, log_fmt: 'temperature=%i' }],
  logs_array: [
    {
      file_hash: 0x6c162f3d,
      line_nr: 161,
      start_fmt: 'mac ',
      end_fmt: '',
      separator_fmt: ':',
      element_fmt: '%02X',
    },
  ],
}

test('a log is rebuilt from the strings file, and shows its raw fields without one', () => {
  const strings = parseLogStrings({ name: 'strings.json', text: JSON.stringify(STRINGS) })
  const log = decodeFromStone(10200, fromHex('3d2f166cda0004010101fb'), false)
  const array = decodeFromStone(10201, fromHex('3d2f166ca10006030101e84522'), false)
  expect(describeMessage(log, strings)).toBe('error cs_Crownstone.cpp:218 temperature=-5')
  expect(describeMessage(array, strings)).toBe('info cs_Crownstone.cpp:161 mac 22:45:E8')
  expect(describeMessage(log, null)).toBe('error 6c162f3d:218 args [fb]')
  expect(describeMessage(array, null)).toBe('info 6c162f3d:161 [34, 69, 232]')
})

test.each([
  ['{"logs": [', 'not JSON'],
  ['[]', 'its content is missing or wrong'],
  ['{"source_files": [], "logs": [{"file_hash": 1, "line_nr": 2}]}', 'logs.0.log_fmt'],
])('the strings file %s is refused', (text, cause) => {
  expect(() => parseLogStrings({ name: 'strings.json', text })).toThrow(cause)
})

test('every message can be described, whatever it holds', () => {
  const kinds = [
    ...Object.values(FROM_STONE).map(({ type }) => [decodeFromStone, type]),
    ...Object.values(TO_STONE).map(({ type }) => [decodeToStone, type]),
  ]
  const payload = fc.array(fc.oneof(fc.nat(3), fc.nat(255)), { maxLength: 44, size: 'max' })
  fc.assert(
    fc.property(fc.constantFrom(...kinds), payload, ([decode, type], bytes) => {
      expect(describeMessage(decode(type, Uint8Array.from(bytes), false), null)).not.toMatch(
        /undefined|\[object/,
      )
    }),
    { numRuns: 1000 },
  )
})

const KEY = '0123456789abcdef'.repeat(2)
test.each([
  ['setup', `0500001200012a${KEY}`],
  ['the UART key', `05030016009e0000000100${KEY}`],
  ['the UART key, with a wrong size', `050300ff009e0000000100${KEY}`],
  ['a key inside a mesh command', `05210020000002000107` + `0503001600230000000100${KEY}`],
])('%s is blanked', (_, hex) => {
  expect(toHex(withoutKeys(10, fromHex(hex)))).toMatch(new RegExp(`^${hex.slice(0, 10)}.*0{32}$`))
})

test('other commands are shown as they are, and a log that echoes a key is blanked', () => {
  expect(toHex(withoutKeys(10, fromHex('05030007000b0000000100fc')))).toBe('05030007000b0000000100fc')
  const echo = decodeFromStone(10201, fromHex(`3d2f166ca10006010101aa${KEY}bb`), false)
  expect(hideKeys(echo, () => [null, fromHex(KEY)]).value.elements).toBe(`aa${'00'.repeat(16)}bb`)
})
