/** The rules of a stone's filter store: cs_AssetFilterStore.cpp and cs_AssetFilterSyncer.cpp. */
import { StudioError } from '../../api/errors.ts'
import { toHex } from '../../bytes.ts'
import type { CommandRequest } from '../commands.ts'
import { list, struct, u32, u8 } from '../layout.ts'
import { crc32 } from './hashes.ts'

/** Ids run from 0 to 7. A higher one commits, and then the next boot erases every filter. */
export const MAX_FILTERS = 8
export const FILTER_SPACE = 520
export const FILTER_OVERHEAD = 8
/** Uploads that are not committed this long after the last edit are dropped. */
export const FILTER_EDIT_TIMEOUT_MS = 20_000
/** What the official libraries send; it fits a command over BLE and over UART. */
export const FILTER_CHUNK_SIZE = 128

const RECORD_SIZES = [32, 64, 128, 256, 512]

export interface FilterSummary {
  id: number
  /** The CRC-32 of the whole filter, metadata included. */
  crc: number
}

export function masterCrc(filters: readonly FilterSummary[]): number {
  return crc32(list(struct({ id: u8, crc: u32 })).encode(filters.toSorted((a, b) => a.id - b.id)))
}

/** The record that a filter gets. One that is too large for any asks for all the space, and never fits. */
export function recordSize(filterSize: number): number {
  return RECORD_SIZES.find((size) => filterSize <= size) ?? FILTER_SPACE
}

/** What stored filters of these sizes take. */
export function spaceUsed(sizes: readonly number[]): number {
  return sizes.reduce((total, size) => total + FILTER_OVERHEAD + size, 0)
}

/** A stone admits a filter only if its whole record is free, though it then counts the actual size. */
export function hasRoomFor(size: number, storedSizes: readonly number[]): boolean {
  return storedSizes.length < MAX_FILTERS && spaceUsed([...storedSizes, recordSize(size)]) <= FILTER_SPACE
}

/**
 * The space that admits these filters in any order. Fitting in one order is not enough: a stone loads
 * them again at boot, smallest record first, and erases them all if one is refused.
 */
export function spaceNeeded(sizes: readonly number[]): number {
  return spaceUsed(sizes) + Math.max(0, ...sizes.map((size) => recordSize(size) - size))
}

export function uploadChunks(
  filterId: number,
  filter: Uint8Array,
  maxChunkSize = FILTER_CHUNK_SIZE,
): CommandRequest<'uploadFilter'>[] {
  if (!Number.isInteger(filterId) || filterId < 0 || filterId >= MAX_FILTERS) {
    throw new StudioError(
      'INVALID_INPUT',
      `A stone cannot keep filter ${filterId}.`,
      'Use an id from 0 to 7.',
    )
  }
  return Array.from({ length: Math.ceil(filter.length / maxChunkSize) }, (_, i) => {
    const chunkStart = i * maxChunkSize
    const chunk = filter.subarray(chunkStart, chunkStart + maxChunkSize)
    return { filterId, chunkStart, totalSize: filter.length, chunkSize: chunk.length, chunk: toHex(chunk) }
  })
}

const VERSION_LIMIT = 0xffff
const HALF_OF_VERSIONS = 0x7fff

/** Versions go round from 65534 to 1. Version 0 means none, or an edit under way. */
export function nextVersion(version: number): number {
  return version + 1 >= VERSION_LIMIT ? 1 : version + 1
}

/** A version is newer than the half of the circle behind it, and than 0. */
export function isNewerVersion(version: number, than: number): boolean {
  if (version === 0 || than === 0) return version !== 0
  if (than > HALF_OF_VERSIONS) return version > than || version <= than - HALF_OF_VERSIONS
  return version > than && version <= than + HALF_OF_VERSIONS
}
