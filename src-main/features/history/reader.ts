/** Reads one site's history as it is stored, whatever the computer's clock says now. */
import { TIERS } from '../../../shared/api/history.ts'
import type { HistoryEvent, Tier, TimeWindow } from '../../../shared/api/history.ts'
import type { Database } from '../../workspace/database.ts'
import { startOf } from './bucket.ts'
import type { Bucket } from './bucket.ts'
import { COARSEST } from './expiry.ts'
import type { Horizons } from './expiry.ts'
import { errorNames } from './track.ts'
import type { Change } from './track.ts'
import type { Scope } from './writer.ts'

export interface RecordedStone {
  /** The key that its rows have. */
  id: number
  stoneId: number
  firstAt: number
  lastAt: number
  /** A `Track`, as JSON. */
  track: string
}

export type StoredBucket = Bucket & { start: number; stone: number }

/** Up to this many stones, looking each step up is quicker than passing over everyone's rows. */
const FEW_STONES = 16
const STEPS_PER_READ = { few: 500, many: 20 }

export function toEvent({ at, kind, value }: Change): HistoryEvent {
  return {
    at,
    kind,
    intensity: kind === 'switch' ? value : null,
    errors: kind === 'error' ? errorNames(value) : [],
  }
}

/** From the first to the last reading in the file, of any site. */
export function storedWindow(database: Database): TimeWindow | null {
  const edge = (end: 'min' | 'max', column: string): number | null =>
    database.get<{ at: number | null }>(
      `SELECT ${end}(${column}) AS at FROM buckets
       WHERE stepMs = ?1 AND start = (SELECT ${end}(start) FROM buckets WHERE stepMs = ?1)`,
      COARSEST.stepMs,
    )!.at
  const [from, to] = [edge('min', 'firstAt'), edge('max', 'lastAt')]
  return from === null || to === null ? null : { from, to }
}

export class HistoryReader {
  constructor(
    readonly database: Database,
    readonly scope: Scope,
    private readonly horizonsUntil: (end: number) => Horizons,
  ) {}

  stones(stoneIds?: readonly number[]): RecordedStone[] {
    return this.database
      .all<RecordedStone>(
        'SELECT * FROM stones WHERE siteId = ? AND simulated = ? ORDER BY stoneId',
        this.scope.siteId,
        Number(this.scope.simulated),
      )
      .filter(({ stoneId }) => stoneIds?.includes(stoneId) ?? true)
  }

  /** The part of a window in which these stones can have readings. It is empty when `from` is after `to`. */
  narrow({ from, to }: TimeWindow, stones: RecordedStone[]): TimeWindow {
    const stored = storedWindow(this.database)
    if (!stored || stones.length === 0) return { from: Math.max(from, 1), to: 0 }
    const first = Math.min(...stones.map(({ firstAt }) => firstAt))
    return { from: Math.max(from, first, stored.from), to: Math.min(to, stored.to) }
  }

  /** From when the tier has every reading up to `end`. */
  keptSince(tier: Tier, end: number): number {
    const oldest = this.nextStart(tier, 0) ?? end + 1
    // Rows from before the horizon may be left, or have come in while the clock was behind.
    return Math.max(oldest, this.horizonsUntil(end)[tier.name])
  }

  private nextStart({ stepMs }: Tier, from: number): number | null {
    const sql = 'SELECT min(start) AS start FROM buckets WHERE stepMs = ? AND start >= ?'
    return this.database.get<{ start: number | null }>(sql, stepMs, from)!.start
  }

  /** The finest tier that still holds the whole window, in at most `maxSteps`. */
  tierFor({ from, to }: TimeWindow, maxSteps = Infinity): Tier {
    const fits = (tier: Tier): boolean =>
      (to - from) / tier.stepMs <= maxSteps && from >= this.keptSince(tier, to)
    return TIERS.find(fits) ?? COARSEST
  }

  /** The buckets that touch the window, by time and then by stone. They are read a portion at a time. */
  *buckets(stones: RecordedStone[], tier: Tier, { from, to }: TimeWindow): Generator<StoredBucket> {
    const { stepMs } = tier
    const isFew = stones.length <= FEW_STONES
    const ids = JSON.stringify(stones.map(({ id }) => id))
    const portionMs = stepMs * STEPS_PER_READ[isFew ? 'few' : 'many']
    const sql = isFew
      ? `WITH RECURSIVE steps(at) AS (SELECT ?2 UNION ALL SELECT at + ?1 FROM steps WHERE at + ?1 <= ?3)
         SELECT buckets.* FROM steps CROSS JOIN buckets
         WHERE stepMs = ?1 AND start = at AND stone IN (SELECT value FROM json_each(?4))`
      : `SELECT * FROM buckets
         WHERE stepMs = ?1 AND start BETWEEN ?2 AND ?3 AND stone IN (SELECT value FROM json_each(?4))`
    // Gaps are skipped: a wrong clock makes one of decades.
    let start = from <= to ? this.nextStart(tier, startOf(from, stepMs)) : null
    for (; start !== null && start <= to; start = this.nextStart(tier, start + portionMs)) {
      const end = Math.min(to, start + portionMs - 1)
      yield* this.database.all<StoredBucket>(`${sql} ORDER BY start, stone`, stepMs, start, end, ids)
    }
  }

  events({ id }: RecordedStone, { from, to }: TimeWindow): HistoryEvent[] {
    return this.database
      .all<Change>('SELECT * FROM events WHERE stone = ? AND at BETWEEN ? AND ? ORDER BY at', id, from, to)
      .map(toEvent)
  }
}
