/** History as rows for other programs. They are made one at a time, so memory does not grow with their number. */
import { TIERS } from '../../../shared/api/history.ts'
import type { HistoryStone, Resolution, TimeWindow } from '../../../shared/api/history.ts'
import { CSV_MARK, csvLine } from '../../../shared/csv.ts'
import type { CsvCell } from '../../../shared/csv.ts'
import { meanOf, wattHours } from './bucket.ts'
import type { HistoryReader } from './reader.ts'
import { errorNames } from './track.ts'

export interface ExportOptions extends TimeWindow {
  /** By default, all. */
  stoneIds?: number[]
  /** Switch changes, errors and resets instead of measurements. */
  events?: boolean
  /** By default, the finest that still holds the whole window in `maxRows`. */
  resolution?: Resolution
  maxRows?: number
}

type Row = Record<string, CsvCell | string[]>

export interface HistoryTable {
  columns: string[]
  rows: Iterable<Row>
  /** Set when the resolution that was asked for no longer holds the window's start. */
  cutAt: number | null
}

const STONE_COLUMNS = ['time', 'stoneId', 'name', 'room', 'mac', 'simulated']
const EVENT_COLUMNS = [...STONE_COLUMNS, 'event', 'intensity', 'errors']
const MEASUREMENT_COLUMNS = [
  ...STONE_COLUMNS,
  ...['seconds', 'powerW', 'powerMinW', 'powerMaxW', 'temperatureC', 'temperatureMinC', 'temperatureMaxC'],
  ...['energyWh', 'rssi', 'rssiMin', 'rssiMax', 'intensity', 'errors', 'relayed'],
]

export function tableOf(
  reader: HistoryReader,
  listStones: () => HistoryStone[],
  options: ExportOptions,
): HistoryTable {
  const stones = reader.stones(options.stoneIds)
  // Listed second, so that it includes a stone that another process records just now.
  const named = listStones()
  const window = reader.narrow(options, stones)
  const tier =
    TIERS.find(({ name }) => name === options.resolution) ??
    reader.tierFor(window, (options.maxRows ?? Infinity) / stones.length)
  const names = new Map(stones.map(({ id, stoneId }) => [id, named.find((one) => one.stoneId === stoneId)]))

  function rowFor(id: number, time: number): Row {
    const { stoneId, name, room, mac } = names.get(id)!
    return { time: new Date(time).toISOString(), stoneId, name, room, mac, simulated: reader.scope.simulated }
  }

  function* events(): Generator<Row> {
    for (const stone of stones) {
      for (const { at, kind, intensity, errors } of reader.events(stone, window)) {
        yield { ...rowFor(stone.id, at), event: kind, intensity, errors }
      }
    }
  }

  const from = Math.max(window.from, reader.keptSince(tier, window.to))
  function* measurements(): Generator<Row> {
    for (const bucket of reader.buckets(stones, tier, { from, to: window.to })) {
      yield {
        ...rowFor(bucket.stone, bucket.start),
        seconds: tier.stepMs / 1000,
        powerW: meanOf(bucket, 'power'),
        powerMinW: bucket.powerMin,
        powerMaxW: bucket.powerMax,
        temperatureC: meanOf(bucket, 'temperature'),
        temperatureMinC: bucket.temperatureMin,
        temperatureMaxC: bucket.temperatureMax,
        energyWh: bucket.energyLast === null ? null : wattHours(bucket.energyLast),
        rssi: meanOf(bucket, 'signal'),
        rssiMin: bucket.signalMin,
        rssiMax: bucket.signalMax,
        intensity: bucket.intensity,
        errors: errorNames(bucket.errors),
        relayed: bucket.relayed === 1,
      }
    }
  }

  if (options.events) return { columns: EVENT_COLUMNS, rows: events(), cutAt: null }
  return { columns: MEASUREMENT_COLUMNS, rows: measurements(), cutAt: from > window.from ? from : null }
}

export function* csvLines({ columns, rows }: HistoryTable): Generator<string> {
  yield CSV_MARK + csvLine(columns)
  for (const row of rows) {
    yield csvLine(
      columns.map((name) => row[name]).map((cell) => (Array.isArray(cell) ? cell.join(' ') : cell)),
    )
  }
}

export function* jsonLines({ rows }: HistoryTable): Generator<string> {
  for (const row of rows) yield `${JSON.stringify(row)}\n`
}
