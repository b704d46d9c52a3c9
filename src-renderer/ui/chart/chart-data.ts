/** What a chart is given. Samples stay in plain or typed arrays: hold them in a `shallowRef`, never a `ref`. */

/** Null or NaN breaks the line. */
export type Values = ArrayLike<number | null>

export interface ChartSeries {
  label: string
  /** Ascending. Milliseconds since 1970 on a time axis. */
  x: ArrayLike<number>
  y: Values
  /** Both together draw a band around the line. */
  min?: Values
  max?: Values
  /** A place in the palette. By default, the series' own place. */
  color?: number
  /** Plots it against the chart's `rightUnit`. */
  right?: boolean
}

export interface ChartMarker {
  x: number
  /** Shown when the cursor is near. */
  label: string
  tone: 'neutral' | 'warning' | 'danger'
}

export interface Range {
  min: number
  max: number
}

/** A time axis zooms in no further. */
export const MIN_TIME_SPAN_MS = 10_000

/** The sample nearest to `x`, or -1 when there is none. */
export function nearestIndex(xs: ArrayLike<number>, x: number): number {
  let [low, high] = [0, xs.length - 1]
  while (low < high) {
    const middle = (low + high) >> 1
    if (xs[middle]! < x) low = middle + 1
    else high = middle
  }
  return low > 0 && x - xs[low - 1]! <= xs[low]! - x ? low - 1 : Math.min(low, high)
}

export function valueAt(values: Values | undefined, index: number): number {
  return values?.[index] ?? NaN
}

/** The sample that the cursor reads: the nearest, if the cursor is on the line or within `slack` of it. */
export function indexUnderCursor({ x, y }: ChartSeries, cursor: number, slack: number): number {
  const index = nearestIndex(x, cursor)
  if (Number.isNaN(valueAt(y, index))) return -1
  const onLine = !Number.isNaN(valueAt(y, index + Math.sign(cursor - x[index]!)))
  return onLine || Math.abs(cursor - x[index]!) <= slack ? index : -1
}

export function extentOf(series: readonly ChartSeries[], margin = 0): Range {
  const filled = series.filter(({ x }) => x.length > 0)
  if (filled.length === 0) return { min: 0, max: 1 }
  const min = Math.min(...filled.map(({ x }) => x[0]!)) - margin
  const max = Math.max(...filled.map(({ x }) => x[x.length - 1]!)) + margin
  return { min, max: max > min ? max : min + 1 }
}

/** Scales a range about `centre`; below 1 zooms in. */
export function scaled({ min, max }: Range, factor: number, centre = (min + max) / 2): Range {
  return { min: centre - (centre - min) * factor, max: centre + (max - centre) * factor }
}

export function shifted({ min, max }: Range, share: number): Range {
  return { min: min + (max - min) * share, max: max + (max - min) * share }
}

/** Moves a range inside the limits, and keeps its width between `minSpan` and theirs. */
export function confined(range: Range, limits: Range, minSpan: number): Range {
  const span = Math.min(Math.max(range.max - range.min, minSpan), limits.max - limits.min)
  const min = Math.max(limits.min, Math.min((range.min + range.max - span) / 2, limits.max - span))
  return { min, max: min + span }
}

const NUMBER = new Intl.NumberFormat('en', {
  maximumSignificantDigits: 4,
  maximumFractionDigits: 0,
  roundingPriority: 'morePrecision',
  useGrouping: false,
} as Intl.NumberFormatOptions)

export function formatValue(value: number): string {
  return NUMBER.format(Number(value.toFixed(6)) + 0)
}
