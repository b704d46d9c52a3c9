import { existsSync, readFileSync } from 'node:fs'
import { crc32 as zlibCrc32 } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { StudioError } from '../../shared/api/errors.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { readAdStructures } from '../../shared/protocol/ad-structures.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { encodeControl } from '../../shared/protocol/control.ts'
import * as cuckoo from '../../shared/protocol/filters/cuckoo.ts'
import { buildFilter, encodeFilter, parseFilter } from '../../shared/protocol/filters/filter.ts'
import { crc32, djb2 } from '../../shared/protocol/filters/hashes.ts'
import { applyFilters, assetIdOf, filterContains, macItem } from '../../shared/protocol/filters/matching.ts'
import * as store from '../../shared/protocol/filters/store.ts'
import { vectors } from '../support/vectors.js'

const OPERATIONS = {
  buildFilter(input) {
    const items = input.macAddresses?.map(macItem) ?? input.items.map(fromHex)
    const filter = buildFilter(input, items)
    const bytes = encodeFilter(filter)
    expect(parseFilter(bytes)).toEqual(filter)
    return { hex: toHex(bytes), crc: crc32(bytes) }
  },
  cuckooHash: ({ hex, bucketCountLog2 }) => ({
    ...cuckoo.cuckooEntry(fromHex(hex), bucketCountLog2),
    bucketHash: djb2(fromHex(hex)),
  }),
  buildCuckoo(input) {
    const table = cuckoo.emptyCuckoo(input)
    const added = input.items.map((item) => cuckoo.cuckooAdd(table, fromHex(item)))
    const contains = (item) => cuckoo.cuckooContains(table, fromHex(item))
    return {
      hex: toHex(cuckoo.cuckooTable.encode(table)),
      added,
      containsItems: input.items.map(contains),
      containsProbes: input.probes.map(contains),
    }
  },
  masterCrc: ({ filters }) => ({ masterCrc: store.masterCrc(filters) }),
  assetId({ hex, macAddress }) {
    const bytes = macAddress ? macItem(macAddress) : fromHex(hex)
    const wireHex = assetIdOf(bytes)
    return { crc: crc32(bytes), wireHex, assetId: Buffer.from(wireHex, 'hex').readUIntLE(0, 3) }
  },
  uploadChunks: ({ filterId, hex, maxChunkSize }) => ({
    controlPackets: store
      .uploadChunks(filterId, fromHex(hex), maxChunkSize)
      .map((chunk) =>
        toHex(encodeControl(COMMANDS.uploadFilter.type, COMMANDS.uploadFilter.request.encode(chunk))),
      ),
  }),
}

test.each(vectors('asset-filters').map((row) => [row.name, row]))('%s', (_, row) => {
  expect(OPERATIONS[row.input.op](row.input)).toEqual(row.expect)
})

test("upstream's cuckoo data gives upstream's bytes", ({ skip }) => {
  const folder = new URL('../../../shared/outside/cuckoo/', import.meta.url)
  skip(!existsSync(folder), "upstream's cuckoo data is not in ../shared/outside/cuckoo")
  const read = (ending) => readFileSync(new URL(`cuckoo_size_128_4_len_6_20${ending}`, folder), 'utf8')
  const numbers = (line) => line.match(/0x\w+/g).map(Number)
  const lines = read('.csv.cuck').split('\n')
  const [bucketCountLog2, nestsPerBucket] = numbers(lines.find((line) => line.startsWith('cuckoofilter')))
  const items = lines.filter((line) => line.startsWith('add')).map((line) => Uint8Array.from(numbers(line)))
  expect(items).toHaveLength(100)
  const table = cuckoo.fillCuckoo({ bucketCountLog2, nestsPerBucket }, items)
  expect([...cuckoo.cuckooTable.encode(table)]).toEqual(numbers(read('.cuck')))
})

const BY_MAC = {
  filterType: 'exactMatch',
  exclude: false,
  profileId: 255,
  input: { type: 'mac' },
  output: { type: 'mac' },
}
const CUCKOO = { ...BY_MAC, filterType: 'cuckoo' }
const addresses = (count, seed = 1) =>
  fc.sample(fc.noBias(fc.uint8Array({ minLength: 6, maxLength: 6 })), { numRuns: count, seed })

describe('building', () => {
  test('a cuckoo filter finds every item, up to the most that fit', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 250 }), fc.integer(), (count, seed) => {
        const items = addresses(count, seed)
        const filter = parseFilter(encodeFilter(buildFilter(CUCKOO, items)))
        return items.every((item) => filterContains(filter, item))
      }),
      { numRuns: 30, examples: [[250, 1]] },
    )
  })

  test('an item whose fingerprint looks like an empty slot is not lost', () => {
    const items = [fromHex('ffff'), ...addresses(7)]
    expect(cuckoo.cuckooEntry(items[0], 0).fingerprint).toBe(0)
    expect(filterContains(buildFilter(CUCKOO, items), items[0])).toBe(true)
    expect(() => buildFilter(CUCKOO, items, { bucketCountLog2: 0, nestsPerBucket: 7 })).toThrow(/slot/)
  })

  test.each([
    [BY_MAC, [], /at least one/],
    [BY_MAC, [fromHex('01'), fromHex('0102')], /same length/],
    [BY_MAC, addresses(85), /517 bytes/],
    [CUCKOO, addresses(251), /513 bytes/],
  ])('refuses what a stone cannot hold (%#)', (metadata, items, message) => {
    expect(() => buildFilter(metadata, items)).toThrow(message)
  })

  test('the stated false-positive rate is what strangers meet', () => {
    const { table } = buildFilter(CUCKOO, addresses(250))
    const strangers = addresses(50_000, 2)
    const passed = strangers.filter((item) => cuckoo.cuckooContains(table, item)).length
    const ratio = passed / strangers.length / cuckoo.cuckooFalsePositiveRate(table)
    expect(ratio).toBeGreaterThan(0.75)
    expect(ratio).toBeLessThan(1.25)
  })
})

describe('parsing', () => {
  test.each([
    ['0100ff000002010201', /not in order/],
    ['0100ff00000006', /empty/],
    ['0000ff0000000000000000', /empty/],
    ['0200ff0000010101', /unknown type/],
    ['0100ff0300010101', /unknown input/],
    ['0100ff000001010100', /1 more bytes/],
    ['0000ff0000ff0400000000', /are needed/],
  ])('refuses %s', (hex, message) => expect(() => parseFilter(fromHex(hex))).toThrow(message))

  test('any bytes give a filter of that size, or a clear error', () => {
    const smallBytes = fc.oneof(fc.uint8Array({ max: 2, maxLength: 14 }), fc.uint8Array())
    fc.assert(
      fc.property(smallBytes, (bytes) => {
        expect(crc32(bytes)).toBe(zlibCrc32(bytes))
        try {
          return encodeFilter(parseFilter(bytes)).length === bytes.length
        } catch (error) {
          return error instanceof StudioError
        }
      }),
    )
  })
})

describe('matching', () => {
  // Flags, the name "tag-a", and two fields of manufacturer data.
  const structures = readAdStructures(
    fromHex('020106' + '06097461672d61' + '09ff8e03010203040506' + '03ff4c00'),
  )
  const device = { mac: '01:23:45:67:89:ab', structures }
  const company = { type: 'maskedAdData', adType: 0xff, mask: 3 }
  const filter = (changes, item) => buildFilter({ ...BY_MAC, ...changes }, [fromHex(item)])
  const idFrom = (basedOn) => ({ type: 'assetId', basedOn })

  test('each input and output kind', () => {
    const filters = [
      filter({}, 'ab8967452301'),
      filter({ input: company }, '4c00'),
      filter({ input: company, output: idFrom({ type: 'adData', adType: 0xff }) }, '8e03'),
      filter({ ...CUCKOO, input: { type: 'adData', adType: 9 }, output: { type: 'none' } }, '7461672d61'),
      filter({ output: idFrom({ type: 'adData', adType: 8 }) }, 'ab8967452301'),
      filter({ input: { type: 'maskedAdData', adType: 9, mask: 0xfffffff1 } }, '7461'),
    ]
    expect(applyFilters(filters, device).hits).toEqual([
      { index: 0, output: 'mac', assetId: '0b55e1' },
      { index: 2, output: 'assetId', assetId: '9b844f' },
      { index: 3, output: 'none', assetId: '0b55e1' },
      { index: 4, output: 'assetId', assetId: '000000' },
      { index: 5, output: 'mac', assetId: '0b55e1' },
    ])
  })

  test('an exclusion wins, and reports nothing of what it does not match', () => {
    const wanted = filter({}, 'ab8967452301')
    const excluding = (item) => filter({ exclude: true, input: company }, item)
    expect(applyFilters([wanted, excluding('8e03')], device)).toEqual({ excluded: true, hits: [] })
    expect(applyFilters([excluding('0000')], device)).toEqual({ excluded: false, hits: [] })
  })
})

describe('the store', () => {
  test('a set that fits only when the large filter comes first does not count as fitting', () => {
    expect(store.hasRoomFor(300, []) && store.hasRoomFor(13, [300])).toBe(true)
    expect(store.hasRoomFor(300, [13])).toBe(false)
    expect(store.spaceNeeded([300, 13])).toBe(541)
    expect(store.spaceNeeded([512])).toBe(store.FILTER_SPACE)
  })

  test('ids stay within 0 to 7', () => {
    expect(() => store.uploadChunks(8, fromHex('00'))).toThrow(/filter 8/)
  })

  test('the next version is newer, also where versions go round', () => {
    for (const version of [0, 1, 32767, 32768, 65533, 65534, 65535]) {
      const next = store.nextVersion(version)
      expect([store.isNewerVersion(next, version), store.isNewerVersion(version, next)]).toEqual([
        true,
        false,
      ])
    }
    expect(store.nextVersion(65534)).toBe(1)
  })
})
