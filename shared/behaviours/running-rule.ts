/** Whether one rule applies, and what it remembers to know that (cs_SwitchBehaviour.cpp, cs_ExtendedSwitchBehaviour.cpp). */
import type { SunTimes } from '../sun.ts'
import type { Condition, Presence, Rule } from './rule.ts'
import type { Traits } from './traits.ts'
import { isWithinHours } from './window.ts'

/** What a stone knows at one second. */
export interface Moment {
  /** 0 while the clock is not set. */
  localTimestamp: number
  /** Seconds on a clock that is never set, for the timeouts. */
  uptime: number
  sunTimes: SunTimes
  /** The occupied rooms; null for as long after a boot as the stone cannot know. */
  rooms: readonly number[] | null
  enabled: boolean
}

export const WAITS_FOR: Record<Condition, 'someone' | 'nobody' | null> = {
  ignore: null,
  someoneInRooms: 'someone',
  someoneInSphere: 'someone',
  nobodyInRooms: 'nobody',
  nobodyInSphere: 'nobody',
}

export const namesRooms = ({ condition }: Presence): boolean =>
  condition === 'someoneInRooms' || condition === 'nobodyInRooms'

function holds(presence: Presence, occupied: readonly number[]): boolean {
  const waitsFor = WAITS_FOR[presence.condition]
  if (!waitsFor) return true
  const someone = namesRooms(presence)
    ? occupied.some((room) => presence.rooms.includes(room))
    : occupied.length > 0
  return someone === (waitsFor === 'someone')
}

/** The first second at which a timeout has run out. The firmware's empty interval contains everything. */
const expiry = (since: number | null, { timeoutSeconds }: Presence): number =>
  since === null ? -Infinity : timeoutSeconds === 0 ? Infinity : since + timeoutSeconds + 1

export class RunningRule {
  /** A smart timer applied when it was last asked, so it may outlast its hours. */
  engaged = false
  private lastSeen: number | null = null
  private lastExtended: number | null = null

  /** Whether what happened earlier can decide if this rule applies now. */
  readonly remembers: boolean

  constructor(
    readonly rule: Rule,
    private readonly traits: Traits,
  ) {
    this.remembers = !!rule.extension || (rule.presence?.condition ?? 'ignore') !== 'ignore'
  }

  /** The firmware has the two conditions of a smart timer the wrong way round. */
  get decidingPresence(): Presence | undefined {
    const { presence, extension } = this.rule
    return extension && !this.engaged ? extension : presence
  }

  isWithinHours({ localTimestamp, sunTimes }: Moment): boolean {
    return isWithinHours(this.rule, localTimestamp, sunTimes, this.traits)
  }

  /** This is not a pure question: as in the firmware, it updates when the rule last saw its condition. */
  applies(now: Moment, rooms: readonly number[]): boolean {
    const { presence, extension } = this.rule
    const withinHours = this.isWithinHours(now)
    if (!presence || !this.remembers) return withinHours
    if (withinHours) {
      const applies = this.presenceHolds(presence, now.uptime, rooms)
      if (extension) this.engaged = applies
      return applies
    }
    if (!extension || !this.engaged || !this.traits.extendsTimers) return false
    if (holds(extension, rooms)) this.lastExtended = now.uptime
    if (now.uptime < expiry(this.lastExtended, extension)) return true
    this.lastExtended = null
    return (this.engaged = false)
  }

  isTimingOut(uptime: number): boolean {
    return !!this.rule.presence && uptime < expiry(this.lastSeen, this.rule.presence)
  }

  /** The uptime at which a timeout ends. A sighting that lasts moves its end, so it does not count. */
  nextExpiry(uptime: number): number {
    if (this.lastSeen === null && this.lastExtended === null) return Infinity
    const { presence, extension } = this.rule
    const pending = (since: number | null, given?: Presence): number => {
      const end = given && since !== uptime ? expiry(since, given) : Infinity
      return end > uptime ? end : Infinity
    }
    return Math.min(pending(this.lastSeen, presence), pending(this.lastExtended, extension))
  }

  private presenceHolds(presence: Presence, uptime: number, rooms: readonly number[]): boolean {
    const waitsFor = WAITS_FOR[this.decidingPresence!.condition]
    if (!waitsFor) return true
    if (holds(presence, rooms) === (waitsFor === 'someone')) this.lastSeen = uptime
    if (!this.isTimingOut(uptime)) this.lastSeen = null
    return (this.lastSeen !== null) === (waitsFor === 'someone')
  }
}
