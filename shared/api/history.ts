/** Recorded measurements. Every time is in milliseconds since 1970, on the studio's clock. */
import type { StoneErrorName } from '../protocol/fields.ts'
import type { ErrorInfo } from './errors.ts'

export const DAY_MS = 86_400_000
export const RETENTION_DAYS = { default: 90, min: 1, max: 3650 } as const
export const MAX_CHART_STONES = 8
export const MAX_EVENTS_PER_STONE = 10_000

/** Every reading is rolled up into each of these. None outlasts the retention setting. */
export const TIERS = [
  { name: '1s', stepMs: 1000, keepMs: 2 * 3_600_000 },
  { name: '10s', stepMs: 10_000, keepMs: 1.25 * DAY_MS },
  { name: '1m', stepMs: 60_000, keepMs: 8 * DAY_MS },
  { name: '15m', stepMs: 900_000, keepMs: 366 * DAY_MS },
  { name: '2h', stepMs: 7_200_000, keepMs: Infinity },
] as const
export type Tier = (typeof TIERS)[number]
export type Resolution = Tier['name']

export function keptMs(tier: Tier, retentionDays: number): number {
  return Math.min(tier.keepMs, retentionDays * DAY_MS)
}

/** A full row, with its share of a half-filled page. */
const MAX_ROW_BYTES = 160

/** The most that one stone's history takes on disk. */
export function maxBytesPerStone(retentionDays: number): number {
  const rows = TIERS.reduce((sum, tier) => sum + keptMs(tier, retentionDays) / tier.stepMs, 0)
  return (rows + MAX_EVENTS_PER_STONE) * MAX_ROW_BYTES
}

export interface TimeWindow {
  from: number
  to: number
}

export const METRICS = ['power', 'temperature', 'energy', 'signal'] as const
export type Metric = (typeof METRICS)[number]

/** In W, °C, Wh since the window's start, or dBm. A null is a gap. Energy has no `min` and `max`. */
export interface Trace {
  x: number[]
  y: (number | null)[]
  min?: (number | null)[]
  max?: (number | null)[]
}

export interface HistoryEvent {
  at: number
  kind: 'switch' | 'error' | 'errorsCleared' | 'counterReset' | 'clockLost'
  /** After a `switch`: 0 is off, 100 is on, and anything between is dimmed. */
  intensity: number | null
  /** The new ones, for an `error`. */
  errors: StoneErrorName[]
}

export interface StoneChart {
  stoneId: number
  traces: Record<Metric, Trace>
  /** Events of one kind that are too close to tell apart come as the last of them, with their count. */
  markers: (HistoryEvent & { count: number })[]
}

export interface HistoryChart extends TimeWindow {
  /** The time that one point covers. */
  stepMs: number
  stones: StoneChart[]
}

/** One stone over a window. A value is null when the window holds no reading of it. */
export interface StoneSummary {
  stoneId: number
  /** By any route, also outside the window. */
  lastHeardAt: number
  lastHeardDirectlyAt: number | null
  /** At this computer, in dBm. */
  rssiMean: number | null
  rssiMin: number | null
  rssiMax: number | null
  temperatureMaxC: number | null
  powerMaxW: number | null
  energyWh: number | null
  errorsSeen: StoneErrorName[]
  /** This and the clock are as last heard, also outside the window. */
  errorsNow: StoneErrorName[]
  clockSet: boolean | null
  /** How far its clock is ahead of the site's time, within ±9 hours. Null unless set and heard directly. */
  clockOffsetSeconds: number | null
  /** When its energy counter started over, and when its clock went from set to unset. Both point to a reboot. */
  counterResets: number[]
  clockLosses: number[]
}

export interface HistoryStone {
  stoneId: number
  name: string
  room: string | null
  mac: string | null
  /** Null while it has no history. */
  lastHeardAt: number | null
}

export interface HistoryStatus {
  now: number
  /** Where the site's history starts; `now` when there is none. */
  firstAt: number
  /** `now`, unless there are readings with a later time: the computer's clock is behind, or was ahead. */
  lastAt: number
  keepRecording: boolean
  retentionDays: number
  usedBytes: number
  /** Why the latest readings are not on disk. */
  problem: ErrorInfo | null
  stones: HistoryStone[]
}
