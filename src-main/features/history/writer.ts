/** Everything that changes the history file. Call these inside a transaction. */
import { MAX_EVENTS_PER_STONE, TIERS } from '../../../shared/api/history.ts'
import type { Tier } from '../../../shared/api/history.ts'
import type { Database } from '../../workspace/database.ts'
import type { StateReport } from '../monitor/device-list.ts'
import { BUCKET_COLUMNS, bucketOf, MERGE_SQL, rollUp, startOf } from './bucket.ts'
import type { Bucket } from './bucket.ts'
import { COARSEST } from './expiry.ts'
import { follow, forgetFuture, newTrack } from './track.ts'
import type { Change, Track } from './track.ts'

/** Whose history it is. Simulated stones never share one with real ones. */
export interface Scope {
  siteId: string
  simulated: boolean
  /** The site's, against which the stones' clocks are read. */
  timeZone?: string | null
}

/** A stone's history from before its first report. */
export interface Past {
  /** Oldest first. Each goes into the tiers from its `finestStepMs` up. */
  stretches: { finestStepMs: number; buckets: Bucket[] }[]
  changes: Change[]
  /** Where the energy of the first report goes on from, whatever the stone's own counter says. */
  totalJoules: number
}

/** Deleting more in one go would hold up the other work. */
const PRUNE_ROWS = 2000

const UPSERT_BUCKET = `INSERT INTO buckets (stepMs, start, stone, ${BUCKET_COLUMNS.join(', ')})
  VALUES (?, ?, ?${', ?'.repeat(BUCKET_COLUMNS.length)}) ON CONFLICT DO UPDATE SET ${MERGE_SQL}`

function writeBuckets(database: Database, stone: number, readings: Bucket[], finestStepMs = 0): void {
  let buckets = readings
  for (const { stepMs } of TIERS.filter((tier) => tier.stepMs >= finestStepMs)) {
    buckets = [...rollUp(buckets, stepMs).values()]
    for (const bucket of buckets) {
      const values = BUCKET_COLUMNS.map((column) => bucket[column])
      database.run(UPSERT_BUCKET, stepMs, startOf(bucket.firstAt, stepMs), stone, ...values)
    }
  }
}

function writeEvents(database: Database, stone: number, changes: Change[]): void {
  if (changes.length === 0) return
  for (const { at, kind, value } of changes) {
    database.run('INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?)', stone, at, kind, value)
  }
  database.run(
    `DELETE FROM events WHERE stone = ?1
     AND at <= (SELECT at FROM events WHERE stone = ?1 ORDER BY at DESC LIMIT 1 OFFSET ?2)`,
    stone,
    MAX_EVENTS_PER_STONE,
  )
}

/** Takes one stone's reports in the order in which they were heard. */
export function writeReports(database: Database, scope: Scope, reports: StateReport[], now: number): void {
  const key = [scope.siteId, Number(scope.simulated), reports[0]!.stoneId]
  const stored = database.get<{ track: string }>(
    'SELECT track FROM stones WHERE siteId = ? AND simulated = ? AND stoneId = ?',
    ...key,
  )
  const track = stored ? forgetFuture(JSON.parse(stored.track) as Track, now) : newTrack()
  const changes: Change[] = []
  const readings = reports.flatMap((report) => follow(track, report, changes, scope.timeZone) ?? [])
  if (readings.length === 0) return

  const times = readings.map(({ at }) => at)
  const { id } = database.get<{ id: number }>(
    `INSERT INTO stones (siteId, simulated, stoneId, firstAt, lastAt, track) VALUES (?, ?, ?, ?, ?, ?)
     ON CONFLICT DO UPDATE SET firstAt = min(firstAt, excluded.firstAt), track = excluded.track,
       lastAt = max(min(lastAt, ?), excluded.lastAt)
     RETURNING id`,
    ...key,
    Math.min(...times),
    Math.max(...times),
    JSON.stringify(track),
    now,
  )!
  writeBuckets(database, id, readings.map(bucketOf))
  writeEvents(database, id, changes)
}

/** For a stone that has no history yet. */
export function writePast(database: Database, scope: Scope, stoneId: number, past: Past): void {
  const { stretches, changes, totalJoules } = past
  const { id } = database.get<{ id: number }>(
    `INSERT INTO stones (siteId, simulated, stoneId, firstAt, lastAt, track) VALUES (?, ?, ?, ?, ?, ?)
     RETURNING id`,
    ...[scope.siteId, Number(scope.simulated), stoneId],
    stretches[0]!.buckets[0]!.firstAt,
    stretches.at(-1)!.buckets.at(-1)!.lastAt,
    JSON.stringify({ ...newTrack(), totalJoules }),
  )!
  for (const { buckets, finestStepMs } of stretches) writeBuckets(database, id, buckets, finestStepMs)
  writeEvents(database, id, changes)
}

/** Deletes a portion of what each tier has from before its time, and returns whether there was any. */
export function prune(database: Database, keepFrom: (tier: Tier) => number): boolean {
  let deleted = database.run(
    'DELETE FROM events WHERE stone IN (SELECT id FROM stones) AND at < ?',
    keepFrom(COARSEST),
  )
  for (const tier of TIERS) {
    deleted += database.run(
      `DELETE FROM buckets WHERE stepMs = ?1 AND start <= (
         SELECT max(start) FROM (SELECT start FROM buckets WHERE stepMs = ?1 AND start < ?2 ORDER BY start LIMIT ?3)
       )`,
      tier.stepMs,
      startOf(keepFrom(tier), tier.stepMs),
      PRUNE_ROWS,
    )
  }
  return deleted > 0
}
