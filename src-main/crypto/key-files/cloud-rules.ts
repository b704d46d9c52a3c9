/** A stone's behaviours and abilities, as the phone app stores them in the cloud. */
import type { SettingValue } from '../../../shared/api/settings.ts'
import { MAX_ROOM_NUMBER } from '../../../shared/api/sites.ts'
import { byIndex, DAYS, hexOfRule, MAX_RULES } from '../../../shared/behaviours/rule.ts'
import type { Presence, Rule, RuleTime, StoredRule } from '../../../shared/behaviours/rule.ts'
import { isObject, objectsOf } from '../../support/json.ts'
import type { JsonObject } from '../../support/json.ts'
import { ABILITIES } from './cloud-format.ts'
import { wholeNumberOf } from './imported-site.ts'

/** The app's day runs from 04:00 to 04:00. */
const ALL_DAY: RuleTime = { base: 'midnight', offsetSeconds: 4 * 3600 }
const DAY_MINUTES = 1440
/** A behaviour's text has a few hundred characters. */
const MAX_DATA_LENGTH = 10_000

/** A behaviour is kept whole or not at all, so anything unknown in it ends its reading. */
class Unreadable extends Error {}

function required<T>(value: T | null | undefined | false): T {
  if (value === null || value === undefined || value === false) throw new Unreadable()
  return value
}
const object = (value: unknown): JsonObject => required(isObject(value) && value)
const whole = (value: unknown, least: number, most: number): number =>
  required(wholeNumberOf(value, least, most))

function timeOf({ type, data, offsetMinutes }: JsonObject): RuleTime {
  if (type === 'CLOCK') {
    const { hours, minutes } = object(data)
    return { base: 'midnight', offsetSeconds: 3600 * whole(hours, 0, 24) + 60 * whole(minutes, 0, 59) }
  }
  const base = required(type === 'SUNRISE' ? 'sunrise' : type === 'SUNSET' && 'sunset')
  return { base, offsetSeconds: 60 * whole(offsetMinutes ?? 0, -DAY_MINUTES, DAY_MINUTES) }
}

function hoursOf({ type, from, to }: JsonObject): Pick<Rule, 'from' | 'until'> {
  if (type === 'ALL_DAY') return { from: ALL_DAY, until: ALL_DAY }
  required(type === 'RANGE')
  return { from: timeOf(object(from)), until: timeOf(object(to)) }
}

function presenceOf({ type, data, delay }: JsonObject): Presence {
  if (type === 'IGNORE') return { condition: 'ignore', rooms: [], timeoutSeconds: 0 }
  const who = required(type === 'SOMEBODY' ? 'someone' : type === 'NOBODY' && 'nobody')
  const { type: where, locationIds } = object(data)
  const timeoutSeconds = whole(delay, 0, 0xffffffff)
  if (where === 'SPHERE') return { condition: `${who}InSphere`, rooms: [], timeoutSeconds }
  const numbers = required(where === 'LOCATION' && Array.isArray(locationIds) && (locationIds as unknown[]))
  const rooms = [...new Set(numbers.map((number) => whole(number, 0, MAX_ROOM_NUMBER)))]
  return { condition: `${who}InRooms`, rooms, timeoutSeconds }
}

function ruleOf({ type, data, activeDays, profileIndex }: JsonObject): Rule {
  const parsed: unknown = typeof data === 'string' && data.length <= MAX_DATA_LENGTH ? JSON.parse(data) : data
  const { action, time, presence, endCondition } = object(parsed)
  const days = object(activeDays)
  const common = {
    intensity: whole(object(action).data, 0, 100),
    profile: whole(profileIndex ?? 0, 0, 255),
    days: DAYS.filter((day) => days[day.charAt(0).toUpperCase() + day.slice(1)] === true),
    ...hoursOf(object(time)),
  }
  if (type === 'TWILIGHT') return { kind: 'twilight', ...common }
  required(type === 'BEHAVIOUR')
  const rule = { ...common, presence: presenceOf(object(presence)) }
  if (!endCondition) return { kind: 'switch', ...rule }
  return { kind: 'smartTimer', ...rule, extension: presenceOf(object(object(endCondition).presence)) }
}

export interface CloudRules {
  rules: StoredRule[]
  /** How many the app had not yet written to the stone, so that they have no index. */
  unwritten: number
  unreadable: number
}

/** At the indices that they have on the stone. */
export function readBehaviours(behaviours: unknown): CloudRules {
  const found: CloudRules = { rules: [], unwritten: 0, unreadable: 0 }
  for (const behaviour of objectsOf(behaviours).filter(({ deleted }) => deleted !== true)) {
    if ((behaviour.idOnCrownstone ?? null) === null) {
      found.unwritten++
      continue
    }
    try {
      const index = whole(behaviour.idOnCrownstone, 0, MAX_RULES - 1)
      required(!found.rules.some((rule) => rule.index === index))
      found.rules.push({ index, hex: hexOfRule(ruleOf(behaviour)) })
    } catch (error) {
      if (!(error instanceof Unreadable || error instanceof SyntaxError)) throw error
      found.unreadable++
    }
  }
  found.rules.sort(byIndex)
  return found
}

/** The settings that a stone's record says that it has. A change that is still to be written does not count. */
export function readAbilities({ abilities, locked }: JsonObject): Record<string, SettingValue> {
  const settings: Record<string, SettingValue> = typeof locked === 'boolean' ? { switchLocked: locked } : {}
  const synced = objectsOf(abilities).filter(({ syncedToCrownstone }) => syncedToCrownstone === true)
  for (const { type, setting } of ABILITIES) {
    const enabled = synced.find((ability) => ability.type === type)?.enabled
    if (typeof enabled === 'boolean') settings[setting] = enabled
  }
  return settings
}
