import { randomBytes } from 'node:crypto'
import { StudioError } from '../../shared/api/errors.ts'
import { fromHex, isHex } from '../../shared/bytes.ts'
import { KEY_NAMES } from '../../shared/keys.ts'
import type { KeyName } from '../../shared/keys.ts'

export const KEY_SIZE = 16

export type SiteKeys = Record<KeyName, Uint8Array>

/** Members, guests and old cloud accounts hold only some of a site's keys. */
export type KnownKeys = Partial<SiteKeys>

/** Takes 16 ASCII characters or 32 hex digits. `label` names the key in the error, which never shows it. */
export function parseKey(text: unknown, label: string): Uint8Array {
  if (typeof text === 'string') {
    // Spaces count in a text key, so only a hex key is trimmed.
    if (/^[\x20-\x7e]{16}$/.test(text)) return new TextEncoder().encode(text)
    const digits = text.trim()
    if (digits.length === 2 * KEY_SIZE && isHex(digits)) return fromHex(digits)
  }
  const found = typeof text === 'string' ? `has ${text.length} characters that make no key` : 'is not text'
  throw new StudioError(
    'INVALID_KEY',
    `The key "${label}" ${found}.`,
    'A key is 16 ASCII characters or 32 hex digits.',
  )
}

export function generateKey(): Uint8Array {
  return new Uint8Array(randomBytes(KEY_SIZE))
}

export function generateSiteKeys(): SiteKeys {
  return Object.fromEntries(KEY_NAMES.map((name) => [name, generateKey()])) as SiteKeys
}

export function missingKeys(keys: KnownKeys): KeyName[] {
  return KEY_NAMES.filter((name) => !keys[name])
}

/** Setup writes all seven. */
export function requireAllKeys(keys: KnownKeys): SiteKeys {
  const missing = missingKeys(keys)
  if (missing.length === 0) return keys as SiteKeys
  throw new StudioError(
    'NO_ENCRYPTION_KEYS_SET',
    `Setting up a stone takes all seven keys, and these are missing: ${missing.join(', ')}.`,
    "Load a key file or a cloud export from the site's admin.",
  )
}
