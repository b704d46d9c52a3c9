import type { KeyName } from '../keys.ts'
import type { ErrorInfo } from './errors.ts'

export const MAX_SITE_NAME_LENGTH = 100

/** `new` has no passphrase yet. */
export type VaultState = 'new' | 'locked' | 'unlocked'

/** One sphere. It says which keys are held, never what they are. */
export interface Site {
  id: string
  name: string
  sphereId: number
  ibeaconUuid: string
  keyNames: KeyName[]
  /** Imported keys may already be on stones that the site has no record of. */
  keysImported: boolean
  /** When the keys last existed in a file outside the workspace, in milliseconds since 1970. */
  backedUpAt: number | null
  createdAt: number
}

/**
 * - `reserved`: holds an id, and nothing was ever sent to the stone;
 * - `written`: the stone may hold the keys, and is not verified yet;
 * - `done`: its identity was read back under the site's keys;
 * - `imported`: listed in an imported file, and not verified yet.
 */
export type StoneStage = 'reserved' | 'written' | 'done' | 'imported'

export interface StoneRecord {
  stoneId: number
  mac: string | null
  name: string
  room: string | null
  major: number | null
  minor: number | null
  stage: StoneStage
  chosenBy: 'plan' | 'walk' | 'import'
  /** A rehearsal with the simulator. Real runs do not see these. */
  simulated: boolean
  /** The handle that the radio gave it, which on macOS is all that its advertisements show. */
  radioId: string | null
  /** Whether its relay was on before setup. */
  relayBefore: boolean | null
  deviceType: number | null
  firmware: string | null
  hardware: string | null
  /** The profile that it was given, and should still have. */
  profile: string | null
  /** Why the last attempt failed. */
  error: ErrorInfo | null
  verifiedAt: number | null
}

export interface SiteDetails extends Site {
  rooms: string[]
  stones: StoneRecord[]
}

export interface ImportResult {
  site: SiteDetails
  format: string
  warnings: string[]
}

/** An id may be handed out again only if no stone is known to hold it. */
export function isReleasable(stone: StoneRecord): boolean {
  return stone.stage === 'reserved' || stone.mac === null || stone.simulated
}
