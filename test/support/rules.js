/** Rules in few words, and edits whose outcome differs between firmware releases. */
import { DAYS, hexOfRule } from '../../shared/behaviours/rule.ts'

export const HOUR = 3600
export const MONDAY = Date.UTC(2027, 0, 4) / 1000

const timeOf = (time) =>
  typeof time === 'number'
    ? { base: 'midnight', offsetSeconds: Math.round(time * HOUR) }
    : { base: time, offsetSeconds: 0 }

export const when = (condition, timeoutSeconds = 300, rooms = []) => ({ condition, rooms, timeoutSeconds })

/** A time is an hour of the day, 'sunrise' or 'sunset'. */
export function twilight(intensity, from, until, more) {
  const hours = { from: timeOf(from), until: timeOf(until) }
  return { kind: 'twilight', intensity, profile: 0, days: [...DAYS], ...hours, ...more }
}

export function on(intensity, from, until, more) {
  const kind = more?.extension ? 'smartTimer' : 'switch'
  return twilight(intensity, from, until, { kind, presence: when('ignore', 0), ...more })
}

export { storedInOrder as stored } from '../../shared/behaviours/shown.ts'

/** One of many different rules that never apply. */
export const idle = (number) => on(100, number / 60, 4, { days: [] })

export const ruleFile = (behaviours) =>
  JSON.stringify({ format: 'crownstone-studio-behaviours', version: 1, behaviours })

const put = (index, rule) => ({ index, hex: hexOfRule(rule) })
const remove = (index) => ({ index, hex: null })

/**
 * Each starts on Monday at noon, on a stone without rules that may not dim and was switched to `level`.
 * `levels` has the load after each step, from the release that is its key. The released firmware is held
 * to the same table.
 */
export const EDITS = [
  {
    name: 'a rule that applies takes over from "off", and its removal turns the load off',
    level: 0,
    steps: [put(3, on(100, 11, 13)), remove(3)],
    levels: { '4.0.1': [100, 0] },
  },
  {
    name: 'a rule for later leaves the load on',
    level: 100,
    steps: [put(0, on(100, 18, 23)), remove(0)],
    levels: { '4.0.1': [100, 100] },
  },
  {
    name: 'a twilight that applies ends an override from 5.7',
    level: 100,
    steps: [put(0, twilight(30, 8, 23))],
    levels: { '4.0.1': [100], '5.7.0': [0] },
  },
  {
    name: 'handing back means fully on before 5.1',
    level: 0,
    steps: ['handBack'],
    levels: { '4.0.1': [100], '5.4.2': [0] },
  },
  {
    name: 'overlapping rules leave the load as it was before 5.0',
    level: 0,
    steps: [put(0, on(100, 8, 18)), put(1, on(0, 11, 13)), remove(0)],
    levels: { '4.0.1': [100, 100, 0], '5.0.1': [100, 0, 0] },
  },
  {
    name: 'a condition outranks a later start from 5.7',
    level: 0,
    steps: [put(0, on(100, 8, 18, { presence: when('nobodyInSphere') })), put(1, on(0, 11, 13))],
    levels: { '4.0.1': [100, 100], '5.0.1': [100, 0], '5.7.0': [100, 100] },
  },
  {
    name: "Sunday's rule lasts into Monday from 5.0",
    level: 0,
    steps: [put(0, on(100, 22, 13, { days: ['sun'] }))],
    levels: { '4.0.1': [0], '5.0.1': [100] },
  },
  {
    name: 'a level that the stone may not dim to cannot end an override before 5.6',
    level: 0,
    steps: [put(0, on(60, 11, 13))],
    levels: { '4.0.1': [0], '5.6.4': [100] },
  },
]

export const levelsOn = (firmware, levels) =>
  Object.entries(levels).findLast(([since]) => since <= firmware)[1]
