import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { ITEM_FORMATS } from '../../shared/api/assets.ts'
import { compileFilter, compileSet } from '../../shared/assets/compile.ts'
import { formatList, parsePastedList } from '../../shared/assets/items.ts'
import { formatSelector, parseSelector } from '../../shared/assets/selectors.ts'
import { tryFilters } from '../../shared/assets/trial.ts'
import { toHex } from '../../shared/bytes.ts'
import { Advertisers } from '../../src-main/features/assets/advertisers.ts'
import { readFilterFile, toDocument } from '../../src-main/features/assets/filter-file.ts'
import { readList } from '../../src-main/features/assets/read-list.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { filterOf, macFilter } from '../support/filters.js'
import { scratchFolder } from '../support/scratch.js'
import { fixture } from '../support/vectors.js'

const [A, B] = ['01:23:45:67:89:ab', 'aa:bb:cc:dd:ee:ff']

function fileWith(content) {
  const path = join(scratchFolder(), 'file')
  writeFileSync(path, content)
  return path
}

describe('a pasted list', () => {
  test.each([
    [
      'mac',
      `0123456789AB, Bed 1\r\n\r\nBed, two\t${B}`,
      [
        { value: A, name: 'Bed 1' },
        { value: B, name: 'Bed, two' },
      ],
    ],
    ['mac', `${A}, ${B}`, [{ value: A }, { value: B }]],
    ['text', '"a, b"; "say ""x"""', [{ value: 'a, b', name: 'say "x"' }]],
    ['hex', '0x8E03\nd8b0-94e7', [{ value: '8e03' }, { value: 'd8b094e7' }]],
    ['companyId', '76\n0x38E', [{ value: '0x004c' }, { value: '0x038e' }]],
  ])('as %s: %j', (format, text, items) => expect(parsePastedList(text, format).items).toEqual(items))

  test.each([
    ['mac', `${A}\n01:23`, /Line 2 holds no MAC/],
    ['mac', `${A}, aa:bb:cc:dd:ee:f`, /Line 1 holds no MAC/],
    ['companyId', '0059', /no company id/],
    ['text', 'a, b, c', /more than an item/],
  ])('as %s refuses %j', (format, text, error) => expect(() => parsePastedList(text, format)).toThrow(error))

  test('a second item on a line is pointed out', () => {
    expect(parsePastedList('76, 910', 'companyId').warnings.join()).toMatch(
      /Line 1 has a name that looks like/,
    )
  })

  test('any text gives a clear error, or items that survive the editor', () => {
    const text = fc.string({ unit: fc.constantFrom(...'0a1 ,;"\né', A) })
    fc.assert(
      fc.property(text, fc.constantFrom(...ITEM_FORMATS), (pasted, format) => {
        let items
        try {
          items = parsePastedList(pasted, format).items
        } catch (error) {
          return error.code === 'INVALID_INPUT'
        }
        expect(parsePastedList(formatList(items), format).items).toEqual(items)
      }),
    )
  })
})

describe('a list in a file', () => {
  const items = [{ value: A, name: 'Café' }, { value: B }]

  test.each([
    [
      'with a title and semicolons',
      Buffer.from(`\ufeffWard 3\r\nRoom;Name;MAC address\r\n1;Café;${A}\r\n;;${B}`, 'utf16le'),
    ],
    ['without headings', `${A},Café\n${B}\n`],
  ])('%s', (_, content) => expect(readList(fileWith(content), 'mac').items).toEqual(items))

  test('a row that is skipped or repeated is named, and a wrong one stops it', () => {
    expect(readList(fileWith(`01:23\n${A}\n${A}`), 'mac').warnings.join()).toMatch(
      /Row 3 repeats.*Row 1 is taken/,
    )
    expect(() => readList(fileWith(`mac,name\n${A},a\n,b`), 'mac')).toThrow('Row 3 holds no MAC address.')
  })

  test('a workbook gives its addresses, or the row that has none', () => {
    expect(() => readList(fixture('plans/openpyxl-mangled.xlsx'), 'mac')).toThrow(/row \d+/i)
  })
})

describe('a set of filters', () => {
  test('company ids and names give the bytes of the official libraries', () => {
    const output = { type: 'assetId', basedOn: parseSelector('ad:0xff') }
    const companies = filterOf('company', ['76', '910', '0x100'], { output })
    expect(toHex(compileFilter(companies).bytes)).toBe('0100ff02ff030000000101ff030200014c008e03')
    const names = filterOf('name', ['tag-b', 'tag-a'], { profileId: 2, output: { type: 'none' } })
    expect(toHex(compileFilter(names).bytes)).toBe('01000201090202057461672d617461672d62')
  })

  test('any mask is read back as it is written', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 2 ** 32 - 1 }), (mask) => {
        const selector = { type: 'maskedAdData', adType: 0x16, mask }
        expect(parseSelector(formatSelector(selector))).toEqual(selector)
      }),
    )
  })

  test.each([
    [[macFilter(50), macFilter(1, { id: 1 })], /need 541 bytes/],
    [[macFilter(1), macFilter(2)], /Two filters have id 0/],
    [[filterOf('ad:0x16/0-1', ['010203'])], /Filter 0: Item 1 has 3 bytes and can never match/],
  ])('is refused when a stone could not use it (%#)', (filters, error) => {
    expect(() => compileSet(filters)).toThrow(error)
  })

  test.each([
    [{ ...toDocument([]), version: 2 }, /format 2/],
    [toDocument([macFilter(1, { id: 8 })]), /filters\.0\.id/],
    [{ admin: '00112233445566778899aabbccddeeff' }, /holds no asset filters/],
    [toDocument([filterOf('name', ['two\nlines'])]), /items\.0\.value/],
    ['text', /holds no asset filters/],
  ])('in a file is checked (%#)', (content, error) => {
    expect(() => readFilterFile(fileWith(JSON.stringify(content)))).toThrow(error)
  })
})

describe('the live test', () => {
  function hear(...advertisements) {
    const blank = {
      id: A,
      address: A,
      rssi: -60,
      localName: null,
      serviceUuids: [],
      serviceData: [],
      manufacturerData: null,
    }
    const scan = (listener) => listener(advertisements.map((fields) => ({ ...blank, ...fields })))
    return new Advertisers({ scan }, new VirtualClock()).list()
  }
  const verdict = (filters, device) => tryFilters(compileSet(filters).filters, device)

  test('sees fields as they are on air, in each of the packets of a device', () => {
    const [device] = hear({ serviceData: [{ uuid: 'feaa', data: Uint8Array.of(7) }] }, { localName: 'tag-a' })
    const output = { type: 'assetId', basedOn: parseSelector('name') }
    expect(
      verdict(
        [filterOf('ad:0x16', ['aafe07'], { id: 2 }), filterOf('name', ['tag-a'], { id: 5, output })],
        device,
      ),
    ).toEqual({
      outcome: 'passes',
      filterIds: [2, 5],
      reportedAs: [A, 'f0f7ed'],
      falsePositive: false,
    })
    expect(verdict([filterOf('mac', [A], { exclude: true })], device).outcome).toBe('excluded')
    expect(verdict([filterOf('mac', [B])], device).outcome).toBe('ignored')
  })

  test('points out a false positive', () => {
    // These differ by the CRC's polynomial, so their fingerprints are equal.
    const [device] = hear({ manufacturerData: Uint8Array.of(0x01, 0x10, 0x21) })
    expect(verdict([filterOf('ad:0xff', ['000000'], { filterType: 'cuckoo' })], device).falsePositive).toBe(
      true,
    )
  })

  test('keeps a bounded number of devices and packets', () => {
    const flood = Array.from({ length: 6000 }, (_, i) => ({
      id: `d${Math.floor(i / 10)}`,
      localName: `n${i}`,
    }))
    const devices = hear(...flood)
    expect([devices.length, devices[0].packets.length]).toEqual([500, 4])
  })
})
