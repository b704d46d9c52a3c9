/** From filters as users write them to the bytes for a stone, with what they cost. */
import type { FilterDefinition } from '../api/assets.ts'
import { hasCode, StudioError } from '../api/errors.ts'
import { MAX_ADVERTISING_DATA_SIZE } from '../protocol/ad-structures.ts'
import { cuckooFalsePositiveRate } from '../protocol/filters/cuckoo.ts'
import { buildFilter, encodeFilter } from '../protocol/filters/filter.ts'
import type { AssetFilter } from '../protocol/filters/filter.ts'
import { crc32 } from '../protocol/filters/hashes.ts'
import { FILTER_SPACE, masterCrc, spaceNeeded } from '../protocol/filters/store.ts'
import { notAnItem, SPELLINGS } from './items.ts'
import { maskPositions } from './selectors.ts'

/** What is left of a packet after a field's length and type. */
const MAX_FIELD_SIZE = MAX_ADVERTISING_DATA_SIZE - 2

export interface CompiledFilter {
  id: number
  definition: FilterDefinition
  filter: AssetFilter
  bytes: Uint8Array
  crc: number
  /** The chance that a device outside the list passes. */
  falsePositiveRate: number
}

export interface CompiledSet {
  /** In the order of their ids. */
  filters: CompiledFilter[]
  masterCrc: number
  spaceNeeded: number
}

function itemBytes({ input, format, items }: FilterDefinition): Uint8Array[] {
  if (input.type === 'mac' && format !== 'mac') {
    throw new StudioError('INVALID_INPUT', 'A filter on addresses needs addresses.', 'Use the format "mac".')
  }
  const longest =
    input.type === 'maskedAdData'
      ? maskPositions(input.mask).filter((position) => position < MAX_FIELD_SIZE).length
      : MAX_FIELD_SIZE
  return items.map(({ value }, index) => {
    const bytes = SPELLINGS[format].read(value)
    if (!bytes) throw notAnItem(`Item ${index + 1}`, format)
    if (bytes.length <= longest) return bytes
    throw new StudioError(
      'INVALID_INPUT',
      `Item ${index + 1} has ${bytes.length} bytes and can never match: the filter looks at ${longest} at most.`,
      'Give only the bytes that the filter selects.',
    )
  })
}

export function compileFilter(definition: FilterDefinition): CompiledFilter {
  const filter = buildFilter(definition, itemBytes(definition))
  const bytes = encodeFilter(filter)
  const falsePositiveRate = filter.filterType === 'cuckoo' ? cuckooFalsePositiveRate(filter.table) : 0
  return { id: definition.id, definition, filter, bytes, crc: crc32(bytes), falsePositiveRate }
}

export function combineFilters(compiled: readonly CompiledFilter[]): CompiledSet {
  const filters = compiled.toSorted((a, b) => a.id - b.id)
  const sizes = filters.map(({ bytes }) => bytes.length)
  return { filters, masterCrc: masterCrc(filters), spaceNeeded: spaceNeeded(sizes) }
}

export function checkFits(set: CompiledSet): void {
  if (set.spaceNeeded <= FILTER_SPACE) return
  throw new StudioError(
    'INVALID_INPUT',
    `The filters need ${set.spaceNeeded} bytes together, and a stone has ${FILTER_SPACE}.`,
    'A filter above 256 bytes must be the only one. Shorten or split a list, or use a cuckoo filter.',
  )
}

/** Throws unless a stone can keep them all. */
export function compileSet(definitions: readonly FilterDefinition[]): CompiledSet {
  const compiled = definitions.map((definition, index) => {
    const { id } = definition
    if (definitions.findIndex((other) => other.id === id) < index) {
      throw new StudioError('INVALID_INPUT', `Two filters have id ${id}.`, 'Give each its own, from 0 to 7.')
    }
    try {
      return compileFilter(definition)
    } catch (error) {
      if (!hasCode(error, 'INVALID_INPUT')) throw error
      throw new StudioError(error.code, `Filter ${id}: ${error.message}`, error.remedy)
    }
  })
  const set = combineFilters(compiled)
  checkFits(set)
  return set
}

export function formatRate(rate: number): string {
  return rate === 0 ? 'none' : `1 in ${Number((1 / rate).toPrecision(2)).toLocaleString('en')}`
}

export const formatCrc = (crc: number): string => crc.toString(16).padStart(8, '0')
