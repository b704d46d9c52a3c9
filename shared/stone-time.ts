/** Which times a stone's clock may be given, and wording for what it says. */
import { StudioError } from './api/errors.ts'
import { toLocalTimestamp } from './protocol/time.ts'

/** No copy of this program ran earlier, and a stone's 32 bits of seconds end in 2106. */
const POSSIBLE_DATES = { from: Date.UTC(2025, 0, 1), to: Date.UTC(2100, 0, 1) }

export function isPossibleDate(epochMs: number): boolean {
  return epochMs >= POSSIBLE_DATES.from && epochMs < POSSIBLE_DATES.to
}

/** Why this computer's time can neither set nor judge a stone's clock, as after a flat clock battery. */
export function dateProblem(now: number): StudioError | null {
  if (isPossibleDate(now)) return null
  return new StudioError(
    'COMPUTER_DATE_WRONG',
    `This computer's date is in ${new Date(now).getUTCFullYear()}, which cannot be right.`,
    "Set this computer's date and time first: stones get theirs from it.",
  )
}

export function requirePossibleDate(now: number): void {
  const problem = dateProblem(now)
  if (problem) throw problem
}

/** What a stone's clock should read. Throws COMPUTER_DATE_WRONG. */
export function stoneTimeAt(now: number, timeZone: string | null): number {
  requirePossibleDate(now)
  return toLocalTimestamp(now, timeZone)
}

const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
  ['s', 1],
] as const

/** Such as "1 h 15 min". */
export function formatExactDuration(seconds: number): string {
  let left = Math.round(seconds)
  const parts = UNITS.flatMap(([unit, size]) => {
    const count = Math.floor(left / size)
    left %= size
    return count > 0 ? [`${count} ${unit}`] : []
  })
  return parts.join(' ') || '0 s'
}

/** A stone's timestamps are local already, so no zone is applied. They are 0 while its clock is not set. */
export function formatStoneTime(localTimestamp: number): string {
  if (localTimestamp === 0) return 'Clock not set'
  return new Date(localTimestamp * 1000).toISOString().slice(0, 19).replace('T', ' ')
}
