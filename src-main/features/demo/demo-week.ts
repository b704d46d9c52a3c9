/**
 * The week before the demo opens, made up from each stone's load and hours. It ends where the live stone begins.
 * The same moment always gives the same week. Writing it takes about 0.3 s of the 0.5 s of CPU that opening the
 * demo costs (`process.cpuUsage()` around the first `openDemo`, Node 20, two shared cores).
 */
import { DAY_MS } from '../../../shared/api/history.ts'
import type { TimeWindow } from '../../../shared/api/history.ts'
import { LOADS } from '../../simulator/loads.ts'
import { settledTemperatureC } from '../../simulator/meter.ts'
import { Random } from '../../simulator/random.ts'
import type { CompleteSpec } from '../../simulator/stone-spec.ts'
import { startOf } from '../history/bucket.ts'
import type { Bucket } from '../history/bucket.ts'
import type { Past } from '../history/writer.ts'

const [MINUTE_MS, QUARTER_MS, HOUR_MS] = [60_000, 900_000, 3_600_000]
/** Close enough together that a chart draws no gap between two readings. */
const READING_MS = 10_000
/** How much warmer the building is in the afternoon, and cooler at night. */
const DAILY_SWING_C = 1.5

/** When a stone is on, from and to an hour of the local day, on a working day and in the weekend. */
const HOURS = {
  office: { working: [8, 17.75], weekend: null },
  evening: { working: [16.5, 23], weekend: [16.5, 23] },
  night: { working: [19, 31], weekend: [19, 31] },
} as const
export type Hours = keyof typeof HOURS | 'always'

/** Oldest first, with no overlap. The last begins when the live stone did, if that is on. */
function timesOn(stone: CompleteSpec, hours: Hours, { from, to }: TimeWindow): TimeWindow[] {
  const bootedAt = to - Math.round(stone.uptimeSeconds * 1000)
  const times: TimeWindow[] = hours === 'always' ? [{ from, to: bootedAt }] : []
  const day = new Date(from - DAY_MS)
  for (day.setHours(0, 0, 0, 0); hours !== 'always' && +day < to; day.setDate(day.getDate() + 1)) {
    const usual = HOURS[hours][day.getDay() % 6 === 0 ? 'weekend' : 'working']
    if (!usual) continue
    const random = new Random(`${stone.mac} ${day.toDateString()}`)
    const about = (hour: number): number => +day + hour * HOUR_MS + random.between(-2400, 2400) * 1000
    times.push({ from: Math.max(from, about(usual[0])), to: Math.min(bootedAt, about(usual[1])) })
  }
  if (stone.relay) times.push({ from: bootedAt, to })
  return times.filter((time) => time.from < time.to)
}

/** The power as steps, each of which lasts `until` a time. A load's cycle starts when it gets power. */
function powerSteps(stone: CompleteSpec, times: TimeWindow[]): { until: number; watts: number }[] {
  const { cycle } = LOADS[stone.load]
  const steps = []
  for (const { from, to } of times) {
    steps.push({ until: from, watts: 0 })
    for (let [until, index] = [from, 0]; until < to; index++) {
      const [seconds, watts] = cycle[index % cycle.length]!
      until = cycle.length === 1 ? to : Math.min(to, until + seconds * 1000)
      steps.push({ until, watts })
    }
  }
  return [...steps, { until: Infinity, watts: 0 }]
}

function switchChanges(times: TimeWindow[], week: TimeWindow): Past['changes'] {
  const edges = times.flatMap(({ from, to }) => [from, to])
  return edges
    .map((at, index) => ({ at, kind: 'switch' as const, value: index % 2 === 0 ? 100 : 0 }))
    .filter(({ at }) => at > week.from && at < week.to && edges.indexOf(at) === edges.lastIndexOf(at))
}

/** As much detail as each of the charts' periods shows: a week of every second would take minutes to write. */
function stretchesUntil(now: number): (TimeWindow & { stepMs: number })[] {
  const minutesFrom = startOf(now - HOUR_MS, QUARTER_MS)
  const readingsFrom = startOf(now - 11 * MINUTE_MS, MINUTE_MS)
  return [
    { from: startOf(now - 7 * DAY_MS, QUARTER_MS), to: minutesFrom, stepMs: QUARTER_MS },
    { from: minutesFrom, to: readingsFrom, stepMs: MINUTE_MS },
    { from: readingsFrom, to: now, stepMs: READING_MS },
  ]
}

export function weekOf(stone: CompleteSpec, hours: Hours, now: number): Past {
  const stretches = stretchesUntil(now)
  const week = { from: stretches[0]!.from, to: now }
  const times = timesOn(stone, hours, week)
  const steps = powerSteps(stone, times)
  const random = new Random(`${stone.mac} week`)
  const zoneMs = new Date(now).getTimezoneOffset() * MINUTE_MS
  const daytime = (at: number): number => Math.sin((2 * Math.PI * (at - zoneMs - 9 * HOUR_MS)) / DAY_MS)
  let [step, totalJoules, fadeDb] = [0, 0, 0]

  function bucketFor(from: number, to: number): Bucket {
    const lastAt = to - 1
    let [joules, least, most] = [0, Infinity, 0]
    for (let at = from; at < to;) {
      while (steps[step]!.until <= at) step++
      const { until, watts } = steps[step]!
      joules += (watts * (Math.min(until, to) - at)) / 1000
      ;[least, most, at] = [Math.min(least, watts), Math.max(most, watts), until]
    }
    const count = Math.ceil((to - from) / 1000)
    const watts = joules / ((to - from) / 1000)
    const sinceNow = daytime(from) - daytime(now)
    const celsius = settledTemperatureC(stone, watts) + DAILY_SWING_C * sinceNow
    // The signal wanders, and people in the rooms weaken it by day.
    fadeDb = 0.8 * fadeDb + random.next() - 0.5
    const signal = Math.round(stone.rssi + fadeDb - sinceNow)
    const energyFirst = Math.round(totalJoules)
    totalJoules += joules
    return {
      ...{ firstAt: from, lastAt, relayed: 0, errors: 0, energyFirst, energyLast: Math.round(totalJoules) },
      intensity: times.some((on) => on.from <= lastAt && lastAt < on.to) ? 100 : 0,
      ...{ powerCount: count, powerSum: watts * count, powerMin: least, powerMax: most },
      ...{ temperatureCount: count, temperatureSum: Math.round(celsius) * count },
      ...{ temperatureMin: Math.round(celsius), temperatureMax: Math.round(celsius) },
      ...{ signalCount: count, signalSum: signal * count, signalMin: signal - 2, signalMax: signal + 2 },
    }
  }

  const filled = stretches.map(({ from, to, stepMs }) => {
    const areReadings = stepMs === READING_MS
    const buckets: Bucket[] = []
    for (let at = from; at < to; at += stepMs) {
      const bucket = bucketFor(at, Math.min(to, at + stepMs))
      buckets.push(areReadings ? { ...bucket, firstAt: bucket.lastAt } : bucket)
    }
    return { finestStepMs: areReadings ? 0 : stepMs, buckets }
  })
  return { stretches: filled, changes: switchChanges(times, week), totalJoules: Math.round(totalJoules) }
}
