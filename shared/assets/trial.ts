/** Tries filters on the devices that this computer hears, before any stone has them. */
import type { Advertiser } from '../api/assets.ts'
import { fromHex, sameBytes } from '../bytes.ts'
import { AD_TYPES } from '../protocol/ad-structures.ts'
import type { FilterMetadata } from '../protocol/filters/filter.ts'
import { applyFilters, select } from '../protocol/filters/matching.ts'
import type { ScannedDevice } from '../protocol/filters/matching.ts'
import type { CompiledFilter } from './compile.ts'
import { SPELLINGS } from './items.ts'

/** The fields that every system's Bluetooth stack passes on. */
const VISIBLE_AD_TYPES: number[] = Object.values(AD_TYPES).filter((type) => type !== AD_TYPES.flags)

export interface Verdict {
  outcome: 'passes' | 'excluded' | 'ignored'
  filterIds: number[]
  /** The addresses and asset ids that the stones would report. */
  reportedAs: string[]
  /** A cuckoo filter lets it through although it is not on the list. */
  falsePositive: boolean
}

export function canBeTried({ input, output }: FilterMetadata): boolean {
  const selectors = output.type === 'assetId' ? [input, output.basedOn] : [input]
  return selectors.every((selector) => selector.type === 'mac' || VISIBLE_AD_TYPES.includes(selector.adType))
}

export function packetsOf({ mac, packets }: Advertiser): ScannedDevice[] {
  return packets.map((fields) => ({
    mac,
    structures: fields.map(({ type, hex }) => ({ type, value: fromHex(hex) })),
  }))
}

function isListed({ definition: { input, format, items } }: CompiledFilter, packet: ScannedDevice): boolean {
  const selected = select(input, packet)!
  return items.some(({ value }) => sameBytes(SPELLINGS[format].read(value)!, selected))
}

/** A stone judges each packet alone, so a device passes if one of its packets does. */
export function tryFilters(compiled: readonly CompiledFilter[], advertiser: Advertiser): Verdict {
  const filters = compiled.map(({ filter }) => filter)
  const results = packetsOf(advertiser).map((packet) => ({ packet, ...applyFilters(filters, packet) }))
  const hits = results.flatMap(({ packet, hits }) => hits.map((hit) => ({ ...hit, packet })))
  hits.sort((a, b) => a.index - b.index)
  const reported = hits.flatMap(({ output, assetId }) =>
    output === 'none' ? [] : [output === 'mac' ? (advertiser.mac ?? advertiser.id) : assetId],
  )
  return {
    outcome: hits.length ? 'passes' : results.some(({ excluded }) => excluded) ? 'excluded' : 'ignored',
    filterIds: [...new Set(hits.map(({ index }) => compiled[index]!.id))],
    reportedAs: [...new Set(reported)],
    falsePositive: hits.some(({ index, packet }) => !isListed(compiled[index]!, packet)),
  }
}
