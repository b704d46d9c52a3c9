/** What a stone makes of an advertisement: cs_AssetFilter.cpp and cs_AssetFiltering.cpp. */
import { sameBytes, toHex } from '../../bytes.ts'
import { MAX_ADVERTISING_DATA_SIZE } from '../ad-structures.ts'
import type { AdStructure } from '../ad-structures.ts'
import { mac } from '../fields.ts'
import { u32 } from '../layout.ts'
import { cuckooContains } from './cuckoo.ts'
import type { AssetFilter, FilterOutput, Selector } from './filter.ts'
import { crc32 } from './hashes.ts'

export interface ScannedDevice {
  /** With colons; null where the system hides it, and then no filter on addresses matches. */
  mac: string | null
  /** As `readAdStructures` gives them. */
  structures: readonly AdStructure[]
}

/** A stone gives this id when the advertisement lacks the field that the id is made from. */
export const MISSING_ASSET_ID = '000000'

/** An address as filters hold it: last byte first. */
export function macItem(address: string): Uint8Array {
  return mac.encode(address)
}

export function applyMask(field: Uint8Array, mask: number): Uint8Array {
  return field.filter((_, position) => position < 32 && (mask >>> position) & 1)
}

/** Only the first field of a type counts. Null when there is none. */
export function select(selector: Selector, device: ScannedDevice): Uint8Array | null {
  if (selector.type === 'mac') return device.mac === null ? null : macItem(device.mac)
  const field = device.structures.find(({ type }) => type === selector.adType)?.value
  if (!field || selector.type === 'adData') return field ?? null
  return field.length > MAX_ADVERTISING_DATA_SIZE ? null : applyMask(field, selector.mask)
}

export function filterContains(filter: AssetFilter, item: Uint8Array): boolean {
  if (filter.filterType === 'cuckoo') return cuckooContains(filter.table, item)
  return filter.items.some((stored) => sameBytes(stored, item))
}

export function filterMatches(filter: AssetFilter, device: ScannedDevice): boolean {
  const item = select(filter.input, device)
  return item !== null && filterContains(filter, item)
}

/** Three bytes as hex, in the order of the wire. */
export function assetIdOf(bytes: Uint8Array): string {
  return toHex(u32.encode(crc32(bytes)).subarray(0, 3))
}

/** The id under which a stone reports and throttles an asset. Without an id output it is the address's. */
export function assetIdFor(output: FilterOutput, device: ScannedDevice): string {
  const bytes = select(output.type === 'assetId' ? output.basedOn : { type: 'mac' }, device)
  return bytes ? assetIdOf(bytes) : MISSING_ASSET_ID
}

export interface FilterHit {
  /** The filter's place among the stored ones, which is its bit in an id report. Not its id. */
  index: number
  output: FilterOutput['type']
  assetId: string
}

/** `filters` are in the order of their ids. An excluded advertisement has no hits. */
export function applyFilters(
  filters: readonly AssetFilter[],
  device: ScannedDevice,
): { excluded: boolean; hits: FilterHit[] } {
  if (filters.some((filter) => filter.exclude && filterMatches(filter, device))) {
    return { excluded: true, hits: [] }
  }
  const hits = filters.flatMap((filter, index) =>
    filterMatches(filter, device)
      ? [{ index, output: filter.output.type, assetId: assetIdFor(filter.output, device) }]
      : [],
  )
  return { excluded: false, hits }
}
