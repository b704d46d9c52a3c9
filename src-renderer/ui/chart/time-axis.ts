/** Ticks on round local times, without a date library. */
import type { Range } from './chart-data.ts'

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000]
const STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count * SECOND, count * MINUTE]),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 28, 91, 182, 364, 1820].map((count) => count * DAY),
].sort((a, b) => a - b)

const DATE = new Intl.DateTimeFormat('en-GB', { day: 'numeric', month: 'short' })
const FULL_DATE = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium' })
const offsetAt = (time: number): number => new Date(time).getTimezoneOffset() * MINUTE
const clockTime = (time: number): string => new Date(time).toTimeString().slice(0, 8)

export function formatMoment(time: number): string {
  return `${FULL_DATE.format(time)} ${clockTime(time)}`
}

export function timeTicks({ min, max }: Range, maxCount: number): { value: number; label: string }[] {
  const step = STEPS.find((candidate) => (max - min) / candidate <= maxCount) ?? (max - min) / maxCount
  const offset = offsetAt(min)
  const ticks = []
  for (let even = Math.ceil((min - offset) / step) * step + offset; even <= max; even += step) {
    // Long steps stay on the same hour of the day when summer time starts or ends.
    const value = step > HOUR ? even + offsetAt(even) - offset : even
    const time = clockTime(value)
    const isDate = step >= DAY || time === '00:00:00'
    const date = (step >= 91 * DAY ? FULL_DATE : DATE).format(value)
    ticks.push({ value, label: isDate ? date : time.slice(0, step < MINUTE ? 8 : 5) })
  }
  return ticks
}
