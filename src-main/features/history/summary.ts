/** A line a stone about a window of time: the evidence that findings are built on. */
import type { HistoryEvent, StoneSummary, TimeWindow } from '../../../shared/api/history.ts'
import { STONE_ERRORS } from '../../../shared/protocol/fields.ts'
import { bucketOf, meanOf, startOf, wattHours } from './bucket.ts'
import type { Bucket } from './bucket.ts'
import type { HistoryReader, StoredBucket } from './reader.ts'
import { errorNames } from './track.ts'
import type { Track } from './track.ts'

/** The window grows to whole steps of the tier that this selects. */
const MAX_STEPS_READ = 90

const IN_WINDOW = 'FROM buckets WHERE stepMs = ?1 AND start BETWEEN ?2 AND ?3'

/** Beside `min()` or `max()`, SQLite takes a plain column from the row that has that value. */
const TOTALS_SQL = `
  SELECT * FROM (
    SELECT stone, sum(signalCount) AS signalCount, sum(signalSum) AS signalSum, min(signalMin) AS signalMin,
      max(signalMax) AS signalMax, max(temperatureMax) AS temperatureMax, max(powerMax) AS powerMax,
      ${STONE_ERRORS.map((_, bit) => `max(errors & ${1 << bit})`).join(' | ')} AS errors
    ${IN_WINDOW} GROUP BY stone
  )
  LEFT JOIN (SELECT stone, min(start), energyFirst ${IN_WINDOW} AND energyFirst NOT NULL GROUP BY stone)
    USING (stone)
  LEFT JOIN (SELECT stone, max(start), energyLast ${IN_WINDOW} AND energyLast NOT NULL GROUP BY stone)
    USING (stone)`

/** Only the columns that a summary shows. SQLite adds them up, because fetching a full site's rows is slow. */
function totalsOf(reader: HistoryReader, window: TimeWindow, maxSteps: number): Map<number, Bucket> {
  if (window.from > window.to) return new Map()
  const { stepMs } = reader.tierFor(window, maxSteps)
  const rows = reader.database.all<StoredBucket>(TOTALS_SQL, stepMs, startOf(window.from, stepMs), window.to)
  return new Map(rows.map((row) => [row.stone, row]))
}

export function summariesOf(
  reader: HistoryReader,
  asked: TimeWindow,
  maxSteps = MAX_STEPS_READ,
): StoneSummary[] {
  const stones = reader.stones()
  const window = reader.narrow(asked, stones)
  const totals = totalsOf(reader, window, maxSteps)

  return stones.map((stone) => {
    const total = totals.get(stone.id) ?? bucketOf({ at: window.from })
    const track = JSON.parse(stone.track) as Track
    const events = reader.events(stone, window)
    const timesOf = (wanted: HistoryEvent['kind']): number[] =>
      events.filter(({ kind }) => kind === wanted).map(({ at }) => at)
    return {
      stoneId: stone.stoneId,
      lastHeardAt: stone.lastAt,
      lastHeardDirectlyAt: track.sender?.heardAt ?? null,
      rssiMean: meanOf(total, 'signal'),
      rssiMin: total.signalMin,
      rssiMax: total.signalMax,
      temperatureMaxC: total.temperatureMax,
      powerMaxW: total.powerMax,
      energyWh: total.energyLast === null ? null : wattHours(total.energyLast - total.energyFirst!),
      errorsSeen: errorNames(total.errors),
      errorsNow: errorNames(track.errors),
      clockSet: track.anchor?.timeSet ?? null,
      clockOffsetSeconds: track.clockOffsetSeconds ?? null,
      counterResets: timesOf('counterReset'),
      clockLosses: timesOf('clockLost'),
    }
  })
}
