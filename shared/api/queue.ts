import type { ErrorInfo } from './errors.ts'
import type { PlanProblem, PlanRow } from './plan.ts'

/** Setup switches the relay on. This is the state that a stone is put in afterwards. */
export const LEAVE_STATES = ['on', 'off', 'as-found'] as const
export type LeaveState = (typeof LEAVE_STATES)[number]

export const RELAY_WARNING =
  'Setting up a stone switches its relay on: whatever is wired to it or plugged into it gets mains power.'

/** In the order that a stone passes them. */
export const STEP_LABELS = {
  reserve: 'Reserving the id',
  connect: 'Connecting',
  setup: 'Writing keys',
  reboot: 'Waiting for the restart',
  reconnect: 'Reconnecting with the new keys',
  switch: 'Setting the switch',
  verify: 'Reading the identity back',
  time: 'Setting the clock',
  record: 'Recording versions',
} as const
export type Step = keyof typeof STEP_LABELS

/** What a row that is not being worked on waits for. */
export const WAIT_LABELS = {
  start: 'Ready',
  stone: 'Listening for the stone',
  choice: 'Waiting for you to choose a stone',
  turn: 'Heard, waiting for its turn',
  retry: 'Waiting to try again',
} as const
export type Wait = keyof typeof WAIT_LABELS

export type RowStatus = 'waiting' | 'active' | 'done' | 'failed' | 'skipped'

/** A plan's row as it stands. `mac` and `stoneId` fill in as they are chosen. */
export interface QueueRow extends PlanRow {
  status: RowStatus
  /** While active. */
  step: Step | null
  /** While waiting. */
  waitingFor: Wait | null
  failedAttempts: number
  error: ErrorInfo | null
  firmware: string | null
  hardware: string | null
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

/** `stopping` lets the stones that are being worked on finish. */
export type QueueState = 'idle' | 'running' | 'paused' | 'stopping'

export interface QueueSnapshot {
  state: QueueState
  rows: QueueRow[]
  /** For the stones that have been heard; null until the pace is known. */
  secondsLeft: number | null
  walk: WalkOffer | null
  /** Why the last run ended before its rows did. */
  stoppedBecause: string | null
}

export interface LoadedPlan {
  fileName: string
  problems: PlanProblem[]
  queue: QueueSnapshot
}

export function countRows(rows: readonly QueueRow[]): Record<RowStatus, number> {
  const counts = { waiting: 0, active: 0, done: 0, failed: 0, skipped: 0 }
  for (const row of rows) counts[row.status]++
  return counts
}
