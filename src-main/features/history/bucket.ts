/** A stone's readings over a stretch of time. Merging two keeps the extremes of both. */

export const MEASURED = ['power', 'temperature', 'signal'] as const
export type Measured = (typeof MEASURED)[number]

type Statistics = Record<`${Measured}${'Count' | 'Sum'}`, number> &
  Record<`${Measured}${'Min' | 'Max'}`, number | null>

export interface Bucket extends Statistics {
  firstAt: number
  lastAt: number
  /** 1 when a reading came through the mesh, where they are a minute apart. */
  relayed: number
  /** The running total, in joules. */
  energyFirst: number | null
  energyLast: number | null
  /** The last one, from 0 to 100. */
  intensity: number | null
  /** Every error that was seen, as the firmware's bit mask. */
  errors: number
}

type Value = number | null

/** Each way to merge a column, in memory and in an upsert. */
const MERGES = {
  sum: { of: (a: number, b: number) => a + b, sql: (a: string, b: string) => `${a} + ${b}` },
  any: { of: (a: number, b: number) => a | b, sql: (a: string, b: string) => `${a} | ${b}` },
  min: { of: Math.min, sql: (a: string, b: string) => `min(${a}, ${b})` },
  max: { of: Math.max, sql: (a: string, b: string) => `max(${a}, ${b})` },
  first: { of: (a: number) => a, sql: (a: string) => a },
  last: { of: (_: number, b: number) => b, sql: (_: string, b: string) => b },
}

const COLUMN_MERGES: Record<keyof Bucket, keyof typeof MERGES> = {
  firstAt: 'min',
  lastAt: 'max',
  relayed: 'any',
  energyFirst: 'first',
  energyLast: 'last',
  intensity: 'last',
  errors: 'any',
  powerCount: 'sum',
  powerSum: 'sum',
  powerMin: 'min',
  powerMax: 'max',
  temperatureCount: 'sum',
  temperatureSum: 'sum',
  temperatureMin: 'min',
  temperatureMax: 'max',
  signalCount: 'sum',
  signalSum: 'sum',
  signalMin: 'min',
  signalMax: 'max',
}

export const BUCKET_COLUMNS = Object.keys(COLUMN_MERGES) as (keyof Bucket)[]

export const MERGE_SQL = BUCKET_COLUMNS.map((column) => {
  const merged = MERGES[COLUMN_MERGES[column]].sql(column, `excluded.${column}`)
  return `${column} = coalesce(${merged}, ${column}, excluded.${column})`
}).join(', ')

/** Adds a later bucket to `target`. */
function mergeInto(target: Record<keyof Bucket, Value>, later: Bucket): void {
  for (const column of BUCKET_COLUMNS) {
    const [a, b] = [target[column], later[column]]
    target[column] = a === null || b === null ? (a ?? b) : MERGES[COLUMN_MERGES[column]].of(a, b)
  }
}

/** Merges buckets, given oldest first, into wider ones by their start. */
export function rollUp(buckets: Iterable<Bucket>, stepMs: number): Map<number, Bucket> {
  const rolled = new Map<number, Bucket>()
  for (const bucket of buckets) {
    const start = startOf(bucket.firstAt, stepMs)
    const target = rolled.get(start)
    if (target) mergeInto(target, bucket)
    else rolled.set(start, { ...bucket })
  }
  return rolled
}

export function startOf(time: number, stepMs: number): number {
  return Math.floor(time / stepMs) * stepMs
}

export type Reading = { at: number; relayed?: boolean } & Partial<
  Record<Measured | 'energy' | 'intensity' | 'errors', Value>
>

export function bucketOf(reading: Reading): Bucket {
  const { at, power = null, temperature = null, signal = null, energy = null } = reading
  return {
    firstAt: at,
    lastAt: at,
    relayed: reading.relayed ? 1 : 0,
    energyFirst: energy,
    energyLast: energy,
    intensity: reading.intensity ?? null,
    errors: reading.errors ?? 0,
    powerCount: power === null ? 0 : 1,
    powerSum: power ?? 0,
    powerMin: power,
    powerMax: power,
    temperatureCount: temperature === null ? 0 : 1,
    temperatureSum: temperature ?? 0,
    temperatureMin: temperature,
    temperatureMax: temperature,
    signalCount: signal === null ? 0 : 1,
    signalSum: signal ?? 0,
    signalMin: signal,
    signalMax: signal,
  }
}

const rounded = (value: number): number => Math.round(value * 1000) / 1000

export function meanOf(bucket: Statistics, metric: Measured): Value {
  const count = bucket[`${metric}Count`]
  return count > 0 ? rounded(bucket[`${metric}Sum`] / count) : null
}

export function wattHours(joules: number): number {
  return rounded(joules / 3600)
}
