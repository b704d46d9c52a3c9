/** An asset filter as a stone stores it: metadata, then an exact-match list or a cuckoo table. */
import { StudioError } from '../../api/errors.ts'
import { concatBytes, fromHex, toHex } from '../../bytes.ts'
import { flags, Layout, Reader, reserved, struct, u32, u8 } from '../layout.ts'
import { cuckooShapes, cuckooSize, cuckooTable, fillCuckoo } from './cuckoo.ts'
import type { CuckooShape, CuckooTable } from './cuckoo.ts'

/** The largest record that a stone's flash has for a filter. */
export const MAX_FILTER_SIZE = 512
export const NO_PROFILE = 255
const MAX_EXACT_ITEMS = 255

/** A part of an advertisement. Bit N of a mask selects byte N of the field. */
export type Selector =
  | { type: 'mac' }
  | { type: 'adData'; adType: number }
  | { type: 'maskedAdData'; adType: number; mask: number }

export type FilterOutput = { type: 'mac' } | { type: 'assetId'; basedOn: Selector } | { type: 'none' }

export interface FilterMetadata {
  filterType: 'cuckoo' | 'exactMatch'
  /** What it matches is ignored, whichever other filter matches too. */
  exclude: boolean
  profileId: number
  input: Selector
  output: FilterOutput
}

export type AssetFilter = FilterMetadata &
  ({ filterType: 'exactMatch'; items: Uint8Array[] } | { filterType: 'cuckoo'; table: CuckooTable })

function invalid(message: string, remedy = 'Build the filter again.'): StudioError {
  return new StudioError('INVALID_INPUT', message, remedy)
}

/** A byte that stands for a name, by its place in the list. */
function named<const Name extends string>(what: string, names: readonly Name[]): Layout<Name> {
  return u8.map(
    (code) => {
      if (code >= names.length) throw invalid(`The filter has an unknown ${what}, ${code}.`)
      return names[code]!
    },
    (name) => names.indexOf(name),
  )
}

/** A byte that chooses among the layouts, in their order, and then that layout. */
function oneOf<T extends { type: string }>(
  what: string,
  kinds: Record<T['type'], Layout<object>>,
): Layout<T> {
  const kind = named(what, Object.keys(kinds) as T['type'][])
  return new Layout(
    null,
    (reader) => {
      const type = kind.read(reader)
      return { type, ...kinds[type].read(reader) } as T
    },
    (value) => concatBytes([kind.encode(value.type), kinds[value.type as T['type']].encode(value)]),
  )
}

const selector = oneOf<Selector>('input', {
  mac: reserved(0),
  adData: struct({ adType: u8 }),
  maskedAdData: struct({ adType: u8, mask: u32 }),
})

export const filterMetadata: Layout<FilterMetadata> = struct(
  { filterType: named('type', ['cuckoo', 'exactMatch']) },
  flags(u8, ['exclude']),
  {
    profileId: u8,
    input: selector,
    output: oneOf<FilterOutput>('output', {
      mac: reserved(0),
      assetId: struct({ basedOn: selector }),
      none: reserved(0),
    }),
  },
)

const exactHeader = struct({ count: u8, size: u8 })

export function encodeFilter(filter: AssetFilter): Uint8Array {
  const data =
    filter.filterType === 'cuckoo'
      ? [cuckooTable.encode(filter.table)]
      : [exactHeader.encode({ count: filter.items.length, size: filter.items[0]!.length }), ...filter.items]
  return concatBytes([filterMetadata.encode(filter), ...data])
}

function readExactItems(reader: Reader): Uint8Array[] {
  const { count, size } = exactHeader.read(reader)
  if (count === 0 || size === 0) throw invalid('The filter is empty.')
  const items = Array.from({ length: count }, () => Uint8Array.from(reader.take(size)))
  if (items.some((item, i) => i > 0 && toHex(items[i - 1]!) > toHex(item))) {
    throw invalid("The filter's items are not in order.")
  }
  return items
}

/** Reads one filter and leaves what follows it, such as the padding of a record in flash. */
export function readFilter(reader: Reader): AssetFilter {
  const metadata = filterMetadata.read(reader)
  if (metadata.filterType === 'exactMatch') {
    return { ...metadata, filterType: 'exactMatch', items: readExactItems(reader) }
  }
  const table = cuckooTable.read(reader)
  if (table.nestsPerBucket === 0) throw invalid('The filter is empty.')
  return { ...metadata, filterType: 'cuckoo', table }
}

/** Throws for whatever a stone would drop at a commit, bytes left over included. */
export function parseFilter(bytes: Uint8Array): AssetFilter {
  const reader = new Reader(bytes)
  const filter = readFilter(reader)
  if (reader.remaining > 0) throw invalid(`The filter is followed by ${reader.remaining} more bytes.`)
  return filter
}

function tooLarge(size: number, remedy: string): StudioError {
  return invalid(`The filter takes ${size} bytes, and a stone holds ${MAX_FILTER_SIZE} for one.`, remedy)
}

function exactItems(distinct: string[], metadataSize: number): Uint8Array[] {
  const remedy = 'Shorten the list, or use a cuckoo filter.'
  const items = distinct.toSorted().map(fromHex)
  const itemSize = items[0]!.length
  if (items.some((item) => item.length !== itemSize)) {
    throw invalid(
      'The items of an exact-match filter must all have the same length.',
      'Use a cuckoo filter, or one filter for each length.',
    )
  }
  const size = metadataSize + exactHeader.size! + items.length * itemSize
  if (size > MAX_FILTER_SIZE) throw tooLarge(size, remedy)
  if (items.length > MAX_EXACT_ITEMS) {
    throw invalid(`An exact-match filter holds at most ${MAX_EXACT_ITEMS} items.`, 'Shorten the list.')
  }
  return items
}

function cuckooFor(items: Uint8Array[], metadataSize: number, shapes: CuckooShape[]): CuckooTable {
  const sizeOf = (shape: CuckooShape): number => metadataSize + cuckooSize(shape)
  const fitting = shapes.filter((shape) => sizeOf(shape) <= MAX_FILTER_SIZE)
  if (fitting.length === 0) throw tooLarge(sizeOf(shapes.at(-1)!), 'Shorten the list.')
  for (const shape of fitting) {
    const table = fillCuckoo(shape, items)
    if (table) return table
  }
  throw invalid('The items do not all find a slot in the cuckoo filter.', 'Give it more slots.')
}

/** Items are as on air, so MAC addresses are reversed: see `macItem`. Repeated items count once. */
export function buildFilter(
  { filterType, exclude, profileId, input, output }: FilterMetadata,
  items: readonly Uint8Array[],
  shape?: CuckooShape,
): AssetFilter {
  const metadata = { filterType, exclude, profileId, input, output }
  const distinct = [...new Set(items.map(toHex))]
  if (distinct.length === 0 || distinct.includes('')) {
    throw invalid('A filter needs at least one item, and no item may be empty.', 'Add the items to match.')
  }
  const metadataSize = filterMetadata.encode(metadata).length
  if (filterType === 'exactMatch')
    return { ...metadata, filterType, items: exactItems(distinct, metadataSize) }
  const shapes = shape ? [shape] : cuckooShapes(distinct.length)
  return { ...metadata, filterType, table: cuckooFor(distinct.map(fromHex), metadataSize, shapes) }
}
