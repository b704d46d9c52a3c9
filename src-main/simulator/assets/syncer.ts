/** A stone that hears of older filters next door connects to that stone and brings it up to date (cs_AssetFilterSyncer.cpp). */
import { isNewerVersion, uploadChunks } from '../../../shared/protocol/filters/store.ts'
import type { Firmware } from '../firmware.ts'
import { reception } from '../mesh/mesh.ts'
import type { FilterStore } from './filter-store.ts'

/** Hearing the version, connecting, and the commands. */
const SYNC_MS = 2000

function isAhead(store: FilterStore, other: FilterStore): boolean {
  if (store.masterVersion === 0) return false
  if (store.masterVersion === other.masterVersion) return store.masterCrc > other.masterCrc
  return !isNewerVersion(other.masterVersion, store.masterVersion)
}

/** It ends at the first command that fails. */
function copyFilters(from: FilterStore, to: FilterStore): void {
  for (const { id } of to.filters) if (!from.filters.some((filter) => filter.id === id)) to.remove(id)
  for (const { id, bytes, crc } of from.filters) {
    if (to.filters.some((filter) => filter.id === id && filter.crc === crc)) continue
    for (const chunk of uploadChunks(0, bytes))
      if (to.upload({ ...chunk, filterId: id }) !== 'SUCCESS') return
  }
  to.commit({ masterVersion: from.masterVersion, masterCrc: from.masterCrc })
}

/** The firmware keeps announcing its version. Here a timer runs only while a neighbour is behind. */
export class FilterSyncer {
  private scheduled = false

  constructor(
    private readonly firmware: Firmware,
    private readonly store: FilterStore,
  ) {}

  /** After a boot or an edit, this stone may be ahead of its neighbours or behind them. */
  announce(): void {
    const { firmware } = this
    for (const member of firmware.mesh?.members ?? []) {
      const { assets } = member
      if (assets && (member === firmware || isAhead(assets.store, this.store))) assets.syncer.syncSoon()
    }
  }

  private syncSoon(): void {
    if (this.scheduled || this.store.masterVersion === 0) return
    this.scheduled = true
    this.firmware.timers.after(SYNC_MS, () => {
      this.scheduled = false
      this.syncOne()
    })
  }

  private syncOne(): void {
    const { firmware, store } = this
    // A connection needs both directions. A stone in the middle of an edit keeps quiet about its version.
    const behind = firmware.mesh!.heardBy(firmware).filter((other) => {
      const theirs = other.assets?.store
      return theirs && !theirs.isBeingEdited && isAhead(store, theirs) && reception(firmware, other) > 0
    })
    if (behind.length === 0) return
    const free = firmware.isConnected
      ? []
      : behind.filter((other) => other.timers.active && !other.isConnected)
    if (free.length > 0) copyFilters(store, firmware.chip.noise.pick(free).assets!.store)
    this.syncSoon()
  }
}
