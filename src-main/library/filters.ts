/** The filter calls of `ble.control` and `uart.assetFilter`. The stone spreads what it is given over its mesh. */
import { StudioError } from '../../shared/api/errors.ts'
import { compileSet } from '../../shared/assets/compile.ts'
import type { CompiledSet } from '../../shared/assets/compile.ts'
import { masterCrc, uploadChunks } from '../../shared/protocol/filters/store.ts'
import type { FilterSummary } from '../../shared/protocol/filters/store.ts'
import { readSummaries, uploadFilters } from '../features/assets/upload.ts'
import type { StoneControl } from '../stone/control.ts'
import { Limiter } from '../support/limiter.ts'
import { isWithin, listOf, parameter, readArguments, wholeNumber } from './arguments.ts'
import { AssetFilter, FILTER_ID } from './asset-filter.ts'

export interface FilterSummaries {
  masterVersion: number
  masterCrc: number
  /** In bytes. */
  freeSpace: number
  summaries: FilterSummary[]
}

const FILTER = parameter<AssetFilter>('an AssetFilter', (value) => value instanceof AssetFilter)
const FILTERS = listOf(FILTER, 'AssetFilters')
/** Version 0 marks an unfinished edit. */
const MASTER_VERSION = wholeNumber(1, 0xfffe)
const SUMMARY = parameter<FilterSummary>('one of the summaries of getFilterSummaries', (value) => {
  const { id, crc } = Object(value) as FilterSummary
  return isWithin(id, 0, 255) && isWithin(crc, 0, 0xffffffff)
})

const compile = (filters: AssetFilter[]): CompiledSet => compileSet(filters.map((one) => one.toDefinition()))

export class FilterModule {
  /** The chunks of two uploads must not mix. */
  readonly #turn = new Limiter()

  constructor(protected readonly stone: () => StoneControl) {}

  /**
   * Leaves the stone with exactly these filters, and resolves with the master version, which goes up by one
   * unless it is given. Filters that it had cannot be read back.
   */
  async setFilters(
    filters: readonly AssetFilter[],
    masterVersion?: number | { masterVersion?: number },
  ): Promise<number> {
    const parameters = { filters: FILTERS, masterVersion: MASTER_VERSION.optional() }
    const call = readArguments('setFilters', parameters, [filters, masterVersion])
    const set = compile(call.filters)
    const options = { heard: [], lastUpload: null, replaceUnknown: true, version: call.masterVersion }
    return (await this.#inTurn((stone) => uploadFilters(stone, set, options))).masterVersion
  }

  async getFilterSummaries(): Promise<FilterSummaries> {
    const { masterVersion, masterCrc, freeSpace, filters } = await this.#inTurn(readSummaries)
    return { masterVersion, masterCrc, freeSpace, summaries: filters }
  }

  /** The stone drops an edit that is not committed within 20 s. */
  async uploadFilter(filter: AssetFilter): Promise<void> {
    const call = readArguments('uploadFilter', { filter: FILTER }, [filter])
    const { id, bytes } = compile([call.filter]).filters[0]!
    await this.#inTurn(async (stone) => {
      for (const chunk of uploadChunks(id, bytes)) await stone.send('uploadFilter', chunk)
    })
  }

  async removeFilter(filterId: number): Promise<void> {
    const call = readArguments('removeFilter', { filterId: FILTER_ID }, [filterId])
    await this.#inTurn((stone) => stone.send('removeFilter', call))
  }

  /** `filters` are the uploaded ones, and `filterSummaries` stand for those that stay on the stone. */
  async commitFilterChanges(
    masterVersion: number,
    filters: readonly AssetFilter[],
    filterSummaries?: readonly FilterSummary[] | { filterSummaries?: readonly FilterSummary[] },
  ): Promise<void> {
    const call = readArguments(
      'commitFilterChanges',
      {
        masterVersion: MASTER_VERSION,
        filters: FILTERS,
        filterSummaries: listOf(SUMMARY, 'summaries').default([]),
      },
      [masterVersion, filters, filterSummaries],
    )
    const all = [...compile(call.filters).filters, ...call.filterSummaries]
    if (new Set(all.map(({ id }) => id)).size < all.length) {
      const remedy = 'Leave the summary of a replaced filter out.'
      throw new StudioError('INVALID_INPUT', 'Two of the filters and summaries have the same id.', remedy)
    }
    const version = { masterVersion: call.masterVersion, masterCrc: masterCrc(all) }
    await this.#inTurn((stone) => stone.send('commitFilters', version))
  }

  /** The stone is the one that is connected at the call. */
  #inTurn<T>(work: (stone: StoneControl) => Promise<T>): Promise<T> {
    const stone = this.stone()
    return this.#turn.run(() => work(stone))
  }
}
