/** History as points that a chart can draw, however long the window. */
import type { HistoryChart, StoneChart, TimeWindow, Trace } from '../../../shared/api/history.ts'
import { meanOf, rollUp, wattHours } from './bucket.ts'
import type { Bucket, Measured } from './bucket.ts'
import { toEvent } from './reader.ts'
import type { HistoryReader, RecordedStone } from './reader.ts'
import type { Change } from './track.ts'

const MAX_POINTS = 700
const MAX_STEPS_READ = 1500
const MAX_MARKERS_OF_A_KIND = 100
/** A longer silence is a gap. The mesh carries a stone's state every 50 to 70 s, and may lose one. */
const GAP_MS = { direct: 15_000, relayed: 150_000 }

/** The buckets that hold a value, with a null wherever the line must break. */
function withGaps(buckets: Bucket[], stepMs: number, silenceMs?: number): (Bucket | null)[] {
  return buckets.flatMap((bucket, index) => {
    const before = buckets[index - 1]
    const allowedMs = silenceMs ?? (bucket.relayed || before?.relayed ? GAP_MS.relayed : GAP_MS.direct)
    const isGap = before && bucket.firstAt - before.lastAt > Math.max(stepMs, allowedMs)
    return isGap ? [null, bucket] : [bucket]
  })
}

function timesOf(points: (Bucket | null)[]): number[] {
  return points.map((point, index) =>
    Math.round(
      point
        ? (point.firstAt + point.lastAt) / 2
        : (points[index - 1]!.lastAt + points[index + 1]!.firstAt) / 2,
    ),
  )
}

function measuredTrace(buckets: Bucket[], metric: Measured, stepMs: number): Trace {
  const filled = buckets.filter((bucket) => bucket[`${metric}Count`] > 0)
  const points = withGaps(filled, stepMs, metric === 'signal' ? GAP_MS.direct : undefined)
  return {
    x: timesOf(points),
    y: points.map((point) => point && meanOf(point, metric)),
    min: points.map((point) => point && point[`${metric}Min`]),
    max: points.map((point) => point && point[`${metric}Max`]),
  }
}

function energyTrace(buckets: Bucket[], stepMs: number): Trace {
  const filled = buckets.filter(({ energyLast }) => energyLast !== null)
  const points = withGaps(filled, stepMs)
  return {
    x: timesOf(points),
    y: points.map((point) => point && wattHours(point.energyLast! - filled[0]!.energyFirst!)),
  }
}

function markersOf(reader: HistoryReader, { id }: RecordedStone, window: TimeWindow): StoneChart['markers'] {
  return reader.database
    .all<Change & { count: number }>(
      `SELECT max(at) AS at, kind, value, count(*) AS count FROM events
       WHERE stone = ? AND at BETWEEN ? AND ? GROUP BY kind, CAST(at / ? AS INTEGER) ORDER BY 1`,
      id,
      window.from,
      window.to,
      Math.max(1, (window.to - window.from) / MAX_MARKERS_OF_A_KIND),
    )
    .map((row) => ({ ...toEvent(row), count: row.count }))
}

export function chartOf(reader: HistoryReader, stoneIds: number[], asked: TimeWindow): HistoryChart {
  const recorded = reader.stones(stoneIds)
  const window = reader.narrow(asked, recorded)
  const tier = reader.tierFor(window, MAX_STEPS_READ)
  const stepMs = tier.stepMs * Math.max(1, Math.ceil((window.to - window.from) / tier.stepMs / MAX_POINTS))
  const stones = recorded.map((stone): StoneChart => {
    const buckets = [...rollUp(reader.buckets([stone], tier, window), stepMs).values()]
    return {
      stoneId: stone.stoneId,
      traces: {
        power: measuredTrace(buckets, 'power', stepMs),
        temperature: measuredTrace(buckets, 'temperature', stepMs),
        energy: energyTrace(buckets, stepMs),
        signal: measuredTrace(buckets, 'signal', stepMs),
      },
      markers: markersOf(reader, stone, window),
    }
  })
  return { from: asked.from, to: asked.to, stepMs, stones }
}
