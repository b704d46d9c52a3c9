import { sameBytes } from '../../../shared/bytes.ts'
import { KEY_NAMES } from '../../../shared/keys.ts'
import type { KeyName } from '../../../shared/keys.ts'
import { isObject } from '../../support/json.ts'
import { parseKey } from '../keys.ts'
import type { KnownKeys } from '../keys.ts'
import { invalidKeyFile, isBlank } from './imported-site.ts'

/** `admin`, `adminKey` and the cloud's `ADMIN_KEY` are one name. */
const plainName = (name: string): string =>
  name
    .toLowerCase()
    .replace(/[\s_-]/g, '')
    .replace(/key$/, '')

const KEYS_BY_PLAIN_NAME = new Map<string, KeyName>([
  ...KEY_NAMES.map((name): [string, KeyName] => [plainName(name), name]),
  ['guest', 'basic'],
])

export function keyNamed(name: unknown): KeyName | undefined {
  return typeof name === 'string' ? KEYS_BY_PLAIN_NAME.get(plainName(name)) : undefined
}

/** The keys among an object's fields, which may be none. A null or empty value is a key that is not known. */
export function keysIn(value: unknown): KnownKeys {
  const keys: KnownKeys = {}
  for (const [field, text] of Object.entries(isObject(value) ? value : {})) {
    const name = keyNamed(field)
    if (!name || isBlank(text)) continue
    const key = parseKey(text, name)
    const earlier = keys[name]
    if (earlier && !sameBytes(earlier, key)) {
      const hint = name === 'basic' ? ' ("guest" is its old name)' : ''
      throw invalidKeyFile(
        `The key "${name}" is given twice${hint}, with different values.`,
        'Keep the right one.',
      )
    }
    keys[name] = key
  }
  return keys
}

export function hasAnyKey(keys: KnownKeys): boolean {
  return KEY_NAMES.some((name) => keys[name])
}

/** The Python library's dictionary of keys. Some may be missing, but not all. */
export function keysFromObject(value: unknown): KnownKeys {
  const keys = keysIn(value)
  if (hasAnyKey(keys)) return keys
  throw invalidKeyFile('No keys are given.', `Give an object with these fields: ${KEY_NAMES.join(', ')}.`)
}
