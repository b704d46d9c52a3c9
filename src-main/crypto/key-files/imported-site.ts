import { StudioError } from '../../../shared/api/errors.ts'
import type { SettingValue } from '../../../shared/api/settings.ts'
import { NO_PLACE } from '../../../shared/api/sites.ts'
import type { NumberedRoom, SitePlace } from '../../../shared/api/sites.ts'
import type { StoredRule } from '../../../shared/behaviours/rule.ts'
import { MAX_STONE_ID, parseUuid } from '../../../shared/identity.ts'
import { cleanText } from '../../support/text.ts'
import type { KnownKeys } from '../keys.ts'

/** What a file knows of one stone. Null is unknown. */
export interface ImportedStone {
  stoneId: number | null
  /** Lower case with colons. */
  mac: string | null
  name: string | null
  room: string | null
  floor: string | null
  deviceType: number | null
  major: number | null
  minor: number | null
  firmware: string | null
  hardware: string | null
  meshDeviceKey: Uint8Array | null
  uartKey: Uint8Array | null
  rules: StoredRule[]
  /** Under the names of protocol 5. */
  settings: Record<string, SettingValue>
}

/** What a file knows of one site. Null is unknown. */
export interface ImportedSite {
  /** The kind of file, for people. */
  format: string
  name: string | null
  /** The cloud's database id, which is not the sphere id. */
  cloudId: string | null
  /** The byte that stones are set up with. The cloud also hands out 0, which the firmware refuses. */
  sphereId: number | null
  ibeaconUuid: string | null
  place: SitePlace
  keys: KnownKeys
  rooms: string[]
  roomNumbers: NumberedRoom[]
  stones: ImportedStone[]
  /** None holds a key or any other text of the file. */
  warnings: string[]
}

export const MAX_BEACON_NUMBER = 0xffff
const MAX_TEXT_LENGTH = 100

export const UNKNOWN_STONE: Readonly<ImportedStone> = {
  stoneId: null,
  mac: null,
  name: null,
  room: null,
  floor: null,
  deviceType: null,
  major: null,
  minor: null,
  firmware: null,
  hardware: null,
  meshDeviceKey: null,
  uartKey: null,
  rules: [],
  settings: {},
}

export function newSite(format: string, known: Partial<ImportedSite>): ImportedSite {
  const unknown = { name: null, cloudId: null, sphereId: null, ibeaconUuid: null, place: NO_PLACE }
  return { format, ...unknown, keys: {}, rooms: [], roomNumbers: [], stones: [], warnings: [], ...known }
}

export function invalidKeyFile(cause: string, remedy: string): StudioError {
  return new StudioError('INVALID_KEY_FILE', cause, remedy)
}

export function isBlank(value: unknown): boolean {
  return value === undefined || value === null || value === ''
}

/** A name or a version as one clean line, cut when it is long. */
export function textOf(value: unknown): string | null {
  if (typeof value !== 'string' && typeof value !== 'number') return null
  const text = cleanText(String(value).slice(0, 10 * MAX_TEXT_LENGTH))
  return [...text].slice(0, MAX_TEXT_LENGTH).join('') || null
}

/** Takes 7 and "7". Null for anything else, or out of range. */
export function wholeNumberOf(value: unknown, least: number, most: number): number | null {
  const number = typeof value === 'string' && /^\d+$/.test(value.trim()) ? Number(value) : value
  return typeof number === 'number' && Number.isInteger(number) && number >= least && number <= most
    ? number
    : null
}

/** A site's sphere id and iBeacon UUID, with a warning for each that cannot be used. */
export function readSiteIdentity(
  id: unknown,
  uuid: unknown,
): Pick<ImportedSite, 'sphereId' | 'ibeaconUuid' | 'warnings'> {
  const sphereId = wholeNumberOf(id, 0, MAX_STONE_ID)
  const ibeaconUuid = typeof uuid === 'string' ? parseUuid(uuid) : null
  const warnings: string[] = []
  if (sphereId === null) warnings.push('The sphere id is missing, or is not a whole number from 0 to 255.')
  if (sphereId === 0) {
    warnings.push(
      'The sphere id is 0, which the firmware refuses in setup, so no stone can be set up with it.',
    )
  }
  if (ibeaconUuid === null) warnings.push('The iBeacon UUID is missing, or is not a UUID.')
  return { sphereId, ibeaconUuid, warnings }
}
