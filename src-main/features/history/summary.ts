/** A line a stone about a window of time: the evidence that findings are built on. */
import type { HistoryEvent, StoneSummary, TimeWindow } from '../../../shared/api/history.ts'
import { bucketOf, meanOf, mergeInto, wattHours } from './bucket.ts'
import type { HistoryReader } from './reader.ts'
import { errorNames } from './track.ts'
import type { Track } from './track.ts'

/** The window grows to whole steps of the tier that this selects. */
const MAX_STEPS_READ = 90

export function summariesOf(reader: HistoryReader, asked: TimeWindow): StoneSummary[] {
  const stones = reader.stones()
  const window = reader.narrow(asked, stones)
  const totals = new Map(stones.map(({ id }) => [id, bucketOf({ at: window.from })]))
  for (const bucket of reader.buckets(stones, reader.tierFor(window, MAX_STEPS_READ), window)) {
    mergeInto(totals.get(bucket.stone)!, bucket)
  }

  return stones.map((stone) => {
    const total = totals.get(stone.id)!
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
