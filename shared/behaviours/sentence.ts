/** A rule in plain words. */
import type { NumberedRoom } from '../api/sites.ts'
import { formatExactDuration } from '../stone-time.ts'
import { DAYS, secondsOfDay } from './rule.ts'
import type { Day, Presence, Rule, RuleTime } from './rule.ts'
import { namesRooms, WAITS_FOR } from './running-rule.ts'

export const DAY_NAMES: Record<Day, string> = {
  mon: 'Monday',
  tue: 'Tuesday',
  wed: 'Wednesday',
  thu: 'Thursday',
  fri: 'Friday',
  sat: 'Saturday',
  sun: 'Sunday',
}
export const MONDAY_FIRST: readonly Day[] = [...DAYS.slice(1), 'sun']

function joined(words: string[], conjunction: string): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} ${conjunction} ${words.at(-1)}`
}

function describeDays(days: readonly Day[]): string {
  const chosen = MONDAY_FIRST.filter((day) => days.includes(day))
  if (chosen.length === 0) return 'on no day'
  if (chosen.length === DAYS.length) return 'every day'
  const names = chosen.map((day) => DAY_NAMES[day])
  const span = MONDAY_FIRST.indexOf(chosen.at(-1)!) - MONDAY_FIRST.indexOf(chosen[0]!) + 1
  return span === chosen.length && span > 2 ? `${names[0]} to ${names.at(-1)}` : `on ${joined(names, 'and')}`
}

/** "07:30", with seconds only where there are some. */
export function formatClockTime(seconds: number): string {
  return new Date(secondsOfDay(seconds) * 1000).toISOString().slice(11, seconds % 60 === 0 ? 16 : 19)
}

function describeTime({ base, offsetSeconds }: RuleTime): string {
  if (base === 'midnight') return formatClockTime(offsetSeconds)
  if (offsetSeconds === 0) return base
  return `${formatExactDuration(Math.abs(offsetSeconds))} ${offsetSeconds < 0 ? 'before' : 'after'} ${base}`
}

/** Two floors can each have a room of one name. */
export function nameOfRoom(number: number, rooms: readonly NumberedRoom[]): string {
  const found = rooms.find((room) => room.number === number)
  if (!found) return `room ${number}`
  const shared = rooms.some((other) => other !== found && other.room === found.room)
  return shared && found.floor ? `${found.room} (${found.floor})` : found.room
}

function describePresence(presence: Presence, rooms: readonly NumberedRoom[]): string {
  const { condition, timeoutSeconds } = presence
  const names = presence.rooms.map((number) => nameOfRoom(number, rooms))
  const place = namesRooms(presence) ? joined(names, 'or') || 'an empty list of rooms' : 'the building'
  const timeout = formatExactDuration(timeoutSeconds)
  if (WAITS_FOR[condition] === 'someone') {
    return `while someone is in ${place} and for ${timeoutSeconds === 0 ? 'ever' : timeout} after`
  }
  return timeoutSeconds === 0
    ? `until someone is first seen in ${place}`
    : `once nobody has been in ${place} for ${timeout}`
}

/** Such as "On at 80% from sunset until 23:00, Monday to Friday". Rooms that are not in `rooms` go by number. */
export function describeRule(rule: Rule, rooms: readonly NumberedRoom[] = []): string {
  const { kind, intensity, days, presence, extension } = rule
  const level = intensity === 0 ? 'Off' : intensity >= 100 ? 'On' : `On at ${intensity}%`
  const action = kind === 'twilight' ? `When switched on, dim to ${Math.min(intensity, 100)}%` : level
  const [from, until] = [describeTime(rule.from), describeTime(rule.until)]
  const hours = from === until ? `for 24 hours from ${from}` : `from ${from} until ${until}`
  const clauses = [`${action} ${hours}`, describeDays(days)]
  if (presence && presence.condition !== 'ignore') clauses.push(describePresence(presence, rooms))
  if (!extension) return clauses.join(', ')
  // A condition that is always true never ends the extension.
  const end = extension.condition === 'ignore' ? 'without end' : describePresence(extension, rooms)
  return `${clauses.join(', ')}; after that it stays ${intensity === 0 ? 'off' : 'on'} ${end}`
}
