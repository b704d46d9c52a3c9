import { plural } from '../format.ts'
import type { ErrorInfo } from './errors.ts'

export const REPLAY_SPEEDS = [0.25, 0.5, 1, 2, 5, 10, 30, 100] as const

export type CaptureFormat = 'capture' | 'btsnoop' | 'pcap' | 'pcapng' | 'packetlogger'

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
  /** Whether any record is of a stone, whatever its keys. */
  hasCrownstone: boolean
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

function whyNoCrownstone(advertisements = 0): string {
  return advertisements === 0
    ? 'The file has no Crownstone, and no advertisement at all. Record while something scans for Bluetooth LE devices.'
    : `The file has no Crownstone, only ${plural(advertisements, 'advertisement')} of other devices. Record nearer to a stone.`
}

export function warningsAbout(
  { cut, damaged, hasCrownstone, records }: CaptureSummary,
  skipped = 0,
): string[] {
  return [
    !hasCrownstone && whyNoCrownstone(records.advertisement),
    cut && 'The file is cut short, and was read up to the cut.',
    damaged > 0 && `Skipped ${plural(damaged, 'damaged record')}.`,
    skipped > 0 && `Skipped ${plural(skipped, 'record')} of a kind that this version does not know.`,
  ].filter((warning) => warning !== false)
}
