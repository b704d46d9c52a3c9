/** Turns a stone's energy counter, which a power cut clears, into a total that goes on. */

export interface CounterReading {
  at: number
  joules: number
  powerW: number
}

/** Twice what the relay is rated for. */
const MAX_WATTS = 8000
/** The counter is 32 signed bits of 64 J. */
const COUNTER_RANGE = 2 ** 32 * 64
const NOISE_JOULES = 128
/** How far a reading may be from the time that it was given. */
const SLACK_SECONDS = 3

/** What was used between two readings. The counter also runs backwards, for a load that feeds power in. */
export function energyBetween(
  before: CounterReading,
  after: CounterReading,
  slackSeconds = SLACK_SECONDS,
): { joules: number; reset: boolean } {
  const seconds = Math.max(0, after.at - before.at) / 1000 + slackSeconds
  const isPossible = (joules: number): boolean => Math.abs(joules) <= MAX_WATTS * seconds
  const difference = after.joules - before.joules
  const change = difference - COUNTER_RANGE * Math.round(difference / COUNTER_RANGE)

  const fedIn = 2 * Math.min(0, before.powerW, after.powerW) * seconds
  const isExplained = isPossible(change) && change >= fedIn - NOISE_JOULES
  const startedOver = Math.abs(after.joules) < Math.abs(before.joules) && isPossible(after.joules)
  if (!isExplained && startedOver) return { joules: after.joules, reset: true }
  return { joules: isPossible(change) ? change : 0, reset: false }
}
