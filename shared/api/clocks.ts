/** Keeping the clocks and sun times of a site's stones right. */
import { formatDuration } from '../format.ts'
import { describeSunTimes } from '../place.ts'
import type { SunTimes } from '../sun.ts'
import type { JobRow, JobSnapshot } from './jobs.ts'
import type { StoneRecord } from './sites.ts'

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

export const CLOCK_WARNING =
  'Rules go by the clock and the sun times, so setting these can switch loads at once. ' +
  'From firmware 5.4 a new time also reaches every other stone of the mesh.'

export const CLOCK_STEPS = {
  connect: 'Connecting',
  sun: 'Setting the sun times',
  clock: 'Checking the clock',
} as const

export interface ClockRow extends JobRow<keyof typeof CLOCK_STEPS> {
  /** Also on a row that failed because the stone took no sun times. */
  result: ClockRefresh | null
}

export interface ClocksView {
  /** How many stones a refresh of the whole site visits. */
  stones: number
  due: (DueStone & Pick<StoneRecord, 'name' | 'room'>)[]
  job: JobSnapshot<ClockRow> | null
}

export function describeRefresh({ clock, offsetSeconds, sun, sunTimes }: ClockRefresh): string {
  const was =
    offsetSeconds === null
      ? 'had none'
      : `was ${formatDuration(Math.abs(offsetSeconds))} ${offsetSeconds > 0 ? 'ahead' : 'behind'}`
  const time = clock === 'right' ? 'Clock was right' : `Clock set (it ${was})`
  if (sun === 'unsupported') return `${time}; its firmware has no sun times`
  return sunTimes ? `${time}; ${describeSunTimes(sunTimes)}` : time
}
