/** The asset filters of one stone, and their commands (cs_AssetFilterStore.cpp). */
import { StudioError } from '../../../shared/api/errors.ts'
import { fromHex } from '../../../shared/bytes.ts'
import type { CommandRequest, CommandResult } from '../../../shared/protocol/commands.ts'
import { readFilter } from '../../../shared/protocol/filters/filter.ts'
import type { AssetFilter } from '../../../shared/protocol/filters/filter.ts'
import { crc32 } from '../../../shared/protocol/filters/hashes.ts'
import {
  FILTER_EDIT_TIMEOUT_MS,
  FILTER_SPACE,
  hasRoomFor,
  masterCrc,
} from '../../../shared/protocol/filters/store.ts'
import { MAX_FILTERS, recordSize, spaceUsed } from '../../../shared/protocol/filters/store.ts'
import { Reader } from '../../../shared/protocol/layout.ts'
import type { ResultName } from '../../../shared/protocol/result-codes.ts'
import type { Cancel } from '../../support/clock.ts'
import type { Firmware } from '../firmware.ts'

/** Flash has a state for each size of record. */
const RECORD_STATES = [
  'assetFilter32',
  'assetFilter64',
  'assetFilter128',
  'assetFilter256',
  'assetFilter512',
] as const

export interface StoredFilter {
  id: number
  bytes: Uint8Array
  /** Worked out at the first commit that gets so far, and never again: not even after more chunks. */
  crc?: number
  /** Set once it is committed. */
  parsed?: AssetFilter
}

function tryRead(bytes: Uint8Array): { filter: AssetFilter; size: number } | undefined {
  const reader = new Reader(bytes)
  try {
    return { filter: readFilter(reader), size: reader.offset }
  } catch (error) {
    if (error instanceof StudioError) return undefined
    throw error
  }
}

export class FilterStore {
  /** By ascending id. */
  filters: StoredFilter[] = []
  /** 0 from the first edit until a commit, and also after an edit that was given up. */
  masterVersion = 0
  masterCrc = 0
  private cancelEdit: Cancel | undefined

  constructor(
    private readonly firmware: Firmware,
    private readonly onEditEnd: () => void,
  ) {
    this.load()
  }

  get isBeingEdited(): boolean {
    return this.cancelEdit !== undefined
  }

  get summaries(): CommandResult<'getFilterSummaries'> {
    const { masterVersion, masterCrc } = this
    const filters = this.filters.map(({ id, crc = 0 }) => ({ id, crc }))
    return { protocol: 0, masterVersion, masterCrc, freeSpace: FILTER_SPACE - spaceUsed(this.sizes), filters }
  }

  upload({ filterId, chunkStart, totalSize, chunkSize, chunk }: CommandRequest<'uploadFilter'>): ResultName {
    if (chunkStart + chunkSize > totalSize) return 'INVALID_MESSAGE'
    this.startEdit()
    if (this.find(filterId)?.parsed) this.drop(filterId)
    const started = this.find(filterId)
    if (started && started.bytes.length !== totalSize) {
      this.drop(filterId)
      return 'WRONG_STATE'
    }
    const filter = started ?? this.allocate(filterId, totalSize)
    filter?.bytes.set(fromHex(chunk).subarray(0, chunkSize), chunkStart)
    return filter ? 'SUCCESS' : 'NO_SPACE'
  }

  remove(id: number): ResultName {
    if (!this.find(id)) return 'SUCCESS_NO_CHANGE'
    this.drop(id)
    this.startEdit()
    return 'SUCCESS'
  }

  commit(version: CommandRequest<'commitFilters'>): ResultName {
    const fresh = this.filters.filter(({ parsed }) => !parsed)
    const code = this.verify(version.masterCrc)
    if (code !== 'SUCCESS') return code
    const { states } = this.firmware
    const records = fresh.map(({ id, bytes }) => {
      const value = new Uint8Array(recordSize(bytes.length))
      value.set(bytes)
      return { state: `assetFilter${value.length}` as (typeof RECORD_STATES)[number], id, value }
    })
    if (!states.flash.update(records) || !states.set('assetFiltersVersion', version, 'stored'))
      return 'UNSPECIFIED'
    this.accept(version)
    this.endEdit()
    return 'SUCCESS'
  }

  private get sizes(): number[] {
    return this.filters.map(({ bytes }) => bytes.length)
  }

  private find(id: number): StoredFilter | undefined {
    return this.filters.find((filter) => filter.id === id)
  }

  private allocate(id: number, size: number): StoredFilter | undefined {
    if (!hasRoomFor(size, this.sizes)) return undefined
    const filter = { id, bytes: new Uint8Array(size) }
    this.filters = [...this.filters, filter].sort((a, b) => a.id - b.id)
    return filter
  }

  /** From flash too, at once: no commit is needed for that. */
  private drop(id: number): void {
    this.filters = this.filters.filter((filter) => filter.id !== id)
    this.firmware.states.flash.update(RECORD_STATES.map((state) => ({ state, id, value: null })))
  }

  private verify(expectedCrc: number): ResultName {
    const invalid = this.filters.filter(({ bytes }) => tryRead(bytes)?.size !== bytes.length)
    for (const { id } of invalid) this.drop(id)
    if (invalid.length > 0) return 'WRONG_STATE'
    for (const filter of this.filters) filter.crc ??= crc32(filter.bytes)
    return masterCrc(this.summaries.filters) === expectedCrc ? 'SUCCESS' : 'MISMATCH'
  }

  private accept({ masterVersion, masterCrc }: CommandRequest<'commitFilters'>): void {
    for (const filter of this.filters) filter.parsed ??= tryRead(filter.bytes)!.filter
    this.masterVersion = masterVersion
    this.masterCrc = masterCrc
  }

  private startEdit(): void {
    this.masterVersion = 0
    this.cancelEdit?.()
    this.cancelEdit = this.firmware.timers.after(FILTER_EDIT_TIMEOUT_MS, () => {
      for (const { id, parsed } of this.filters) if (!parsed) this.drop(id)
      this.endEdit()
    })
  }

  private endEdit(): void {
    this.cancelEdit?.()
    this.cancelEdit = undefined
    this.onEditEnd()
  }

  /** A filter that is skipped here fails the master CRC, and that erases them all. */
  private load(): void {
    const { states } = this.firmware
    for (const [id, record] of RECORD_STATES.flatMap((state) => states.flash.entriesOf(state))) {
      const size = id < MAX_FILTERS && !this.find(id) ? tryRead(record)?.size : undefined
      if (size) this.allocate(id, size)?.bytes.set(record.subarray(0, size))
    }
    const version = states.get('assetFiltersVersion')
    if (version.masterVersion !== 0 && this.verify(version.masterCrc) === 'SUCCESS')
      return this.accept(version)
    for (const { id } of this.filters) this.drop(id)
    states.set('assetFiltersVersion', { masterVersion: 0, masterCrc: 0 }, 'stored')
  }
}
