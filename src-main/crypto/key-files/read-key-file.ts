import { StudioError } from '../../../shared/api/errors.ts'
import { formatSize, readLimitedFile } from '../../support/files.ts'
import { isObject, MAX_JSON_BYTES, parseJson } from '../../support/json.ts'
import { isZip } from '../../support/zip.ts'
import { missingKeys } from '../keys.ts'
import { readCloudExport } from './cloud-export.ts'
import { isCloudEntry, siteFromCloudEntry } from './cloud-keys.ts'
import { invalidKeyFile, newSite } from './imported-site.ts'
import type { ImportedSite } from './imported-site.ts'
import { hasAnyKey, keysIn } from './key-dictionary.ts'
import {
  TOOL_CONFIG,
  findCsutilKeys,
  findPointedKeys,
  isCsutilConfig,
  pointsToKeyFile,
  siteFromCsutilConfig,
} from './tool-files.ts'
import type { KeySource } from './tool-files.ts'

export type { ImportedSite, ImportedStone } from './imported-site.ts'
export { keysFromObject } from './key-dictionary.ts'

/** An export with photos. JSON has a far lower limit. */
const MAX_KEY_FILE_BYTES = 256 * 1024 * 1024

/** A file's sites, or one site whose keys are in another file. */
type Content = { sites: ImportedSite[] } | { site: ImportedSite; findKeys: () => KeySource }

function unknownFormat(): StudioError {
  return invalidKeyFile(
    'The file holds no Crownstone keys in a known format.',
    "Give a Python or csutil key file, a csutil config.json, a tool_config.json, the cloud's keys as JSON, or its user-data zip.",
  )
}

function parseKeyJson(bytes: Uint8Array): unknown {
  if (bytes.length <= MAX_JSON_BYTES) return parseJson(bytes, invalidKeyFile)
  throw new StudioError(
    'FILE_TOO_LARGE',
    `The key file is larger than the limit of ${formatSize(MAX_JSON_BYTES)} for JSON.`,
    'Check that it is the right file.',
  )
}

function contentOfJson(json: unknown, path: string): Content {
  if (pointsToKeyFile(json))
    return { site: newSite(TOOL_CONFIG, {}), findKeys: () => findPointedKeys(json, path) }
  if (isCsutilConfig(json)) {
    const site = { ...siteFromCsutilConfig(json), keys: keysIn(json) }
    return hasAnyKey(site.keys) ? { sites: [site] } : { site, findKeys: () => findCsutilKeys(path) }
  }
  const entries: unknown[] = Array.isArray(json) ? json : [json]
  if (entries.every(isCloudEntry)) return { sites: entries.map(siteFromCloudEntry) }
  if (!isObject(json)) throw unknownFormat()
  if (isObject(json.keys)) return { sites: [newSite(TOOL_CONFIG, { keys: keysIn(json.keys) })] }
  return { sites: [newSite('Python or csutil key file', { keys: keysIn(json) })] }
}

function readContent(path: string): Content {
  const bytes = readLimitedFile(path, MAX_KEY_FILE_BYTES, 'key file')
  try {
    const content = isZip(bytes)
      ? { sites: readCloudExport(bytes) }
      : contentOfJson(parseKeyJson(bytes), path)
    if ('sites' in content && !content.sites.some((site) => hasAnyKey(site.keys))) throw unknownFormat()
    return content
  } catch (error) {
    if (!(error instanceof StudioError)) throw error
    // An import may read two files, so the message says which.
    const code = error.code === 'INVALID_INPUT' ? 'INVALID_KEY_FILE' : error.code
    throw new StudioError(code, `"${path}": ${error.message}`, error.remedy)
  }
}

/** Only one hop is followed, so files that point at each other end here. */
function withKeysFrom(site: ImportedSite, { path, warning }: KeySource): ImportedSite {
  const content = readContent(path)
  if (!('sites' in content)) {
    throw invalidKeyFile(
      `"${path}" takes its keys from yet another file.`,
      'Name the file that holds them with --keys.',
    )
  }
  const [source, ...others] = content.sites
  if (!source || others.length > 0) {
    throw invalidKeyFile(`"${path}" holds the keys of several sites.`, 'Import that file by itself.')
  }
  const warnings = [...(warning ? [warning] : []), ...site.warnings, ...source.warnings]
  return { ...site, keys: source.keys, warnings }
}

/**
 * The sites in a key file or a cloud export, whose format is told by its content. At least one has a key.
 * `keysPath` gives the keys for a csutil config.json, or for a tool_config.json that points elsewhere.
 */
export function readKeyFile(path: string, { keysPath }: { keysPath?: string } = {}): ImportedSite[] {
  const content = readContent(path)
  const hasOwnKeys = 'sites' in content
  const sites = hasOwnKeys
    ? content.sites
    : [withKeysFrom(content.site, keysPath === undefined ? content.findKeys() : { path: keysPath })]
  for (const { keys, warnings } of sites) {
    if (hasOwnKeys && keysPath !== undefined)
      warnings.push('The file has keys of its own, so --keys was not used.')
    const missing = missingKeys(keys)
    if (missing.length > 0) {
      warnings.push(`Setting up a stone takes all seven keys, and the file lacks: ${missing.join(', ')}.`)
    }
  }
  return sites
}
