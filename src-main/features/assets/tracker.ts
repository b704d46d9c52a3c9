/** Turns a flood of asset reports into a steady nearest stone for each asset. */

/** Beyond this, the asset that has been silent longest is forgotten. */
export const MAX_ASSETS = 2000
const MAX_MOVES = 10

/** A reading's weight falls to 1/e in this time, however many readings come. */
const SMOOTHING_MS = 3000
/** Another stone becomes the nearest when it has been this much stronger for this long. */
const MARGIN_DB = 4
const DWELL_MS = 2000
/** The nearest stone has lost the asset when it is silent for this long, and for this many reports of another. */
const SILENCE_MS = 8000
const SILENCE_REPORTS = 4

export interface AssetReport {
  kind: 'mac' | 'assetId'
  id: string
  stoneId: number
  rssi: number
  channel: number
  filterBitmask: number
}

export interface Signal {
  stoneId: number
  rssi: number
  weight: number
  channel: number
  filterBitmask: number
  lastSeen: number
  /** Since when it has led the nearest stone by the margin. */
  aheadSince: number | null
  /** Its reports since the nearest stone's last. */
  unanswered: number
}

export interface Track {
  kind: AssetReport['kind']
  id: string
  firstSeen: number
  lastSeen: number
  reports: number
  nearest: Signal
  /** By stone id, so at most 256. */
  signals: Map<number, Signal>
  /** Newest first. */
  moves: { at: number; stoneId: number }[]
}

function newSignal(stoneId: number, at: number): Signal {
  const reading = { rssi: 0, weight: 0, channel: 0, filterBitmask: 0 }
  return { stoneId, ...reading, lastSeen: at, aheadSince: null, unanswered: 0 }
}

function strongestSince(track: Track, since: number): Signal {
  const heard = [...track.signals.values()].filter(({ lastSeen }) => lastSeen >= since)
  return heard.reduce((a, b) => (b.rssi > a.rssi ? b : a))
}

function moveTo(track: Track, nearest: Signal, at: number): void {
  track.nearest = nearest
  for (const signal of track.signals.values()) Object.assign(signal, { aheadSince: null, unanswered: 0 })
  track.moves = [{ at, stoneId: nearest.stoneId }, ...track.moves].slice(0, MAX_MOVES)
}

function challenge(track: Track, signal: Signal, at: number): void {
  const { nearest } = track
  if (at - track.firstSeen < DWELL_MS) {
    // In an asset's first moments the nearest stone is only the one that reported first, so a stronger one takes
    // over at once.
    if (signal.rssi > nearest.rssi) track.nearest = signal
    track.moves[0]!.stoneId = track.nearest.stoneId
    return
  }
  signal.aheadSince = signal.rssi >= nearest.rssi + MARGIN_DB ? (signal.aheadSince ?? at) : null
  if (signal.aheadSince !== null && at - signal.aheadSince >= DWELL_MS) {
    moveTo(track, strongestSince(track, signal.aheadSince), at)
  } else if (signal.unanswered >= SILENCE_REPORTS && at - nearest.lastSeen >= SILENCE_MS) {
    moveTo(track, strongestSince(track, at - SILENCE_MS / 2), at)
  }
}

/** A report costs the same whatever the number of assets, and nothing is queued. */
export class AssetTracker {
  dropped = 0
  /** In the order in which they were last heard. */
  private readonly tracks = new Map<string, Track>()

  take(report: AssetReport, at: number): void {
    // No radio hears 0 dBm or more: such a value stands for no reading.
    if (report.rssi >= 0) return
    const track = this.tracks.get(report.id) ?? this.start(report, at)
    this.tracks.delete(report.id)
    this.tracks.set(report.id, track)
    track.lastSeen = at
    track.reports++

    const signal = track.signals.get(report.stoneId) ?? newSignal(report.stoneId, at)
    track.signals.set(report.stoneId, signal)
    signal.unanswered = track.nearest.lastSeen > signal.lastSeen ? 1 : signal.unanswered + 1
    signal.weight = signal.weight * Math.exp(-Math.max(0, at - signal.lastSeen) / SMOOTHING_MS) + 1
    signal.rssi += (report.rssi - signal.rssi) / signal.weight
    signal.channel = report.channel
    signal.filterBitmask = report.filterBitmask
    signal.lastSeen = at
    if (signal !== track.nearest) challenge(track, signal, at)
  }

  all(): Track[] {
    return [...this.tracks.values()]
  }

  get(id: string): Track | undefined {
    return this.tracks.get(id)
  }

  clear(): void {
    this.tracks.clear()
    this.dropped = 0
  }

  private start({ kind, id, stoneId }: AssetReport, at: number): Track {
    if (this.tracks.size >= MAX_ASSETS) {
      this.tracks.delete(this.tracks.keys().next().value!)
      this.dropped++
    }
    const nearest = newSignal(stoneId, at)
    const signals = new Map([[stoneId, nearest]])
    return { kind, id, firstSeen: at, lastSeen: at, reports: 0, nearest, signals, moves: [{ at, stoneId }] }
  }
}
