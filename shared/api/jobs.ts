/** A queue that does some work on each of many stones: setting them up, or changing their settings. */
import type { ErrorInfo } from './errors.ts'

/** A studio runs one of these at a time. */
export const JOB_TITLES = {
  provisioning: 'setting up stones',
  addition: 'setting up stones',
  firmware: 'a firmware update',
  test: 'an acceptance test',
  settings: 'a change of settings',
  rules: 'a change of rules',
  health: 'a health check',
  clocks: 'a refresh of the clocks',
  survey: 'a survey of the mesh',
  meshCommand: 'a mesh command',
  filters: 'an upload of filters',
  microapp: 'an upload of a microapp',
  factoryReset: 'a factory reset',
  removal: 'a removal',
  adoption: 'an adoption',
  replacement: 'a replacement',
  recovery: 'a recovery',
} as const
export type JobKind = keyof typeof JOB_TITLES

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

/** One stone of a job. A kind of job adds its own fields. */
export interface JobRow<Step extends string = string> {
  row: number
  name: string
  room: string | null
  /** Null until a stone is chosen. */
  mac: string | null
  stoneId: number | null
  status: RowStatus
  /** While active. */
  step: Step | null
  /** From a job whose long step can say how far it is. */
  percent?: number
  /** While waiting. */
  waitingFor: Wait | null
  failedAttempts: number
  error: ErrorInfo | null
}

/** `stopping` lets the stones that are being worked on finish. */
export type QueueState = 'idle' | 'running' | 'paused' | 'stopping'

export interface JobSnapshot<Row extends JobRow = JobRow> {
  state: QueueState
  rows: Row[]
  /** The label of each step, in the order that a stone passes them. */
  steps: Record<string, string>
  /** For the stones that have been heard; null until the pace is known. */
  secondsLeft: number | null
  /** Why the last run ended before its rows did. */
  stoppedBecause: string | null
}

export type JobControl = { type: 'pause' | 'resume' | 'cancel' } | { type: 'retry' | 'skip'; row: number }

export function countRows(rows: readonly JobRow[]): Record<RowStatus, number> {
  const counts = { waiting: 0, active: 0, done: 0, failed: 0, skipped: 0 }
  for (const row of rows) counts[row.status]++
  return counts
}
