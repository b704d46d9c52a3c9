import { plural } from '../format.ts'
import type { IdRange } from '../id-ranges.ts'
import type { Site } from './sites.ts'

export const MAX_CONFLICTS = 2000

export const CONFLICT_KINDS = {
  id: {
    label: 'One id, two stones',
    advice: 'Unless one replaced the other, give one of them another id on its page, and merge again.',
  },
  mac: { label: 'One stone, two ids', advice: 'Read its id on its page, and choose the side that has it.' },
  stoneKeys: { label: 'Different stone keys', advice: 'Choose the side that set the stone up last.' },
  details: { label: 'Different details', advice: '' },
  beacon: { label: 'Same iBeacon numbers', advice: 'Give one of them another minor on its page.' },
  siteKeys: {
    label: 'Different site keys',
    advice: 'Stones under different keys cannot share a site, so both sites are kept.',
  },
  identity: {
    label: 'Different sphere id or UUID',
    advice: 'Stones with another sphere id or iBeacon UUID have to be set up again.',
  },
  profile: { label: 'Different profile', advice: 'A profile is shared by all sites of this workspace.' },
  filters: { label: 'Different asset filters', advice: '' },
  ruleSet: {
    label: 'Different set of rules',
    advice: 'Stones keep their rules until the set is applied again.',
  },
  place: { label: 'Different place or time zone', advice: 'Refresh the clocks after changing it.' },
  roomNumber: {
    label: 'Different room numbers',
    advice:
      "This workspace's room numbers stay. Check the rooms in the presence rules that came with the backup.",
  },
} as const
export type ConflictKind = keyof typeof CONFLICT_KINDS

export const SIDES = ['mine', 'theirs'] as const
export type Side = (typeof SIDES)[number]

/** A point on which a backup and the workspace disagree. It holds no key. */
export interface Conflict {
  id: number
  kind: ConflictKind
  subject: string
  /** What the workspace had, and what the backup had. */
  mine: string
  theirs: string
  /** The id that the backup's stone holds. It is not handed out while the conflict is open. */
  stoneId: number | null
  /** False when the backup's side cannot be chosen, so that the conflict can only be closed. */
  canTake: boolean
  foundAt: number
  /** Null while it is open; `agreed` when a later merge found the difference gone. */
  settled: Side | 'agreed' | null
}

export const CHANGE_LABELS = {
  keys: 'site keys',
  ids: 'id range',
  room: 'room',
  stone: 'stone',
  profile: 'profile',
  place: 'place and time zone',
  ruleSet: 'set of rules',
  rules: 'rules of',
  settings: 'settings of',
  filters: 'asset filters',
  uartKey: 'UART key',
  result: 'acceptance result',
} as const

export interface MergeChange {
  action: 'add' | 'update'
  what: keyof typeof CHANGE_LABELS
  text: string
}

/** What restoring a backup did, or would do. */
export interface MergeReport {
  site: string
  isNew: boolean
  /** A damaged or unusable part of the backup is left out, and `warnings` says which. */
  isPartial: boolean
  applied: boolean
  /** When the backup was made. */
  madeAt: number
  changes: MergeChange[]
  /** The site's open conflicts afterwards. */
  conflicts: Conflict[]
  /** The ids that this workspace hands out afterwards. */
  idRanges: IdRange[]
  /** The ids that the backup carries for whoever restores it. */
  givenIds: IdRange[] | null
  warnings: string[]
}

export interface BackupResult {
  site: string
  file: string
  stones: number
  givenIds: IdRange[] | null
  idRanges: IdRange[]
  warnings: string[]
}

export interface TeamView {
  site: string
  idRanges: IdRange[]
  /** Counts real stones only, not simulated ones. */
  usedIds: number[]
  freeIds: number
  conflicts: Conflict[]
}

/** Null when the last backup has every stone as it is now. */
export function describeBackupLag({ backedUpAt, stonesNotBackedUp }: Site): string | null {
  if (stonesNotBackedUp === 0) return null
  const stones = plural(stonesNotBackedUp, 'stone')
  return backedUpAt === null
    ? `No backup has this site's keys or its ${stones}.`
    : `The last backup is older than the stones: it lacks what was done to ${stones}.`
}
