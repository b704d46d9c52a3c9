/** Schedule entries of firmware 0.4, from and to what people write. */
import { StudioError } from './api/errors.ts'
import { WEEKDAYS } from './api/v0-panels.ts'
import type { ScheduleInput, Weekday } from './api/v0-panels.ts'
import type { ScheduleEntry } from './protocol/legacy/v0-lists.ts'
import { formatExactDuration, formatStoneTime } from './stone-time.ts'

const EVERY_DAY = 0x80
const DAY_S = 86_400
export const MAX_INTERVAL_MINUTES = 0xffff

const invalid = (cause: string, remedy: string): StudioError =>
  new StudioError('INVALID_INPUT', cause, remedy)
const weekdayOf = (localTimestamp: number): number => new Date(localTimestamp * 1000).getUTCDay()

export const dayLabel = (day: Weekday): string => day[0]!.toUpperCase() + day.slice(1)

function parseLocalTime(text: string): number {
  const [, day, time, seconds = ':00'] = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d)?$/.exec(text.trim()) ?? []
  const timestamp = Date.parse(`${day}T${time}${seconds}Z`) / 1000
  // Date.parse takes the 30th of February for a day in March.
  if (timestamp > 0 && timestamp < 2 ** 32 && formatStoneTime(timestamp).startsWith(day!)) return timestamp
  throw invalid('That is no date and time.', 'Write it as in 2027-01-31 18:30, in local time.')
}

function repeatOf({ everyMinutes, days }: ScheduleInput, first: number): ScheduleEntry['repeat'] {
  if (days && everyMinutes !== undefined) {
    throw invalid('An entry repeats by interval or by weekday, not both.', 'Leave one out.')
  }
  if (days) {
    if (days.length === 0) throw invalid('No weekday is chosen.', 'Choose at least one.')
    const weekdayMask = WEEKDAYS.reduce((mask, day, bit) => mask | (Number(days.includes(day)) << bit), 0)
    return { kind: 'daily', weekdayMask, nextWeekday: weekdayOf(first) }
  }
  if (everyMinutes === undefined) return { kind: 'once' }
  if (everyMinutes >= 1 && everyMinutes <= MAX_INTERVAL_MINUTES)
    return { kind: 'interval', minutes: everyMinutes }
  throw invalid('The interval is out of range.', `Give 1 to ${MAX_INTERVAL_MINUTES} minutes.`)
}

export function toScheduleEntry(input: ScheduleInput): Omit<ScheduleEntry, 'id'> {
  const nextTimestamp = parseLocalTime(input.at)
  const repeat = repeatOf(input, nextTimestamp)
  return { overrideMask: 0, nextTimestamp, repeat, action: { kind: 'pwm', value: input.percent } }
}

export function daysOf({ repeat }: ScheduleEntry): Weekday[] {
  if (repeat.kind !== 'daily') return []
  return WEEKDAYS.filter((_, bit) => (repeat.weekdayMask & (EVERY_DAY | (1 << bit))) !== 0)
}

/** A daily entry's timestamp moves on a day at a time, also to the days on which it does nothing. */
function nextRun(entry: ScheduleEntry): string {
  const { repeat, nextTimestamp } = entry
  if (nextTimestamp === 0) return 'Done'
  if (repeat.kind !== 'daily') return formatStoneTime(nextTimestamp)
  const days = daysOf(entry)
  const wait = WEEKDAYS.findIndex((_, ahead) => days.includes(WEEKDAYS[(repeat.nextWeekday + ahead) % 7]!))
  return wait < 0 ? 'Never' : formatStoneTime(nextTimestamp + wait * DAY_S)
}

function describeRepeat(entry: ScheduleEntry): string {
  const { repeat } = entry
  if (repeat.kind === 'once') return 'Once'
  if (repeat.kind === 'interval') return `Every ${formatExactDuration(repeat.minutes * 60)}`
  const days = daysOf(entry)
  return days.length === WEEKDAYS.length ? 'Every day' : days.map(dayLabel).join(', ')
}

function describeAction({ action }: ScheduleEntry): string {
  if (action.kind === 'pwm') return `Dimmer to ${action.value}%`
  const meant = action.kind === 'fade' ? `Fade to ${action.value}% in ${action.seconds} s` : 'Toggle'
  return `${meant} (the firmware misreads this)`
}

export const SCHEDULE_COLUMNS: Record<string, (entry: ScheduleEntry) => string> = {
  Id: ({ id }) => String(id),
  'Next run': nextRun,
  Repeats: describeRepeat,
  Action: describeAction,
}
