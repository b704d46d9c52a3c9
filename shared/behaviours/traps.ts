/** What well-formed rules would do wrong on a stone. */
import type { SitePlace } from '../api/sites.ts'
import { DEFAULT_SUN_TIMES } from '../sun.ts'
import type { SunTimes } from '../sun.ts'
import { strengthOf } from './precedence.ts'
import { DAY_SECONDS, DAYS, hexOfRule, MAX_RULES } from './rule.ts'
import type { Presence, Rule } from './rule.ts'
import { namesRooms, WAITS_FOR } from './running-rule.ts'
import { crossedDays, sunYear } from './seasons.ts'
import type { SunDay } from './seasons.ts'
import { describeRule } from './sentence.ts'
import { traitsOf } from './traits.ts'
import type { Traits } from './traits.ts'
import { clockTimeOf, followsSun, isWithinHours, lengthOf } from './window.ts'

/** A sighting lasts 10 s, but crosses the mesh only every 10 to 29 s. */
export const MIN_TIMEOUT_SECONDS = 60
/** The sun's times hardly differ between years. */
const ANY_YEAR = 2027

/** What is known of the stone and its site. A trap that needs a missing field is not looked for. */
export interface RuleContext {
  firmware?: string | null
  place?: SitePlace
  year?: number
  dimmingAllowed?: boolean
  hasPresenceSource?: boolean
}

export interface RuleProblem {
  /** The position in the list, from 0. */
  rule: number
  code: RuleProblemCode
  severity: 'refused' | 'warning'
  message: string
  remedy: string
}

interface Subject extends RuleContext {
  rule: Rule
  earlier: readonly Rule[]
  /** Those of its conditions that depend on people. */
  conditions: Presence[]
  traits: Traits
  sunDays: readonly SunDay[]
}

interface Trap {
  severity: RuleProblem['severity']
  remedy: string
  /** The message, where the trap applies. */
  find: (subject: Subject) => string | false | undefined
}

const waitsFor = (presence?: Presence): string | null => (presence ? WAITS_FOR[presence.condition] : null)

/** The firmware tests one condition in the manner of the other, by turns. */
function flickers({ presence, extension }: Rule): boolean {
  const main = waitsFor(presence)
  if (!extension || !main) return false
  return waitsFor(extension) === null || (main === 'nobody' && waitsFor(extension) === 'someone')
}

/** Four seasons show what a year would, to within the weeks around each. */
function seasonsOf(sunDays: readonly SunDay[]): SunTimes[] {
  return sunDays.length === 0 ? [DEFAULT_SUN_TIMES] : [79, 171, 265, 354].map((day) => sunDays[day]!)
}

function overlap(a: Rule, b: Rule, { traits, sunDays }: Subject): boolean {
  // An overlap begins where one of the two does, or at a midnight.
  return seasonsOf(sunDays).some((sun) =>
    [0, clockTimeOf(a.from, sun), clockTimeOf(b.from, sun)].some((time) =>
      DAYS.some((_, day) =>
        [a, b].every((rule) => isWithinHours(rule, day * DAY_SECONDS + time, sun, traits)),
      ),
    ),
  )
}

/** An earlier rule that wants another level at the same time. */
function rivalOf(subject: Subject, counts: (other: Rule) => boolean = () => true): string | undefined {
  const { rule, earlier } = subject
  const rival = earlier.find(
    (other) =>
      (other.kind === 'twilight') === (rule.kind === 'twilight') &&
      other.intensity !== rule.intensity &&
      counts(other) &&
      overlap(rule, other, subject),
  )
  return rival && `It overlaps "${describeRule(rival)}"`
}

/** The one condition holds exactly when the other does not. */
function areOpposites({ presence: a }: Rule, { presence: b }: Rule): boolean {
  if (!a || !b || !waitsFor(a) || !waitsFor(b) || waitsFor(a) === waitsFor(b)) return false
  const place = (presence: Presence): string =>
    namesRooms(presence) ? presence.rooms.toSorted().join() : 'all'
  return place(a) === place(b) && a.timeoutSeconds === b.timeoutSeconds
}

const dayAndMonth = ({ day }: SunDay): string =>
  new Date(day * 1000).toLocaleDateString('en-GB', { day: 'numeric', month: 'long', timeZone: 'UTC' })

const TRAPS = {
  NO_RULES_IN_FIRMWARE: {
    severity: 'refused',
    remedy: 'Update the stone to firmware 4 or later.',
    find: ({ traits, firmware }) => !traits.hasRules && `Firmware ${firmware} cannot run rules.`,
  },
  TOO_MANY_RULES: {
    severity: 'refused',
    remedy: 'Remove or combine some rules.',
    find: ({ earlier }) => earlier.length === MAX_RULES && `A stone holds at most ${MAX_RULES} rules.`,
  },
  TIMEOUT_ZERO: {
    severity: 'refused',
    remedy: `Use a timeout of at least ${MIN_TIMEOUT_SECONDS} seconds; 300 is usual.`,
    find: ({ conditions }) =>
      conditions.some(({ timeoutSeconds }) => timeoutSeconds === 0) &&
      'A timeout of 0 never ends: once someone was seen, the stone takes them to be there for ever.',
  },
  TIMEOUT_SHORT: {
    severity: 'refused',
    remedy: `Use a timeout of at least ${MIN_TIMEOUT_SECONDS} seconds; 300 is usual.`,
    find: ({ conditions }) =>
      conditions.some(({ timeoutSeconds }) => timeoutSeconds > 0 && timeoutSeconds < MIN_TIMEOUT_SECONDS) &&
      'The timeout can end between two sightings, so the load would go off and on while someone is there.',
  },
  NO_ROOMS: {
    severity: 'refused',
    remedy: 'Choose at least one room, or the whole building.',
    find: ({ conditions }) =>
      conditions.some((presence) => namesRooms(presence) && presence.rooms.length === 0) &&
      'The condition is about rooms but names none, so nobody is ever in them.',
  },
  CONDITIONS_TOGGLE: {
    severity: 'refused',
    remedy:
      'Let the timer stay on while someone is present, and let it start always or when someone is present.',
    find: ({ rule }) =>
      flickers(rule) && 'With these two conditions the stone toggles its relay every second.',
  },
  EXTENSION_NOT_SOMEONE: {
    severity: 'refused',
    remedy: 'Let the timer stay on while someone is present, or use a switch rule.',
    find: ({ rule }) =>
      !!rule.extension &&
      waitsFor(rule.extension) !== 'someone' &&
      !flickers(rule) &&
      'A smart timer that does not wait for people to leave may never end, and the phone app cannot show it.',
  },
  SUN_CROSSES: {
    severity: 'warning',
    remedy: 'Move the other end, or give both ends by the clock.',
    find({ rule, sunDays }) {
      const crossed = followsSun(rule) ? crossedDays(rule, sunDays) : []
      if (crossed.length === 0) return false
      // The season may pass New Year.
      const first = crossed.findLast((sun, i) => sun.day - DAY_SECONDS !== crossed[i - 1]?.day)!
      const days = crossed.length === 1 ? 'one day' : `${crossed.length} days`
      return `On ${days} of the year, from ${dayAndMonth(first)}, its start comes after its end. It then applies nearly all day and night.`
    },
  },
  NO_COORDINATES: {
    severity: 'warning',
    remedy: 'Give the site its place, or use clock times.',
    find: ({ rule, place, sunDays }) =>
      !!place &&
      followsSun(rule) &&
      sunDays.length === 0 &&
      'The site has no coordinates. Until a phone tells it otherwise, a stone takes sunrise for 08:00 and sunset for 19:00.',
  },
  DIMMING_NOT_ALLOWED: {
    severity: 'warning',
    remedy: 'Use 100%, or allow dimming if the load is a dimmable lamp.',
    find({ rule, dimmingAllowed, traits }) {
      if (dimmingAllowed !== false || rule.intensity === 0 || rule.intensity >= 100) return false
      const stuck = traits.failedTakeoverKeepsLoad
        ? ''
        : ' On this firmware a load that was switched off by hand then comes on for one second only.'
      return `The stone may not dim, so ${rule.intensity}% is fully on.${stuck}`
    },
  },
  NO_PRESENCE_SOURCE: {
    severity: 'warning',
    remedy: 'Use the phone app, an asset filter with a profile, or a bridge.',
    find: ({ conditions, hasPresenceSource }) =>
      hasPresenceSource === false &&
      conditions.length > 0 &&
      'No source of presence is known, and without one nobody is ever seen.',
  },
  EXTENSION_IGNORED: {
    severity: 'warning',
    remedy: 'Update the stone to firmware 5.6.4 or later.',
    find: ({ rule, traits, firmware }) =>
      !!rule.extension &&
      !traits.extendsTimers &&
      `On firmware ${firmware} a smart timer stops at its end time, even while someone is there.`,
  },
  CALENDAR_DAYS: {
    severity: 'warning',
    remedy: 'Update the stone to firmware 5, or split the rule at midnight.',
    find: ({ rule, traits, firmware, sunDays }) =>
      !traits.keepsStartDay &&
      new Set(rule.days).size % DAYS.length > 0 &&
      seasonsOf(sunDays).some((sun) => clockTimeOf(rule.from, sun) + lengthOf(rule, sun) > DAY_SECONDS) &&
      `On firmware ${firmware} the hours after midnight fall on the chosen days themselves, not on the mornings after them.`,
  },
  OVERLAP_UNRESOLVED: {
    severity: 'warning',
    remedy: 'Update the stone to firmware 5, or keep the two apart.',
    find(subject) {
      const { rule, traits, firmware } = subject
      const rival = !traits.resolvesOverlaps && rivalOf(subject, (other) => !areOpposites(rule, other))
      const effect = rule.kind === 'twilight' ? 'takes the lower level' : 'leaves the load as it was'
      return rival && `${rival}. Firmware ${firmware} then ${effect}.`
    },
  },
  PRESENCE_NOT_RANKED: {
    severity: 'warning',
    remedy: 'Update the stone to firmware 5.7, or check the timeline with people present.',
    find(subject) {
      const { rule, traits, firmware } = subject
      const outranks = (other: Rule): boolean =>
        strengthOf(other.presence) !== strengthOf(rule.presence) && !areOpposites(rule, other)
      const rival = traits.resolvesOverlaps && !traits.ranksByPresence && rivalOf(subject, outranks)
      return rival && `${rival}. On firmware ${firmware} the later start wins, whatever their conditions are.`
    },
  },
  NO_DAY: {
    severity: 'warning',
    remedy: 'Choose at least one day, or remove the rule.',
    find: ({ rule }) => rule.days.length === 0 && 'It has no day, so it never applies.',
  },
  DUPLICATE: {
    severity: 'warning',
    remedy: 'Remove one of the two.',
    find({ rule, earlier }) {
      const hex = hexOfRule(rule)
      const alike = (other: Rule): boolean => other.intensity === rule.intensity && hexOfRule(other) === hex
      return earlier.some(alike) && 'It is the same as an earlier rule.'
    },
  },
  SECONDS: {
    severity: 'warning',
    remedy: 'Use whole minutes.',
    find: ({ rule }) =>
      [rule.from, rule.until].some(({ offsetSeconds }) => offsetSeconds % 60 !== 0) &&
      'The phone app cannot show a time with seconds.',
  },
} satisfies Record<string, Trap>

export type RuleProblemCode = keyof typeof TRAPS

/** In the order of the rules, and for each the refusals first. */
export function checkRules(rules: readonly Rule[], context: RuleContext = {}): RuleProblem[] {
  const { firmware, place, year = ANY_YEAR } = context
  const traits = traitsOf(firmware)
  const sunDays = place && rules.some(followsSun) ? sunYear(place, year) : []
  const codes: RuleProblemCode[] = traits.hasRules
    ? (Object.keys(TRAPS) as RuleProblemCode[])
    : ['NO_RULES_IN_FIRMWARE']
  return rules.flatMap((rule, position) => {
    const conditions = [rule.presence, rule.extension].filter((given): given is Presence => !!waitsFor(given))
    const subject = { ...context, rule, earlier: rules.slice(0, position), conditions, traits, sunDays }
    return codes.flatMap((code) => {
      const { severity, remedy, find }: Trap = TRAPS[code]
      const message = find(subject)
      return message ? [{ rule: position, code, severity, message, remedy }] : []
    })
  })
}
