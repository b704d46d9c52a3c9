import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { RuleEngine } from '../../shared/behaviours/engine.ts'
import { levelsDuringEdit, previewLevels } from '../../shared/behaviours/preview.ts'
import { DAY_SECONDS, DAYS } from '../../shared/behaviours/rule.ts'
import { describeRule } from '../../shared/behaviours/sentence.ts'
import { traitsOf } from '../../shared/behaviours/traits.ts'
import { checkRules } from '../../shared/behaviours/traps.ts'
import { DEFAULT_SUN_TIMES } from '../../shared/sun.ts'
import { dongleRig } from '../support/dongle-rig.js'
import { EDITS, HOUR, levelsOn, MONDAY, on, stored, twilight, when } from '../support/rules.js'

const RELEASES = ['4.0.1', '5.0.1', '5.4.2', '5.6.4', '5.7.0']
const AMSTERDAM = { timeZone: 'Europe/Amsterdam', latitude: 52.37, longitude: 4.9 }
const someone = when('someoneInSphere')

/** Monday's periods, as [hour, level]. */
function monday(rules, options) {
  const day = { firmware: null, from: MONDAY, seconds: DAY_SECONDS, sunTimes: () => DEFAULT_SUN_TIMES }
  return previewLevels(stored(rules), { ...day, ...options }).map(({ from, level, flickers }) => [
    Math.round((from - MONDAY) / HOUR),
    flickers ? 'flickers' : level,
  ])
}

describe('the preview', () => {
  test('caps rules with twilights, and is fully on where the stone may not dim', () => {
    const rules = [on(80, 'sunset', 1), twilight(30, 22, 'sunrise')]
    expect(monday(rules).join(' ')).toBe('0,30 1,0 19,80 22,30')
    expect(monday(rules, { dimmingAllowed: false }).join(' ')).toBe('0,100 1,0 19,100')
    expect(monday(rules, { firmware: '3.0.6' }).join(' ')).toBe('0,0')
  })

  test("takes each day's own sun times", () => {
    const sunTimes = (at) => ({ sunrise: 0, sunset: (at < MONDAY + DAY_SECONDS ? 17 : 18) * HOUR })
    const periods = monday([on(100, 'sunset', 23)], { sunTimes, seconds: 2 * DAY_SECONDS })
    expect(periods.join(' ')).toBe('0,0 17,100 23,0 42,100 47,0')
  })

  test('extends a smart timer, except on 5.0 to 5.6.3', () => {
    const ends = (firmware) =>
      monday([on(100, 8, 9, { extension: someone })], { firmware, occupiedRooms: [0] }).at(-1)[1] === 0
    expect(['4.0.1', '5.0.0', '5.6.3', '5.6.4'].map(ends)).toEqual([false, true, true, false])
  })

  test('finds a flicker for exactly the pairs that are refused for it', () => {
    const conditions = [when('ignore', 0), someone, when('nobodyInSphere')]
    const rules = conditions.flatMap((presence) =>
      conditions.map((extension) => on(100, 8, 9, { presence, extension })),
    )
    const flickers = (rule) =>
      [[], [0]].some((occupiedRooms) => monday([rule], { occupiedRooms }).flat().includes('flickers'))
    const toggling = rules.filter((rule) => checkRules([rule])[0]?.code === 'CONDITIONS_TOGGLE')
    expect(toggling).toHaveLength(3)
    expect(rules.filter(flickers)).toEqual(toggling)
  })
})

test('skipping the quiet seconds gives what ticking every second does', () => {
  const SECONDS = 120
  const start = MONDAY - SECONDS / 2
  const time = fc.integer({ min: -50, max: 50 }).map((seconds) => seconds / HOUR)
  const presence = fc
    .tuple(fc.constantFrom('ignore', 'someoneInSphere', 'nobodyInRooms'), fc.nat(20))
    .map(([condition, timeout]) => when(condition, timeout, [1]))
  const more = fc.record(
    { days: fc.subarray([...DAYS], { minLength: 4 }), presence, extension: presence },
    { requiredKeys: ['days'] },
  )
  const rule = fc
    .tuple(fc.boolean(), fc.constantFrom(0, 40, 100), time, time, more)
    .map(([caps, level, from, until, rest]) =>
      caps ? twilight(level, from, until) : on(level, from, until, rest),
    )
  const moves = fc.uniqueArray(fc.nat(SECONDS), { maxLength: 5 })

  function levels(firmware, rules, changes, skips) {
    const load = { level: 100, set: (level) => ((load.level = level), 'done') }
    const engine = new RuleEngine(traitsOf(firmware), load, rules.entries())
    let [due, rooms] = [0, []]
    return Array.from({ length: SECONDS }, (_, uptime) => {
      if (changes.includes(uptime)) [due, rooms] = [uptime, rooms.length > 0 ? [] : [1]]
      if (skips && uptime < due) return load.level
      engine.tick({
        localTimestamp: start + uptime,
        uptime,
        rooms,
        sunTimes: DEFAULT_SUN_TIMES,
        enabled: true,
      })
      due = uptime + (engine.unsettled ? 1 : engine.secondsToNextChange())
      return load.level
    })
  }
  fc.assert(
    fc.property(fc.constantFrom(...RELEASES), fc.array(rule, { maxLength: 4 }), moves, (...given) => {
      expect(levels(...given, true)).toEqual(levels(...given, false))
    }),
  )
})

describe('an edit', () => {
  const NOON = {
    localTimestamp: MONDAY + 12 * HOUR,
    sunTimes: DEFAULT_SUN_TIMES,
    occupiedRooms: [],
    enabled: true,
    dimmingAllowed: false,
    locked: false,
  }

  test.each(EDITS)('$name', ({ level, steps, levels }) => {
    for (const firmware of RELEASES) {
      const found = levelsDuringEdit([], steps, { ...NOON, firmware, level, override: level })
      expect(found, firmware).toEqual(levelsOn(firmware, levels))
    }
  })

  test.each([{ locked: true }, { enabled: false }, { localTimestamp: null }])(
    'moves no load with %o',
    (state) => {
      const now = { ...NOON, firmware: '5.7.0', level: 0, override: 0, ...state }
      expect(levelsDuringEdit([], [...stored([on(100, 0, 0)]), 'handBack'], now)).toEqual([0, 0])
    },
  )
})

test('rooms go by their names', () => {
  const rooms = [
    { number: 1, room: 'Hall', floor: 'Ground' },
    { number: 2, room: 'Hall', floor: 'First' },
    { number: 3, room: 'Lab', floor: 'First' },
  ]
  const rule = on(80, 'sunset', 23, {
    days: DAYS.slice(1, 6),
    presence: when('someoneInRooms', 60, [2, 3, 4]),
  })
  expect(describeRule(rule, rooms)).toBe(
    'On at 80% from sunset until 23:00, Monday to Friday, while someone is in Hall (First), Lab or room 4 and for 1 min after',
  )
})

describe('traps', () => {
  const [day, night] = [on(100, 8, 18), on(100, 22, 6, { days: ['fri'] })]
  const seen = on(50, 9, 17, { presence: someone })
  const timer = on(100, 8, 9, { extension: someone })
  const found = (rules, context) =>
    checkRules(rules, context).map(({ rule, severity, code }) => `${rule} ${severity} ${code}`)

  test.each([
    ['0 refused NO_RULES_IN_FIRMWARE', [timer], { firmware: '3.0.6' }],
    ['50 refused TOO_MANY_RULES', Array.from({ length: 52 }, (_, level) => on(level, 8, 9))],
    ['0 refused TIMEOUT_ZERO', [on(100, 8, 9, { extension: when('someoneInSphere', 0) })]],
    ['0 refused TIMEOUT_SHORT', [on(100, 8, 9, { presence: when('nobodyInSphere', 59) })]],
    ['0 refused NO_ROOMS', [on(100, 8, 9, { presence: when('someoneInRooms') })]],
    ['0 refused EXTENSION_NOT_SOMEONE', [on(100, 8, 9, { extension: when('ignore', 0) })]],
    ['0 warning SUN_CROSSES', [on(100, 'sunset', 22)], { place: AMSTERDAM }],
    ['0 warning NO_COORDINATES', [on(100, 'sunset', 22)], { place: { ...AMSTERDAM, latitude: null } }],
    ['1 warning DIMMING_NOT_ALLOWED', [day, seen], { dimmingAllowed: false }],
    ['1 warning NO_PRESENCE_SOURCE', [day, seen], { hasPresenceSource: false }],
    ['0 warning EXTENSION_IGNORED', [timer], { firmware: '5.6.3' }],
    ['1 warning CALENDAR_DAYS', [on(100, 22, 6), night], { firmware: '4.0.1' }],
    ['1 warning OVERLAP_UNRESOLVED', [day, seen], { firmware: '4.0.1' }],
    ['1 warning PRESENCE_NOT_RANKED', [day, seen], { firmware: '5.6.4' }],
    ['0 warning NO_DAY', [on(100, 8, 9, { days: [] })]],
    ['1 warning DUPLICATE', [on(100, 8, 0), on(100, 8, 24)]],
    ['0 warning SECONDS', [on(100, 8.001, 9)]],
  ])('%s', (problem, rules, context) => expect(found(rules, context)).toEqual([problem]))

  test('sound rules pass, and unknown circumstances are not judged', () => {
    const rules = [day, night, seen, timer, on(100, 'sunset', 23), on(100, 'sunset', 'sunrise')]
    const known = { firmware: '5.7.0', place: AMSTERDAM, dimmingAllowed: true, hasPresenceSource: true }
    expect([found(rules, known), found([...rules, on(100, 'sunset', 22)])]).toEqual([[], []])
    expect(found([day, on(50, 18, 20)], { firmware: '4.0.1' })).toEqual([])
  })

  test('a crossing names its season, also one that passes New Year', () => {
    const message = (rule) => checkRules([rule], { place: AMSTERDAM })[0].message
    expect(message(on(100, 'sunset', 22))).toMatch(/^On [23]\d days of the year, from \d+ June/)
    expect(message(on(100, 'sunrise', 8.5))).toMatch(/from \d+ November/)
  })
})

describe('presence in the simulator', () => {
  const device = {
    deviceId: 1,
    locationId: 0,
    profileId: 0,
    rssiOffset: 0,
    flags: 0,
    token: 7,
    timeToLiveMinutes: 120,
  }
  const beat = { deviceId: 1, locationId: 5, token: 7, timeToLiveMinutes: 3 }

  test('a heartbeat at the dongle lights a room, until it and the timeout have run out', async () => {
    const inRoom = (room) => ({
      relay: false,
      timeSet: true,
      behaviours: [on(100, 4, 4, { presence: when('someoneInRooms', 60, [room]) })],
    })
    const { site, ask, leave } = await dongleRig({ stones: [inRoom(5), inRoom(6)] })
    const litAfter = async (seconds) => {
      await leave(seconds * 1000)
      return site.stones.slice(0, 2).map((stone) => stone.getState('switchState').relay)
    }
    await ask('registerTrackedDevice', device)
    expect(await litAfter(5)).toEqual([false, false])
    await ask('trackedDeviceHeartbeat', beat)
    expect([await litAfter(2), await litAfter(175), await litAfter(80)]).toEqual([
      [true, false],
      [true, false],
      [false, false],
    ])
  })

  test('a heartbeat needs its registration', async () => {
    const { code, leave } = await dongleRig()
    const beats = (more) => code('trackedDeviceHeartbeat', { ...beat, ...more })
    const registers = (more) => code('registerTrackedDevice', { ...device, ...more })
    expect([await beats(), await registers(), await registers({ deviceId: 2 })]).toEqual([
      'NOT_FOUND',
      'SUCCESS',
      'ALREADY_EXISTS',
    ])
    expect([await beats({ token: 8 }), await beats({ timeToLiveMinutes: 61 })]).toEqual([
      'NO_ACCESS',
      'WRONG_PARAMETER',
    ])
    await leave(120 * 60_000)
    expect(await beats()).toBe('NOT_FOUND')
  })
})
