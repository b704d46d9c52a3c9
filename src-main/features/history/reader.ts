/** Reads one site's history as it is at one moment. */
import { DAY_MS, keptMs, TIERS } from '../../../shared/api/history.ts'
import type { HistoryEvent, Tier, TimeWindow } from '../../../shared/api/history.ts'
import type { Database } from '../../workspace/database.ts'
import { startOf } from './bucket.ts'
import type { Bucket } from './bucket.ts'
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

export class HistoryReader {
  constructor(
    readonly database: Database,
    readonly scope: Scope,
    private readonly now: number,
    private readonly retentionDays: number,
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
    const first = Math.min(this.now, ...stones.map(({ firstAt }) => firstAt))
    const last = Math.max(0, ...stones.map(({ lastAt }) => lastAt))
    return { from: Math.max(from, first, this.now - this.retentionDays * DAY_MS), to: Math.min(to, last) }
  }

  keptSince(tier: Tier): number {
    return this.now - keptMs(tier, this.retentionDays)
  }

  /** The finest tier that still holds the whole window, in at most `maxSteps`. */
  tierFor({ from, to }: TimeWindow, maxSteps = Infinity): Tier {
    const fits = (tier: Tier): boolean =>
      from >= this.keptSince(tier) && (to - from) / tier.stepMs <= maxSteps
    return TIERS.find(fits) ?? TIERS.at(-1)!
  }

  /** The buckets that touch the window, by time and then by stone. They are read a portion at a time. */
  *buckets(stones: RecordedStone[], { stepMs }: Tier, { from, to }: TimeWindow): Generator<StoredBucket> {
    const isFew = stones.length <= FEW_STONES
    const ids = JSON.stringify(stones.map(({ id }) => id))
    const portionMs = stepMs * STEPS_PER_READ[isFew ? 'few' : 'many']
    const sql = isFew
      ? `WITH RECURSIVE steps(at) AS (SELECT ?2 UNION ALL SELECT at + ?1 FROM steps WHERE at + ?1 <= ?3)
         SELECT buckets.* FROM steps CROSS JOIN buckets
         WHERE stepMs = ?1 AND start = at AND stone IN (SELECT value FROM json_each(?4))`
      : `SELECT * FROM buckets
         WHERE stepMs = ?1 AND start BETWEEN ?2 AND ?3 AND stone IN (SELECT value FROM json_each(?4))`
    for (let start = startOf(from, stepMs); from <= to && start <= to; start += portionMs) {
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
