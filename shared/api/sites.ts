import type { KeyName } from '../keys.ts'
import type { ErrorInfo } from './errors.ts'

export const MAX_SITE_NAME_LENGTH = 100

/** `new` has no passphrase yet. */
export type VaultState = 'new' | 'locked' | 'unlocked'

/** Where a site is. Without a zone its stones get this computer's time; without coordinates, no sun times. */
export interface SitePlace {
  /** An IANA name, such as Europe/Amsterdam. */
  timeZone: string | null
  latitude: number | null
  longitude: number | null
}

export const NO_PLACE: SitePlace = { timeZone: null, latitude: null, longitude: null }

/** Stones know rooms only by number, in the presence conditions of their rules. 0 is the site as a whole. */
export const MAX_ROOM_NUMBER = 63
export interface NumberedRoom {
  number: number
  room: string
  floor: string | null
}

/** A site. It says which keys are held, never what they are. */
export interface Site extends SitePlace {
  id: string
  name: string
  sphereId: number
  ibeaconUuid: string
  keyNames: KeyName[]
  /** Imported keys may already be on stones that the site has no record of. */
  keysImported: boolean
  /** When the keys last existed in a file outside the workspace, in milliseconds since 1970. */
  backedUpAt: number | null
  /** How many real stones were set up, changed or removed since the last backup that held stones. */
  stonesNotBackedUp: number
  createdAt: number
}

/** What is known of a stone. Only the ledger's transitions move a record from one to another. */
export const STONE_STATES = [
  /** The id is held for it, and nothing was ever sent to it. */
  'reserved',
  /** Its setup may have arrived, which switches the relay on. The relay is not yet left as the user asked. */
  'settingUp',
  /** It was set up and its load was left as the user asked, but its keys and identity are not proved. */
  'unverified',
  /** Its keys and identity were proved. */
  'verified',
  /** Its identity came from an imported file or from the stone itself, and was not verified as the site's. */
  'imported',
  /** It was factory reset, and the id is kept for it. */
  'reset',
  /** It left the site without a reset. The record has no `mac`, and keeps the id taken. */
  'removed',
  /** The record has no `mac`, and holds the id that a stone is being given. */
  'newId',
] as const
export type StoneState = (typeof STONE_STATES)[number]

/**
 * A state and its doubts in one word:
 * - `reserved`: holds an id that is on no stone;
 * - `written`: the stone may hold the keys, and is not verified as it is now;
 * - `done`: its identity was read back under the site's keys;
 * - `imported`: listed in an imported file, and not verified yet.
 */
export type StoneStage = 'reserved' | 'written' | 'done' | 'imported'

/** What may have happened to a stone since its state was recorded. Each is on disk before its command is sent. */
export interface Doubts {
  /** A factory reset may have reached it, or it was heard in setup mode. */
  resetPending: boolean
  /** A change of its id or iBeacon numbers was not read back. */
  identityPending: boolean
  /** It may be in its bootloader. `firmware` is the last that it ran. */
  inDfu: boolean
}

export interface StoneRecord extends Doubts {
  stoneId: number
  mac: string | null
  name: string
  room: string | null
  floor: string | null
  major: number | null
  minor: number | null
  state: StoneState
  /** Follows from the state and the doubts. */
  stage: StoneStage
  /** The stone whose id a `removed` or `newId` record holds. */
  heldFor: string | null
  /**
   * Names the stone's present "life", which ends at each setup and reset. Test results and a saved relay state
   * count only within the life in which they were made.
   */
  life: string
  /** When the state or a doubt last changed. It only rises, whatever the computer's clock does. */
  changedAt: number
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
  bootloader: string | null
  /** The profile that it was given, and should still have. */
  profile: string | null
  /** The set that its rules came from. */
  ruleSet: string | null
  /** When it last took sun times from this workspace. */
  sunSetAt: number | null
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
