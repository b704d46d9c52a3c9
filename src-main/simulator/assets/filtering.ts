/** From a scanned advertisement to reports, and the filter commands (cs_AssetFiltering.cpp, cs_AssetStore.cpp). */
import type { AdStructure } from '../../../shared/protocol/ad-structures.ts'
import { COMMANDS } from '../../../shared/protocol/commands.ts'
import { applyFilters } from '../../../shared/protocol/filters/matching.ts'
import type { Firmware } from '../firmware.ts'
import { action, heardIf, query } from '../handlers.ts'
import type { Handler, Handlers } from '../handlers.ts'
import { FilterStore } from './filter-store.ts'
import { AssetForwarder } from './forwarder.ts'
import type { AssetRecord, Sighting } from './forwarder.ts'
import { FilterSyncer } from './syncer.ts'

const MAX_RECORDS = 50
const UPLOAD_HEADER_SIZE = 8

export class AssetFiltering {
  readonly store: FilterStore
  readonly syncer: FilterSyncer
  readonly forwarder: AssetForwarder
  /** By asset id. The one that was seen longest ago comes first, and makes way when all are taken. */
  readonly records = new Map<string, AssetRecord>()

  constructor(private readonly firmware: Firmware) {
    this.store = new FilterStore(firmware, () => this.syncer.announce())
    this.syncer = new FilterSyncer(firmware, this.store)
    this.forwarder = new AssetForwarder(firmware)
  }

  get isReady(): boolean {
    return this.store.masterVersion !== 0
  }

  handleScan(sighting: Sighting, structures: readonly AdStructure[]): void {
    if (!this.isReady) return
    const filters = this.store.filters.map(({ parsed }) => parsed!)
    for (const { index, output, assetId } of applyFilters(filters, { mac: sighting.mac, structures }).hits) {
      if (output === 'none') continue
      const record = this.recordOf(assetId)
      if (this.firmware.timers.now() < record.throttledUntil) continue
      if (output === 'mac') this.forwarder.sendMac(record, sighting)
      else this.forwarder.sendAssetId(record, sighting, assetId, 1 << index)
    }
    this.forwarder.flush()
  }

  private recordOf(assetId: string): AssetRecord {
    const { records } = this
    const record = records.get(assetId) ?? { throttledUntil: 0 }
    // From 5.6.3 the firmware empties the record at every sighting, which undoes its throttle.
    if (this.firmware.chip.unthrottledAssets) record.throttledUntil = 0
    records.delete(assetId)
    if (records.size >= MAX_RECORDS) records.delete(records.keys().next().value!)
    records.set(assetId, record)
    return record
  }
}

const versioned =
  (handler: Handler): Handler =>
  (firmware, payload, caller) =>
    payload[0] ? 'PROTOCOL_UNSUPPORTED' : handler(firmware, payload, caller)

export const FILTER_HANDLERS: Handlers = heardIf(({ assets }) => assets !== null, {
  uploadFilter: versioned(({ assets }, payload) =>
    payload.length < UPLOAD_HEADER_SIZE
      ? 'INVALID_MESSAGE'
      : assets!.store.upload(COMMANDS.uploadFilter.request.decode(payload)),
  ),
  removeFilter: versioned(
    action('removeFilter', ({ assets }, { filterId }) => assets!.store.remove(filterId)),
  ),
  commitFilters: versioned(
    action('commitFilters', ({ assets }, version) => {
      assets!.records.clear()
      return assets!.store.commit(version)
    }),
  ),
  getFilterSummaries: query('getFilterSummaries', ({ assets }) => assets!.store.summaries),
})
