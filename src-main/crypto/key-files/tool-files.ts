// Two formats that keep their keys in another file: csutil's config.json and the SDK's tool_config.json.
import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { basename, dirname, join, resolve, win32 } from 'node:path'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { isObject } from '../../support/json.ts'
import type { JsonObject } from '../../support/json.ts'
import { parseKey } from '../keys.ts'
import {
  MAX_BEACON_NUMBER,
  UNKNOWN_STONE,
  invalidKeyFile,
  isBlank,
  newSite,
  readSiteIdentity,
  wholeNumberOf,
} from './imported-site.ts'
import type { ImportedSite } from './imported-site.ts'

/** Where the keys are, and what to tell a user who did not name that file. */
export interface KeySource {
  path: string
  warning?: string
}

export const TOOL_CONFIG = 'tool_config.json'

export function isCsutilConfig(value: unknown): value is JsonObject {
  return isObject(value) && ('crownstoneId' in value || 'ibeaconUUID' in value)
}

export function pointsToKeyFile(value: unknown): value is JsonObject {
  return isObject(value) && !isBlank(value.absolutePathToKeyFile)
}

/** The site and its one stone, still without the site's keys. */
export function siteFromCsutilConfig(config: JsonObject): ImportedSite {
  const { warnings, ...identity } = readSiteIdentity(config.sphereId, config.ibeaconUUID)
  function readNumber(field: string, least: number, most: number): number | null {
    const value = wholeNumberOf(config[field], least, most)
    if (value === null)
      warnings.push(`"${field}" is missing, or is not a whole number from ${least} to ${most}.`)
    return value
  }
  const stone = {
    ...UNKNOWN_STONE,
    stoneId: readNumber('crownstoneId', 1, MAX_STONE_ID),
    major: readNumber('ibeaconMajor', 0, MAX_BEACON_NUMBER),
    minor: readNumber('ibeaconMinor', 0, MAX_BEACON_NUMBER),
    meshDeviceKey: isBlank(config.meshDeviceKey) ? null : parseKey(config.meshDeviceKey, 'meshDeviceKey'),
  }
  return newSite('csutil config.json', { ...identity, stones: [stone], warnings })
}

/** `lab-keys.json` for `lab-config.json`, or else `keys.json`, in the same folder. */
export function findCsutilKeys(configPath: string): KeySource {
  const names = [basename(configPath).replace(/config/i, 'keys'), 'keys.json']
  const name = names.find(
    (name) => name !== basename(configPath) && existsSync(join(dirname(configPath), name)),
  )
  if (!name) {
    throw invalidKeyFile(
      "A csutil config.json describes one stone and does not hold the site's keys.",
      'Name the key file with --keys, or put it in the same folder as keys.json.',
    )
  }
  const path = join(dirname(configPath), name)
  return {
    path,
    warning: `The keys were taken from "${path}". If they are elsewhere, name that file with --keys.`,
  }
}

/** A key pasted into the wrong field must not come back in a message as a path. */
function looksLikePath(value: unknown): value is string {
  if (typeof value !== 'string' || value.length > 1000 || /\p{C}/u.test(value)) return false
  return /\.json$/i.test(value) || (value.trim().length > 16 && /[\\/]/.test(value))
}

/** The file that `absolutePathToKeyFile` names, or else its namesake beside the config, as after a move. */
export function findPointedKeys(config: JsonObject, configPath: string): KeySource {
  const remedy = 'Correct "absolutePathToKeyFile", or name the key file with --keys.'
  const pointer = config.absolutePathToKeyFile
  if (!looksLikePath(pointer))
    throw invalidKeyFile('The path of the key file does not look like one.', remedy)

  const folder = dirname(configPath)
  const path = resolve(folder, pointer.trim().replace(/^~(?=[\\/])/, homedir))
  // On Windows, merely looking at a network path signs in to the server that it names.
  const isNetworkPath = /^\s*[\\/]{2}/.test(pointer)
  if (!isNetworkPath && existsSync(path)) return { path }

  const cause = `The key file "${pointer}" ${isNetworkPath ? 'is on a network share, which is not opened unasked' : 'does not exist'}`
  // win32 splits at both kinds of slash.
  const beside = resolve(folder, win32.basename(pointer.trim()))
  if (beside === resolve(configPath) || !existsSync(beside)) {
    throw invalidKeyFile(`${cause}, and none of that name is beside ${basename(configPath)}.`, remedy)
  }
  return { path: beside, warning: `${cause}, so the keys were taken from "${beside}".` }
}
