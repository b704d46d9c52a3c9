/** A site's filters as JSON: in the workspace, and in a file. */
import { z } from 'zod'
import { MAX_LIST_BYTES } from '../../../shared/api/assets.ts'
import type { FilterDefinition } from '../../../shared/api/assets.ts'
import { filterDefinition } from '../../../shared/api/contract/assets.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { compileSet } from '../../../shared/assets/compile.ts'
import { MAX_FILTERS } from '../../../shared/protocol/filters/store.ts'
import { isObject, parseJson } from '../../support/json.ts'
import { readLimitedFile, writeFileSafely } from '../../support/files.ts'
import { decodeText, shortList } from '../../support/text.ts'

const FORMAT = 'crownstone-studio-filters'
const VERSION = 1

const document = z.object({
  version: z.literal(VERSION),
  filters: z.array(filterDefinition).max(MAX_FILTERS),
})

export function toDocument(filters: readonly FilterDefinition[]): object {
  return { format: FORMAT, version: VERSION, filters }
}

function notFilters(): StudioError {
  return new StudioError(
    'INVALID_INPUT',
    'The file holds no asset filters.',
    'Give a filter file that Crownstone Studio exported.',
  )
}

export function fromDocument(value: unknown): FilterDefinition[] {
  if (!isObject(value) || value.format !== FORMAT) throw notFilters()
  if (typeof value.version === 'number' && value.version > VERSION) {
    throw new StudioError(
      'INVALID_INPUT',
      `The filters are in format ${value.version}, and this version reads format ${VERSION}.`,
      'Update Crownstone Studio.',
    )
  }
  const result = document.safeParse(value)
  if (result.success) return result.data.filters
  throw new StudioError(
    'INVALID_INPUT',
    `The filters are not valid: check ${shortList(result.error.issues.map(({ path }) => path.join('.')))}.`,
    'There may be eight, with ids from 0 to 7. Compare the fields with an exported file.',
  )
}

function readJson(path: string): unknown {
  const bytes = readLimitedFile(path, MAX_LIST_BYTES, 'filter file')
  if (decodeText(bytes).guessed) {
    throw new StudioError('INVALID_INPUT', 'The filter file is not UTF-8 text.', 'Save it as UTF-8.')
  }
  return parseJson(bytes, (message, remedy) => new StudioError('INVALID_INPUT', message, remedy))
}

/** Throws unless a stone can keep the filters. */
export function readFilterFile(path: string): FilterDefinition[] {
  return compileSet(fromDocument(readJson(path))).filters.map(({ definition }) => definition)
}

export function writeFilterFile(path: string, filters: readonly FilterDefinition[], overwrite = false): void {
  writeFileSafely(path, `${JSON.stringify(toDocument(filters), null, 2)}\n`, { overwrite })
}
