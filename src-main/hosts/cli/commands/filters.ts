/** Editing a site's filters. None of this needs the keys or a radio. */
import type { FilterDefinition } from '../../../../shared/api/assets.ts'
import { StudioError } from '../../../../shared/api/errors.ts'
import { compileSet, formatCrc, formatRate } from '../../../../shared/assets/compile.ts'
import type { CompiledSet } from '../../../../shared/assets/compile.ts'
import {
  describeOutput,
  describeSelector,
  NAMED_SELECTORS,
  parseSelector,
} from '../../../../shared/assets/selectors.ts'
import { toHex } from '../../../../shared/bytes.ts'
import { plural } from '../../../../shared/format.ts'
import { NO_PROFILE } from '../../../../shared/protocol/filters/filter.ts'
import type { FilterOutput } from '../../../../shared/protocol/filters/filter.ts'
import { FILTER_SPACE, MAX_FILTERS } from '../../../../shared/protocol/filters/store.ts'
import { readFilterFile, writeFilterFile } from '../../../features/assets/filter-file.ts'
import { readList } from '../../../features/assets/read-list.ts'
import { SiteFilters } from '../../../features/assets/site-filters.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, say } from '../output.ts'
import { withStudio } from '../with-studio.ts'

type SiteOptions = GlobalOptions & { site: string }

interface AddOptions extends SiteOptions {
  id?: number
  replace?: boolean
  name?: string
  cuckoo?: boolean
  match: string
  format?: 'hex' | 'text'
  report?: 'mac' | 'id' | 'none'
  idFrom?: string
  exclude?: boolean
  profile?: number
  encoding?: string
  sheet?: string
}

function printSet({ filters, masterCrc, spaceNeeded }: CompiledSet, json: boolean | undefined): void {
  const rows = filters.map(({ definition, bytes, crc, falsePositiveRate }) => ({
    ...definition,
    size: bytes.length,
    falsePositiveRate,
    crc,
    hex: toHex(bytes),
  }))
  printItems(rows, json, {
    Id: (row) => row.id,
    Name: (row) => row.name || null,
    Kind: (row) => (row.filterType === 'cuckoo' ? 'cuckoo' : 'exact'),
    'Matches on': (row) => describeSelector(row.input),
    Reports: describeOutput,
    Items: (row) => row.items.length,
    Bytes: (row) => row.size,
    'False positives': (row) => formatRate(row.falsePositiveRate),
  })
  say(
    `${plural(filters.length, 'filter')}, ${spaceNeeded} of ${FILTER_SPACE} bytes, CRC ${formatCrc(masterCrc)}.`,
  )
}

/** Does the work, and lists the filters as they are then. */
function withFilters(options: SiteOptions, work?: (filters: SiteFilters) => void): Promise<void> {
  return withStudio(options, ({ sites, tools }) => {
    const filters = new SiteFilters(tools.workspace, sites.get(options.site))
    work?.(filters)
    printSet(filters.compiled(), options.json)
  })
}

function outputOf({ match, idFrom, report = idFrom ? 'id' : 'mac' }: AddOptions): FilterOutput {
  if (report === 'id') return { type: 'assetId', basedOn: parseSelector(idFrom ?? match) }
  if (idFrom === undefined) return { type: report }
  throw new StudioError('INVALID_INPUT', `--id-from does not go with --report ${report}.`, 'Leave one out.')
}

function freeId(filters: FilterDefinition[]): number {
  for (let id = 0; id < MAX_FILTERS; id++) if (filters.every((filter) => filter.id !== id)) return id
  throw new StudioError(
    'INVALID_INPUT',
    'The site has eight filters, and a stone holds no more.',
    'Remove one.',
  )
}

export function add(file: string, options: AddOptions): Promise<void> {
  if (options.replace && options.id === undefined) {
    throw new StudioError('INVALID_INPUT', '--replace does not say which filter.', 'Add --id.')
  }
  const input = parseSelector(options.match)
  const output = outputOf(options)
  const format = options.format ?? NAMED_SELECTORS.find(({ key }) => key === options.match)?.format ?? 'hex'
  const { items, warnings } = readList(file, format, options)
  for (const warning of warnings) say(`Warning: ${warning}`)
  return withFilters(options, (filters) => {
    const id = options.id ?? freeId(filters.list())
    const { name = '', exclude = false, profile: profileId = NO_PROFILE } = options
    const filterType = options.cuckoo ? 'cuckoo' : 'exactMatch'
    filters.save(
      { id, name, filterType, exclude, profileId, input, output, format, items },
      options.replace ? id : undefined,
    )
  })
}

export function list(options: SiteOptions): Promise<void> {
  return withFilters(options)
}

export function remove(id: number, options: SiteOptions): Promise<void> {
  return withFilters(options, (filters) => filters.remove(id))
}

export function exportFile(file: string, options: SiteOptions & { force?: boolean }): Promise<void> {
  return withFilters(options, (filters) => writeFilterFile(file, filters.list(), options.force))
}

export function importFile(file: string, options: SiteOptions & { yes?: boolean }): Promise<void> {
  const imported = readFilterFile(file)
  return withFilters(options, (filters) => filters.import(imported, options.yes))
}

export function check(file: string, options: GlobalOptions): void {
  printSet(compileSet(readFilterFile(file)), options.json)
}
