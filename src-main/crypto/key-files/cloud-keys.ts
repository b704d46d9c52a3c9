import { sameBytes } from '../../../shared/bytes.ts'
import { KEY_NAMES } from '../../../shared/keys.ts'
import { isObject, objectsOf } from '../../support/json.ts'
import type { JsonObject } from '../../support/json.ts'
import { parseKey } from '../keys.ts'
import type { KnownKeys } from '../keys.ts'
import { isBlank, newSite, textOf } from './imported-site.ts'
import type { ImportedSite } from './imported-site.ts'
import { keyNamed, keysIn } from './key-dictionary.ts'

/** Stones are set up with keys that never expire, which have a `ttl` of 0. */
export function isPermanent({ ttl }: JsonObject): boolean {
  return ttl === 0 || ttl === '0' || isBlank(ttl)
}

/** The key that these records agree on. Null when there are none, or when they differ. */
export function agreedKey(records: JsonObject[], label: string): Uint8Array | null {
  const [first, ...others] = records.map((record) => parseKey(record.key, label))
  return first && others.every((other) => sameBytes(first, other)) ? first : null
}

/** The `sphereKeys` of one keysV2 entry. */
export function readSphereKeys(sphereKeys: unknown): { keys: KnownKeys; warnings: string[] } {
  const all = objectsOf(sphereKeys)
  const permanent = all.filter(isPermanent)
  const keys: KnownKeys = {}
  const warnings: string[] = []
  if (permanent.length < all.length) {
    warnings.push('Keys that expire were left out, because stones are set up with permanent ones.')
  }
  for (const name of KEY_NAMES) {
    const records = permanent.filter((record) => keyNamed(record.keyType) === name)
    const key = agreedKey(records, name)
    if (key) keys[name] = key
    else if (records.length > 0) {
      warnings.push(
        `The key "${name}" was left out, because the file has different values for it. Remove those that the stones do not use, and import it again.`,
      )
    }
  }
  return { keys, warnings }
}

export function isCloudEntry(value: unknown): value is JsonObject {
  return isObject(value) && (Array.isArray(value.sphereKeys) || ('sphereId' in value && isObject(value.keys)))
}

/** One sphere of a reply to `/users/{id}/keysV2` or the older `/users/{id}/keys`. */
export function siteFromCloudEntry(entry: JsonObject): ImportedSite {
  const cloudId = textOf(entry.sphereId)
  if (!Array.isArray(entry.sphereKeys))
    return newSite('cloud keys (legacy)', { cloudId, keys: keysIn(entry.keys) })

  const { keys, warnings } = readSphereKeys(entry.sphereKeys)
  const stones = isObject(entry.stoneKeys) ? Object.keys(entry.stoneKeys).length : 0
  if (stones > 0) {
    warnings.push(
      `The device keys of ${stones === 1 ? '1 stone' : `${stones} stones`} were left out, because the file gives no stone ids or MAC addresses for them. The user-data zip has both.`,
    )
  }
  return newSite('cloud keys (keysV2)', { cloudId, keys, warnings })
}
