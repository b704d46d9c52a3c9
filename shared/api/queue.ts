import type { StoneLabels } from '../labels.ts'
import type { JobRow, JobSnapshot } from './jobs.ts'
import type { PlanProblem, PlanRow } from './plan.ts'
import type { DangerousSetting } from './settings.ts'

/** Setup switches the relay on. This is the state that a stone is put in afterwards. */
export const LEAVE_STATES = ['on', 'off', 'as-found'] as const
export type LeaveState = (typeof LEAVE_STATES)[number]

/** Each text completes the sentence "It is then …". */
export const LEAVE_WORDS: Record<LeaveState, string> = {
  on: 'left on',
  off: 'switched off again',
  'as-found': 'put back as it was',
}

export const RELAY_WARNING =
  'Setting up a stone switches its relay on: whatever is wired to it or plugged into it gets mains power.'

export const UNENCRYPTED_KEYS_WARNING =
  "The stone runs firmware 0.4, which encrypts nothing: anyone nearby can read the site's admin, member " +
  'and basic keys back from it, and control every stone of the site with them.'

/** In the order that a stone passes them. */
export const STEP_LABELS = {
  check: 'Checking whose stone it is',
  reserve: 'Reserving the id',
  connect: 'Connecting',
  setup: 'Writing keys',
  reboot: 'Waiting for the restart',
  reconnect: 'Reconnecting with the new keys',
  admin: 'Proving the admin key',
  switch: 'Setting the switch',
  verify: 'Reading the identity back',
  keys: 'Proving the other keys',
  time: 'Setting the clock',
  record: 'Recording versions',
} as const

/** These come before the last step, for a stone that gets them. */
const OUTFIT_LABELS = {
  profile: 'Applying the profile',
  inherit: "Writing the old stone's settings and rules",
  rules: 'Writing the rules',
} as const
export type OutfitStep = keyof typeof OUTFIT_LABELS
export type Step = keyof typeof STEP_LABELS | OutfitStep

export function stepLabels(has: Partial<Record<OutfitStep, boolean>>): Record<string, string> {
  const { record, ...earlier } = STEP_LABELS
  const own = Object.entries(OUTFIT_LABELS).filter(([step]) => has[step as OutfitStep])
  return { ...earlier, ...Object.fromEntries(own), record }
}

/** A plan's row as it stands. `mac` and `stoneId` fill in as they are chosen. */
export interface QueueRow extends PlanRow, JobRow<Step> {
  firmware: string | null
  hardware: string | null
  /** A stone in range whose address is so like the row's that the row may have a typo. `error` says how they differ. */
  lookalike?: string
}

/** Whether the row stopped because its stone is unencrypted, and waits for the user to accept that. */
export function asksAboutKeys({ status, error }: JobRow): boolean {
  // An error that format 1 stored has no step.
  return (
    status === 'failed' && error?.code === 'CONFIRMATION_REQUIRED' && (error.step ?? 'connect') === 'connect'
  )
}

/** Walk mode: the row to fill next, and the nearest new stone. */
export interface WalkOffer {
  row: number
  candidate: { id: string; mac: string; rssi: number | null; deviceType: number | null } | null
  /** How many other new stones could be offered. */
  others: number
  /** How many the installer turned down for this row. */
  rejected: number
}

export interface QueueSnapshot extends JobSnapshot<QueueRow> {
  walk: WalkOffer | null
}

/** What a plan means for a stone that the site has. The stone is given as it is now. */
export interface PlanChange extends StoneLabels {
  /** A `duplicate` has the name and room that the row gives to another. No row stands for an `unmatched` one. */
  kind: 'rename' | 'move' | 'duplicate' | 'unmatched'
  row: number | null
  mac: string
  stoneId: number
  /** For an unmatched stone: the rows without a stone that may have meant it, the likeliest first. */
  likelyRows: number[]
  message: string
}

/** Whether running the plan makes the change. The other kinds are warnings. */
export const isRelabelling = ({ kind }: PlanChange): boolean => kind === 'rename' || kind === 'move'

/** A plan for one floor leaves out the stones of all other floors, so that needs no warning. */
export const isNotable = ({ kind, likelyRows }: PlanChange): boolean =>
  kind !== 'unmatched' || likelyRows.length > 0

/** A stone to set up without a plan. */
export interface StoneToAdd {
  mac: string
  name: string
  room?: string
  floor?: string
}

export interface AdditionsView {
  queue: QueueSnapshot | null
  /** Stones whose setup was cut off, so that their relay may be on, and that no row will finish. */
  unfinished: StoneToAdd[]
}

export interface LoadedPlan {
  fileName: string
  /** Names this state of the plan, for an edit to be based on. */
  revision: string
  /** Whether it was changed in the app, so that no file holds it. */
  edited: boolean
  problems: PlanProblem[]
  changes: PlanChange[]
  /** What the plan's profiles set that needs a confirmation. */
  dangers: DangerousSetting[]
  queue: QueueSnapshot
}
