/** Keeping the clocks and sun times of a site's stones right. */
import type { SunTimes } from '../sun.ts'

/** Why a stone should be visited. */
export const DUE_REASONS = {
  clockLost: 'Its clock is not set.',
  clockWrong: "Its clock is not at the site's time.",
  zoneChanged: 'The clocks changed since it was given its sun times.',
  sunNeverSet: 'It has not been given sun times for this place.',
  sunStale: 'Its sun times are out of date.',
} as const
export type DueReason = keyof typeof DUE_REASONS

export interface DueStone {
  mac: string
  reason: DueReason
  /** The reason as a sentence. */
  why: string
}

/**
 * - `set`: it took them, and they were read back;
 * - `right`: it had them already;
 * - `busy`: it has others, and takes no new ones within 30 minutes of the last;
 * - `noPlace`: the site has no coordinates;
 * - `unsupported`: firmware before 4 has no sun times.
 */
export type SunOutcome = 'set' | 'right' | 'busy' | 'noPlace' | 'unsupported'

/** What a visit did. The clock is right afterwards, or the visit failed. */
export interface ClockRefresh {
  clock: 'set' | 'right'
  /** How many seconds it was ahead before. Null when it had no time. */
  offsetSeconds: number | null
  sun: SunOutcome
  /** What the stone holds now, where that was read. */
  sunTimes: SunTimes | null
}
