import { plural } from '../format.ts'
import type { ErrorInfo } from './errors.ts'

export const REPLAY_SPEEDS = [0.25, 0.5, 1, 2, 5, 10, 30, 100] as const

export type CaptureFormat = 'capture' | 'btsnoop' | 'pcap' | 'pcapng'

/** What a pass over a whole file found. Times are milliseconds since 1970. */
export interface CaptureSummary {
  path: string
  format: CaptureFormat
  simulated: boolean
  /** The site that was selected while it was recorded. */
  site: string | null
  startedAt: number
  endedAt: number
  /** How many records there are of each kind. */
  records: Record<string, number>
  /** Records that could not be read. */
  damaged: number
  /** Frames of another tool's log that hold no advertisement. */
  ignored: number
  /** The file ends in the middle of a record, or cannot be followed beyond one. */
  cut: boolean
}

export interface Conversion extends CaptureSummary {
  out: string
  written: number
}

export interface RecordingStatus {
  path: string
  running: boolean
  seconds: number
  records: number
  bytes: number
  /** Why it stopped by itself. */
  problem: ErrorInfo | null
}

export interface ReplayStatus {
  capture: CaptureSummary
  /** The capture's own time, which stands in for the present. */
  at: number
  playing: boolean
  speed: number
  /** Counts the seeks. Each starts the screens afresh. */
  pass: number
  /** Records of kinds that this version does not know. */
  skipped: number
  problem: ErrorInfo | null
}

export function warningsAbout({ cut, damaged }: CaptureSummary, skipped = 0): string[] {
  return [
    cut && 'The file is cut short, and was read up to the cut.',
    damaged > 0 && `Skipped ${plural(damaged, 'damaged record')}.`,
    skipped > 0 && `Skipped ${plural(skipped, 'record')} of a kind that this version does not know.`,
  ].filter((warning) => warning !== false)
}
