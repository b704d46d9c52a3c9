import { toHex } from '../../../shared/bytes.ts'
import { KEY_NAMES } from '../../../shared/keys.ts'
import type { KnownKeys } from '../keys.ts'

/** The Python library's key file. Its loader wants all seven names, and takes an empty text for a key it lacks. */
export function formatKeyFile(keys: KnownKeys): string {
  const fields = KEY_NAMES.map((name) => [name, toHex(keys[name] ?? new Uint8Array())])
  return `${JSON.stringify(Object.fromEntries(fields), null, 2)}\n`
}
