/** What only firmware 0.4 has: tracking, scans, schedules, notifying states, and its own mesh. */
import type { SwitchState } from '../protocol/fields.ts'
import type { PwmScale } from '../protocol/legacy/v0-commands.ts'
import type { ScheduleEntry } from '../protocol/legacy/v0-lists.ts'
import type { ErrorInfo } from './errors.ts'
import type { ConsoleCommand } from './inspection.ts'

export const MAX_SCAN_SECONDS = 30
/** A watched stone takes no other connection, so a forgotten window must not hold it for good. */
export const MAX_WATCH_SECONDS = 600
export const MAX_NOTIFICATIONS_SHOWN = 200

export const WEEKDAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'] as const
export type Weekday = (typeof WEEKDAYS)[number]

/** Without `everyMinutes` or `days` it runs once. */
export interface ScheduleInput {
  /** By default the lowest that is free. */
  id?: number
  /** The first run, in local time, such as 2027-01-31 18:30. */
  at: string
  percent: number
  everyMinutes?: number
  days?: Weekday[]
}

export interface Schedule {
  entries: ScheduleEntry[]
  /** 0 while the clock is not set, and then nothing runs. */
  localTimestamp: number
}

export const STATE_LABELS = {
  switchState: 'Switch',
  temperature: 'Chip temperature',
  time: 'Clock',
  resetCounter: 'Reset counter',
  powerUsage: 'Power',
  rssi: 'Signal from this computer',
  accumulatedEnergy: 'Energy',
  operationMode: 'Operation mode',
} as const

export interface StateLine {
  name: keyof typeof STATE_LABELS
  /** Null when the stone does not give it; `text` then says why. */
  value: number | SwitchState | null
  text: string
}

export type Output = { relay: boolean } | { percent: number; scale: PwmScale }

export interface OutputResult {
  /** The byte that was written. */
  written: number
  /** As read back. */
  state: SwitchState
}

/** `to` is "all", a stone id or a MAC address. */
export type MeshRequest = { to: string } & ({ command: ConsoleCommand } | { setting: string; value: string })

export type WatchSubject = 'states' | 'mesh'

export interface V0Notification {
  /** Milliseconds since 1970. */
  at: number
  /** The state, or the kind of mesh message. */
  name: string
  text: string
  /** Null for a mesh message whose bytes could hold a key. */
  value: unknown
  /** For the mesh. The address is the target's on handle 2, and otherwise the sender's. */
  handle?: number
  address?: string
}

export interface WatchView {
  status: 'connecting' | 'listening' | 'ended'
  error: ErrorInfo | null
  /** The newest first. */
  notifications: (V0Notification & { id: number })[]
}
