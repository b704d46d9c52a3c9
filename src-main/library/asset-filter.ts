/** The filter builder of the Python library: choose an input with `filterBy…`, and an output with `output…`. */
import type { FilterDefinition, ItemFormat } from '../../shared/api/assets.ts'
import { StudioError } from '../../shared/api/errors.ts'
import { compileSet } from '../../shared/assets/compile.ts'
import type { CompiledFilter } from '../../shared/assets/compile.ts'
import { SPELLINGS } from '../../shared/assets/items.ts'
import { parseSelector } from '../../shared/assets/selectors.ts'
import { toHex } from '../../shared/bytes.ts'
import { AD_TYPES } from '../../shared/protocol/ad-structures.ts'
import { MAX_FILTER_SIZE, NO_PROFILE } from '../../shared/protocol/filters/filter.ts'
import type { FilterOutput, Selector } from '../../shared/protocol/filters/filter.ts'
import { MAX_FILTERS } from '../../shared/protocol/filters/store.ts'
import { BYTES, FLAG, listOf, oneOf, parameter, readArguments, TEXT, wholeNumber } from './arguments.ts'
import type { Bytes } from './arguments.ts'

export const FilterType = { CUCKOO: 'cuckoo', EXACT_MATCH: 'exactMatch' } as const
export type FilterType = (typeof FilterType)[keyof typeof FilterType]

export const FILTER_ID = wholeNumber(0, MAX_FILTERS - 1)
const BYTE = wholeNumber(0, 255)
const BITMASK = wholeNumber(1, 0xffffffff).optional()
const COMPLETE = FLAG.default(true)
const PATTERN = parameter<string>(
  'up to 31 ASCII characters',
  (value) => typeof value === 'string' && /^[\x20-\x7e]{1,31}$/.test(value),
)
/** What the Python library allows beside the items when it chooses a type. The same figure gives the same CRC. */
const ESTIMATED_OVERHEAD = 100

type Complete = boolean | { complete?: boolean }
type Bitmask = number | { bitmask?: number }

/** What an asset's three-byte id is a hash of. Each method returns the filter. */
export interface AssetIdSource {
  basedOnMac(): AssetFilter
  basedOnName(complete?: Complete): AssetFilter
  basedOnManufacturerData(): AssetFilter
  basedOnAdData(adType: number, bitmask?: Bitmask): AssetFilter
}

const nameType = (complete: boolean): number => (complete ? AD_TYPES.completeName : AD_TYPES.shortName)

const field = (adType: number, mask?: number): Selector =>
  mask === undefined ? { type: 'adData', adType } : { type: 'maskedAdData', adType, mask }

export class AssetFilter {
  #id: number | undefined
  #input: { selector: Selector; format: ItemFormat; values: string[] } | undefined
  #output: FilterOutput | undefined
  #type: FilterType | undefined
  #exclude = false
  #profileId = NO_PROFILE
  #maxSize = MAX_FILTER_SIZE

  /** The id is the filter's place on a stone, from 0 to 7. */
  constructor(filterId?: number | { filterId?: number }) {
    this.#id = readArguments('AssetFilter', { filterId: FILTER_ID.optional() }, [filterId]).filterId
  }

  filterByMacAddress(macAddresses: readonly string[]): this {
    const call = readArguments('filterByMacAddress', { macAddresses: listOf(TEXT, 'addresses') }, [
      macAddresses,
    ])
    return this.#filterBy({ type: 'mac' }, 'mac', call.macAddresses)
  }

  /** `complete` chooses between the complete name and the shortened one. */
  filterByName(names: readonly string[], complete?: Complete): this {
    const parameters = { names: listOf(TEXT, 'names'), complete: COMPLETE }
    const call = readArguments('filterByName', parameters, [names, complete])
    return this.#filterBy(field(nameType(call.complete)), 'text', call.names)
  }

  /** `?` stands for any one character, and a `*` at the end for any rest. */
  filterByNameWithWildcards(name: string, complete?: Complete): this {
    const parameters = { name: PATTERN, complete: COMPLETE }
    const call = readArguments('filterByNameWithWildcards', parameters, [name, complete])
    const pattern = call.name.replace(/\*$/, '')
    // Without a star the bytes after the pattern count too, so that a longer name differs.
    const counts = (at: number): boolean =>
      at < pattern.length ? pattern[at] !== '?' : pattern === call.name
    const mask = Array.from({ length: 32 }, (_, at) => (counts(at) ? 2 ** at : 0)).reduce((a, b) => a + b)
    return this.#filterBy(field(nameType(call.complete), mask), 'text', [pattern.replaceAll('?', '')])
  }

  filterByCompanyId(companyIds: readonly number[]): this {
    const parameters = { companyIds: listOf(wholeNumber(0, 0xffff), 'company ids') }
    const call = readArguments('filterByCompanyId', parameters, [companyIds])
    return this.#filterBy(parseSelector('company'), 'companyId', call.companyIds.map(String))
  }

  /** Bit N of `bitmask` selects byte N of the field, and each asset lists the selected bytes. */
  filterByAdData(adType: number, assets: readonly Bytes[], bitmask?: Bitmask): this {
    const parameters = { adType: BYTE, assets: listOf(BYTES, 'lists of bytes'), bitmask: BITMASK }
    const call = readArguments('filterByAdData', parameters, [adType, assets, bitmask])
    return this.#filterBy(field(call.adType, call.bitmask), 'hex', call.assets.map(toHex))
  }

  setFilterId(filterId: number): this {
    this.#id = readArguments('setFilterId', { filterId: FILTER_ID }, [filterId]).filterId
    return this
  }

  /** Without it, a short list of items of one length is matched exactly, and any other by a cuckoo filter. */
  setFilterType(filterType: FilterType): this {
    const parameters = { filterType: oneOf(Object.values(FilterType)) }
    this.#type = readArguments('setFilterType', parameters, [filterType]).filterType
    return this
  }

  /** What it matches then passes no other filter. It needs no output. */
  setExclude(exclude?: boolean | { exclude?: boolean }): this {
    this.#exclude = readArguments('setExclude', { exclude: FLAG.default(true) }, [exclude]).exclude
    return this
  }

  /** Behaviours count a matching asset as this profile. 255 is none. */
  setProfileId(profileId: number): this {
    this.#profileId = readArguments('setProfileId', { profileId: BYTE }, [profileId]).profileId
    return this
  }

  /** In bytes. It only guides the choice of type. */
  setMaxFilterSize(maxFilterSize: number): this {
    const parameters = { maxFilterSize: wholeNumber(0, 0xffff) }
    this.#maxSize = readArguments('setMaxFilterSize', parameters, [maxFilterSize]).maxFilterSize
    return this
  }

  outputMacRssiReport(): this {
    this.#output = { type: 'mac' }
    return this
  }

  outputNone(): this {
    this.#output = { type: 'none' }
    return this
  }

  outputAssetId(...none: []): AssetIdSource {
    readArguments('outputAssetId', {}, none)
    const use = (basedOn: Selector): this => {
      this.#output = { type: 'assetId', basedOn }
      return this
    }
    return {
      basedOnMac: () => use({ type: 'mac' }),
      basedOnName: (...given) =>
        use(field(nameType(readArguments('basedOnName', { complete: COMPLETE }, given).complete))),
      basedOnManufacturerData: () => use(field(AD_TYPES.manufacturerData)),
      basedOnAdData(...given) {
        const { adType, bitmask } = readArguments('basedOnAdData', { adType: BYTE, bitmask: BITMASK }, given)
        return use(field(adType, bitmask))
      },
    }
  }

  getFilterId(): number | null {
    return this.#id ?? null
  }

  getCrc(): number {
    return this.#compile().crc
  }

  /** The bytes that a stone stores. */
  serialize(): Uint8Array {
    return this.#compile().bytes
  }

  /** The filter as the app's filter files hold it. Throws while it lacks an id, an input or an output. */
  toDefinition(): FilterDefinition {
    const lacks = (what: string, remedy: string): never => {
      throw new StudioError('INVALID_INPUT', `The filter has no ${what}.`, `Call ${remedy} first.`)
    }
    const id = this.#id ?? lacks('id', 'setFilterId')
    const { selector, format, values } = this.#input ?? lacks('input', 'one of the filterBy methods')
    const output =
      this.#output ??
      (this.#exclude
        ? { type: 'mac' as const }
        : lacks('output', 'outputMacRssiReport, outputNone, or outputAssetId and one of its basedOn methods'))
    const sizes = [...new Set(values)].map((value) => SPELLINGS[format].read(value)?.length ?? 0)
    const total = sizes.reduce((sum, size) => sum + size, ESTIMATED_OVERHEAD)
    const isExact = new Set(sizes).size === 1 && total < this.#maxSize
    return {
      id,
      name: `Filter ${id}`,
      filterType: this.#type ?? (isExact ? 'exactMatch' : 'cuckoo'),
      exclude: this.#exclude,
      profileId: this.#profileId,
      input: selector,
      output,
      format,
      items: values.map((value) => ({ value })),
    }
  }

  #filterBy(selector: Selector, format: ItemFormat, values: string[]): this {
    this.#input = { selector, format, values }
    return this
  }

  #compile(): CompiledFilter {
    return compileSet([this.toDefinition()]).filters[0]!
  }
}
