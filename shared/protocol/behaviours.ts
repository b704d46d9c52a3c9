/** Stored behaviours (src/behaviour in the firmware), and what they do in plain words. */
import { StudioError } from '../api/errors.ts'
import { concatBytes } from '../bytes.ts'
import { formatExactDuration } from '../stone-time.ts'
import { i32, Layout, struct, u32, u8 } from './layout.ts'
import type { ValueOf } from './layout.ts'
import { bitNumbers } from './payloads.ts'

const DAY_S = 86_400
/** In bit order. */
const DAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday']
const DAY_SETS: Record<number, string> = {
  0x00: 'on no day',
  0x3e: 'on weekdays',
  0x41: 'at weekends',
  0x7f: 'every day',
}

export const BEHAVIOUR_TYPES = { switch: 0, twilight: 1, smartTimer: 2 } as const
export const TIME_BASES = { midnight: 0, sunrise: 1, sunset: 2 } as const
export const PRESENCE_CONDITIONS = {
  ignore: 0,
  someoneInRooms: 1,
  nobodyInRooms: 2,
  someoneInSphere: 3,
  nobodyInSphere: 4,
} as const

const timeOfDay = struct({ base: u8, offsetSeconds: i32 })
const presenceRule = struct({ condition: u8, rooms: bitNumbers, timeoutSeconds: u32 })
const schedule = struct({ type: u8, intensity: u8, profile: u8, days: u8, from: timeOfDay, until: timeOfDay })
type PresenceRule = ValueOf<typeof presenceRule>

/** A twilight has no presence rule, and only a smart timer has an extension. */
export type Behaviour = ValueOf<typeof schedule> & { presence?: PresenceRule; extension?: PresenceRule }

/** 14, 27 or 40 bytes. BEHAVIOUR.md gives the extension 17 bytes; the firmware reads 13. */
export const behaviour = new Layout<Behaviour>(
  null,
  (reader) => {
    const common = schedule.read(reader)
    switch (common.type) {
      case BEHAVIOUR_TYPES.twilight:
        return common
      case BEHAVIOUR_TYPES.switch:
        return { ...common, presence: presenceRule.read(reader) }
      case BEHAVIOUR_TYPES.smartTimer:
        return { ...common, presence: presenceRule.read(reader), extension: presenceRule.read(reader) }
    }
    throw new StudioError(
      'PROTOCOL_NOT_SUPPORTED',
      `The behaviour is of unknown type ${common.type}.`,
      'Look at it in the app that stored it.',
    )
  },
  ({ presence, extension, ...common }) =>
    concatBytes([
      schedule.encode(common),
      ...[presence, extension].flatMap((rule) => (rule ? [presenceRule.encode(rule)] : [])),
    ]),
)

function joined(words: string[], conjunction: string): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} ${conjunction} ${words.at(-1)}`
}

function describeDays(mask: number): string {
  const names = DAYS.filter((_, bit) => (mask >> bit) & 1)
  return DAY_SETS[mask & 0x7f] ?? `on ${joined(names, 'and')}`
}

function describeTime({ base, offsetSeconds }: Behaviour['from']): string {
  if (base === TIME_BASES.sunrise || base === TIME_BASES.sunset) {
    const event = base === TIME_BASES.sunrise ? 'sunrise' : 'sunset'
    if (offsetSeconds === 0) return event
    return `${formatExactDuration(Math.abs(offsetSeconds))} ${offsetSeconds < 0 ? 'before' : 'after'} ${event}`
  }
  // The firmware takes an unknown base for midnight, and wraps the offset into one day.
  const seconds = ((offsetSeconds % DAY_S) + DAY_S) % DAY_S
  return new Date(seconds * 1000).toISOString().slice(11, seconds % 60 === 0 ? 16 : 19)
}

function describePresence({ condition, rooms, timeoutSeconds }: PresenceRule): string {
  const place = rooms.length > 0 ? `room ${joined(rooms.map(String), 'or')}` : 'an empty list of rooms'
  const conditions: Record<number, string> = {
    [PRESENCE_CONDITIONS.someoneInRooms]: `someone is in ${place}`,
    [PRESENCE_CONDITIONS.nobodyInRooms]: `nobody is in ${place}`,
    [PRESENCE_CONDITIONS.someoneInSphere]: 'someone is in the sphere',
    [PRESENCE_CONDITIONS.nobodyInSphere]: 'nobody is in the sphere',
  }
  const delay = timeoutSeconds > 0 ? ` (and for ${formatExactDuration(timeoutSeconds)} after)` : ''
  return `while ${conditions[condition] ?? `unknown condition ${condition} holds`}${delay}`
}

export function describeBehaviour(rule: Behaviour): string {
  const { type, intensity, days, presence, extension } = rule
  const level = intensity === 0 ? 'Off' : intensity === 100 ? 'On' : `On at ${intensity}%`
  const action = type === BEHAVIOUR_TYPES.twilight ? `When switched on, dim to ${intensity}%` : level
  const [from, until] = [describeTime(rule.from), describeTime(rule.until)]
  const hours = from === until ? `for 24 hours from ${from}` : `from ${from} until ${until}`
  const ignores = ({ condition }: PresenceRule): boolean => condition === PRESENCE_CONDITIONS.ignore
  const clauses = [`${action} ${hours}`, describeDays(days)]
  if (presence && !ignores(presence)) clauses.push(describePresence(presence))
  if (!extension) return `${clauses.join(', ')}.`
  // A condition that is always true never ends the extension.
  const end = ignores(extension) ? 'without end' : describePresence(extension)
  return `${clauses.join(', ')}. After that it stays so ${end}.`
}
