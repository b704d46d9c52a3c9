/** The parts of an advertisement that a filter looks at, as people name them. */
import type { ItemFormat } from '../api/assets.ts'
import { StudioError } from '../api/errors.ts'
import { AD_TYPES } from '../protocol/ad-structures.ts'
import type { FilterMetadata, Selector } from '../protocol/filters/filter.ts'

const ofManufacturer = (mask: number): Selector => ({
  type: 'maskedAdData',
  adType: AD_TYPES.manufacturerData,
  mask,
})

export const NAMED_SELECTORS: { key: string; label: string; selector: Selector; format: ItemFormat }[] = [
  { key: 'mac', label: 'MAC address', selector: { type: 'mac' }, format: 'mac' },
  { key: 'name', label: 'Name', selector: { type: 'adData', adType: AD_TYPES.completeName }, format: 'text' },
  { key: 'company', label: 'Company id', selector: ofManufacturer(0b11), format: 'companyId' },
  { key: 'ibeacon-uuid', label: 'iBeacon UUID', selector: ofManufacturer(0x0ffff0), format: 'hex' },
  { key: 'ibeacon', label: 'iBeacon UUID, major, minor', selector: ofManufacturer(0xfffff0), format: 'hex' },
]

export function maskPositions(mask: number): number[] {
  return Array.from({ length: 32 }, (_, bit) => bit).filter((bit) => (mask >>> bit) & 1)
}

/** Such as "0-1,4". */
export function formatMask(mask: number): string {
  const positions = maskPositions(mask)
  const starts = positions.filter((position) => !positions.includes(position - 1))
  const ends = positions.filter((position) => !positions.includes(position + 1))
  return starts.map((start, i) => (start === ends[i] ? start : `${start}-${ends[i]}`)).join(',')
}

function parseMask(text: string): number {
  let mask = 0
  for (const range of text.split(',')) {
    const match = /^\s*(\d+)\s*(?:-\s*(\d+)\s*)?$/.exec(range)
    const [first, last] = [Number(match?.[1]), Number(match?.[2] ?? match?.[1])]
    if (!(first <= last && last < 32)) {
      throw new StudioError(
        'INVALID_INPUT',
        'The bytes to select are not valid.',
        'Give positions from 0 to 31, such as 0-3,6.',
      )
    }
    for (let position = first; position <= last; position++) mask |= 1 << position
  }
  return mask >>> 0
}

/** A name from the table, `ad:0x16` for a whole field, or `ad:0xff/0-3` for some of its bytes. */
export function parseSelector(text: string): Selector {
  const named = NAMED_SELECTORS.find(({ key }) => key === text)
  if (named) return named.selector
  const [, type, positions] = /^ad:\s*(0x[\da-f]{1,2}|[1-9]\d*)\s*(?:\/(.*))?$/i.exec(text) ?? []
  const adType = Number(type)
  if (!(adType <= 0xff)) {
    throw new StudioError(
      'INVALID_INPUT',
      text.startsWith('ad:') ? 'The AD type is not valid.' : `"${text}" is no part of an advertisement.`,
      text.startsWith('ad:')
        ? 'Give a number up to 255, such as 0x16.'
        : `Use ${NAMED_SELECTORS.map(({ key }) => key).join(', ')}, ad:TYPE or ad:TYPE/BYTES.`,
    )
  }
  return positions === undefined
    ? { type: 'adData', adType }
    : { type: 'maskedAdData', adType, mask: parseMask(positions) }
}

export const formatAdType = (adType: number): string => `0x${adType.toString(16).padStart(2, '0')}`

export function formatSelector(selector: Selector): string {
  if (selector.type === 'mac') return 'mac'
  const field = `ad:${formatAdType(selector.adType)}`
  return selector.type === 'adData' ? field : `${field}/${formatMask(selector.mask)}`
}

export function namedSelector(selector: Selector): (typeof NAMED_SELECTORS)[number] | undefined {
  return NAMED_SELECTORS.find((named) => formatSelector(named.selector) === formatSelector(selector))
}

export function describeSelector(selector: Selector): string {
  return namedSelector(selector)?.label ?? formatSelector(selector)
}

export function describeOutput({ exclude, output }: FilterMetadata): string {
  if (exclude) return 'Excludes'
  if (output.type === 'assetId') return `Id from ${describeSelector(output.basedOn)}`
  return output.type === 'mac' ? 'MAC address' : 'Nothing'
}
