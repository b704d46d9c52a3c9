import { StudioError } from '../../../shared/api/errors.ts'
import { missingKeys } from '../keys.ts'
import type { ImportedSite } from './read-key-file.ts'

/** The one site of a file, or its one site with all seven keys. */
export function onlySite(sources: ImportedSite[]): ImportedSite {
  const usable = sources.length > 1 ? sources.filter(({ keys }) => missingKeys(keys).length === 0) : sources
  if (usable.length === 1) return usable[0]!
  throw new StudioError(
    'INVALID_KEY_FILE',
    `The file holds the keys of ${sources.length} sites.`,
    'Import it instead, which makes a site of each.',
  )
}
