/**
 * From when each tier is kept. Age is counted in time during which something was recorded, because a gap
 * may as well be a jump of the computer's clock, and that must cost nothing.
 */
import { DAY_MS, TIERS } from '../../../shared/api/history.ts'
import type { Resolution, Tier } from '../../../shared/api/history.ts'
import type { Database } from '../../workspace/database.ts'

/** 0 for a tier that is not full yet. */
export type Horizons = Record<Resolution, number>

export const COARSEST = TIERS.at(-1)!

/** Finding them takes a few thousand look-ups. */
const REUSE_MS = 60_000

/** Walks back over the steps that hold readings, until they add up to `spanMs` before the last one up to `end`. */
function recordedSince(database: Database, { stepMs }: Tier, spanMs: number, end: number): number {
  const row = database.get<{ at: number | null }>(
    `WITH RECURSIVE steps(at) AS (
       SELECT max(start) FROM buckets WHERE stepMs = ?1 AND start <= ?3
       UNION ALL
       SELECT (SELECT max(start) FROM buckets WHERE stepMs = ?1 AND start < at) FROM steps WHERE at NOT NULL
     )
     SELECT at FROM steps LIMIT 1 OFFSET ?2`,
    stepMs,
    Math.ceil(spanMs / stepMs),
    end,
  )
  return row?.at ?? 0
}

function horizonsOf(database: Database, retentionDays: number, end: number): Horizons {
  const retentionMs = retentionDays * DAY_MS
  let since = recordedSince(database, COARSEST, retentionMs, end)
  const horizons = { [COARSEST.name]: since } as Horizons
  // Each tier is measured in the steps of the next, which are fewer, and never outlasts it.
  for (let index = TIERS.length - 2; index >= 0; index--) {
    const { name, keepMs } = TIERS[index]!
    if (keepMs < retentionMs) since = Math.max(since, recordedSince(database, TIERS[index + 1]!, keepMs, end))
    horizons[name] = since
  }
  return horizons
}

export class Expiry {
  private known: { at: number; retentionDays: number; untilNow?: Horizons; untilLast?: Horizons } | null =
    null

  /** Readings with a time after `now` count only for a window that reaches them, by its `end`. */
  horizons(database: Database, now: number, retentionDays: number, end = now): Horizons {
    if (this.known?.retentionDays !== retentionDays || Math.abs(now - this.known.at) >= REUSE_MS)
      this.known = { at: now, retentionDays }
    return end > now + REUSE_MS
      ? (this.known.untilLast ??= horizonsOf(database, retentionDays, Number.MAX_SAFE_INTEGER))
      : (this.known.untilNow ??= horizonsOf(database, retentionDays, now))
  }
}
