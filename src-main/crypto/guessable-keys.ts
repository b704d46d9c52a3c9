/** Keys that anyone can know, because they were published or follow a pattern. */
import { toHex } from '../../shared/bytes.ts'
import { plural } from '../../shared/format.ts'
import { KEY_NAMES } from '../../shared/keys.ts'
import type { KeyName } from '../../shared/keys.ts'
import type { KnownKeys } from './keys.ts'

/**
 * The examples, defaults and test keys of Crownstone's firmware, its Python, Node, iOS and Android libraries,
 * its developer tools, its factory programmer and its phone app. Some occur in more than one spelling of case.
 */
const PUBLISHED_TEXT = [
  ...['adminKeyForCrown', 'memberKeyForHome', 'basicKeyForOther', 'guestKeyForOther', 'guestKeyForGirls'],
  ...['MyServiceDataKey', 'aLocalizationKey', 'localizationKeyX', 'MyGoodMeshAppKey', 'MyGoodMeshNetKey'],
  ...['MyFavoMeshAppKey', 'AGreatMeshNetKey', 'meshKeyForStones', 'meshAppForStones', 'aStoneKeyForMesh'],
  ...['IamTheMeshKeyJey', 'itsMyDeviceKeyyy', 'L7p9byJnriKOECqQ', '1234567890abcdef'],
].map((text) => text.toLowerCase())

const PUBLISHED_HEX = [
  '9332b7abf19b86ff48156d88c687def6',
  '9332b7abf19b86f548156d88c687def6',
  '9e34c5a7da5c2b8d36e9fc5cf7497a6b',
  'dcad9f07f4a13339db066b4acf437646',
  'f40a7ab9eb1c9909a35e4b5bb1c07bcd',
]

/** Fewer than one random key in 2^40 does. */
function followsPattern(key: Uint8Array): boolean {
  const steps = key.subarray(1).map((byte, index) => byte - key[index]!)
  const repeatsAfter = (period: number): boolean =>
    key.subarray(period).every((byte, index) => byte === key[index])
  return new Set(key).size <= 4 || new Set(steps).size <= 2 || [5, 6, 7, 8, 9, 10].some(repeatsAfter)
}

export function isGuessable(key: Uint8Array): boolean {
  const text = String.fromCharCode(...key).toLowerCase()
  return PUBLISHED_TEXT.includes(text) || PUBLISHED_HEX.includes(toHex(key)) || followsPattern(key)
}

export function guessableKeyNames(keys: KnownKeys): KeyName[] {
  return KEY_NAMES.filter((name) => keys[name] && isGuessable(keys[name]))
}

/** Names the keys, and never shows them. */
export function describeGuessable(names: KeyName[]): { cause: string; remedy: string } {
  return {
    cause:
      `Anyone can know ${plural(names.length, 'key')} of this site (${names.join(', ')}): ` +
      'a published example or a simple pattern protects nothing.',
    remedy:
      'Outside a lab, create a site with generated keys. Stones that have these must be reset and set up in it.',
  }
}

export function guessableKeyWarnings(keys: KnownKeys): string[] {
  const names = guessableKeyNames(keys)
  if (names.length === 0) return []
  const { cause, remedy } = describeGuessable(names)
  return [`${cause} ${remedy}`]
}
