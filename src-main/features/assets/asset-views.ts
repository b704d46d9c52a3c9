/** Tracks with what the site's records and filters add: names, rooms and filter ids. */
import type { Asset, AssetDetails, AssetSignal, StoneSync } from '../../../shared/api/assets.ts'
import type { CompiledFilter } from '../../../shared/assets/compile.ts'
import { SPELLINGS } from '../../../shared/assets/items.ts'
import { formatSelector } from '../../../shared/assets/selectors.ts'
import { assetIdOf } from '../../../shared/protocol/filters/matching.ts'
import type { Signal, Track } from './tracker.ts'

/** By address or asset id. An id can be foreseen only when it is made from the bytes that the list holds. */
function assetNames(filters: readonly CompiledFilter[]): Map<string, string> {
  const names = new Map<string, string>()
  for (const { input, output, format, items } of filters.map(({ definition }) => definition)) {
    const hasKnownIds = output.type === 'assetId' && formatSelector(output.basedOn) === formatSelector(input)
    for (const { value, name } of items) {
      const bytes = SPELLINGS[format].read(value)!
      if (input.type === 'mac' && name) names.set(SPELLINGS.mac.write(bytes), name)
      if (hasKnownIds) names.set(assetIdOf(bytes), name ?? value)
    }
  }
  return names
}

type Place = Pick<StoneSync, 'stoneId' | 'name' | 'room'>

export class AssetViews {
  private readonly names: Map<string, string>
  private readonly records: Map<number, Place>

  constructor(
    private readonly filters: readonly CompiledFilter[],
    stones: readonly Place[],
    /** Whether a stone holds `filters`. If not, the bits of its reports stand for other filters. */
    private readonly holdsFilters: (stoneId: number) => boolean,
  ) {
    this.names = assetNames(filters)
    this.records = new Map(stones.map((stone) => [stone.stoneId, stone]))
  }

  asset({ id, kind, nearest, lastSeen, reports }: Track): Asset {
    const bitmask = this.holdsFilters(nearest.stoneId) ? nearest.filterBitmask : 0
    const filterIds = this.filters.filter((_, index) => (bitmask >> index) & 1).map((filter) => filter.id)
    const name = this.names.get(id) ?? null
    return { id, kind, name, filterIds, nearest: this.signal(nearest), lastSeen, reports }
  }

  details(track: Track): AssetDetails {
    return {
      ...this.asset(track),
      signals: [...track.signals.values()].sort((a, b) => b.rssi - a.rssi).map((one) => this.signal(one)),
      moves: track.moves.map(({ at, stoneId }) => ({ at, ...this.place(stoneId) })),
    }
  }

  private signal({ stoneId, rssi, channel, lastSeen }: Signal): AssetSignal {
    return { ...this.place(stoneId), rssi: Math.round(rssi), channel: channel || null, lastSeen }
  }

  private place(stoneId: number): Pick<AssetSignal, 'stoneId' | 'stone' | 'room'> {
    const record = this.records.get(stoneId)
    return { stoneId, stone: record?.name ?? null, room: record?.room ?? null }
  }
}
