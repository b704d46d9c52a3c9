/** Follows one stone from report to report, and finds what changed. */
import { stoneErrors } from '../../../shared/protocol/fields.ts'
import type { StoneErrorName } from '../../../shared/protocol/fields.ts'
import { u32 } from '../../../shared/protocol/layout.ts'
import { isPossibleDate } from '../../../shared/stone-time.ts'
import type { HistoryEvent } from '../../../shared/api/history.ts'
import type { StateReport } from '../monitor/device-list.ts'
import type { Reading } from './bucket.ts'
import { energyBetween } from './energy.ts'
import type { CounterReading } from './energy.ts'
import { clockOffsetSeconds, MAX_RELAY_AGE_MS, place } from './placement.ts'
import type { Anchor, Heard } from './placement.ts'

/** Stored as JSON and shared by every process that records, so that nothing is counted twice. */
export interface Track {
  totalJoules: number
  errors: number
  anchor?: Anchor
  sender?: { id: string | null; heardAt: number }
  counter?: CounterReading & { stamp: number; direct: boolean }
  switch?: { intensity: number; stamp: number }
  clockOffsetSeconds?: number
}

/** `value` is an intensity or a mask of errors. */
export interface Change {
  at: number
  kind: HistoryEvent['kind']
  value: number
}

export const newTrack = (): Track => ({ totalJoules: 0, errors: 0 })
export const errorMask = (names: StoneErrorName[]): number => u32.decode(stoneErrors.encode(names))
export const errorNames = (mask: number): StoneErrorName[] => stoneErrors.decode(u32.encode(mask))

/** Forgets what lies in the future, because the computer's clock was set back or a replay went back. */
export function forgetFuture(track: Track, now: number): Track {
  const isAhead = track.anchor !== undefined && track.anchor.heardAt > now + 1000
  return isAhead ? { ...newTrack(), totalJoules: track.totalJoules } : track
}

/** Of two stones with one id, the first is followed until it falls silent. */
function acceptSender(track: Track, { senderId, at }: StateReport): boolean {
  const { sender } = track
  if (sender && sender.id !== senderId) {
    if (at - sender.heardAt < MAX_RELAY_AGE_MS) return false
    delete track.counter
  }
  track.sender = { id: senderId, heardAt: Math.max(at, sender?.heardAt ?? at) }
  return true
}

function followEnergy(track: Track, counter: NonNullable<Track['counter']>, changes: Change[]): void {
  const before = track.counter
  // Two packets of one second cannot be put in order.
  if (before?.stamp === counter.stamp) return
  track.counter = counter
  if (!before) return
  const slackSeconds = before.direct && counter.direct ? undefined : MAX_RELAY_AGE_MS / 1000
  const { joules, reset } = energyBetween(before, counter, slackSeconds)
  track.totalJoules += joules
  if (reset) changes.push({ at: counter.at, kind: 'counterReset', value: 0 })
}

function followSwitch(track: Track, intensity: number, { at, stamp }: Anchor, changes: Change[]): void {
  if (track.switch?.intensity === intensity || track.switch?.stamp === stamp) return
  if (track.switch) changes.push({ at, kind: 'switch', value: intensity })
  track.switch = { intensity, stamp }
}

function followErrors(track: Track, errors: number, at: number, changes: Change[]): void {
  const added = errors & ~track.errors
  if (added) changes.push({ at, kind: 'error', value: added })
  else if (track.errors && !errors) changes.push({ at, kind: 'errorsCleared', value: 0 })
  track.errors = errors
}

/** Updates the track and adds to `changes`. Returns what to record, or null for a report that adds nothing. */
export function follow(
  track: Track,
  report: StateReport,
  changes: Change[],
  timeZone?: string | null,
): Reading | null {
  const { state, packet, rssi } = report
  const direct = report.source === 'direct'
  if (direct && !acceptSender(track, report)) return null
  // The time in a hub's or a microapp's packet is not to be trusted, and they hold no measurements.
  if (!state.flags || !('partialTimestamp' in packet))
    return { at: report.at, signal: rssi, relayed: !direct }

  const { timeSet } = state.flags
  const heard: Heard = { heardAt: report.at, direct, stamp: packet.partialTimestamp, timeSet }
  const at = place({ ...heard, timeZone }, track.anchor)
  // Until its first measurement after a boot, a stone sends zeros.
  const unmeasured = 'powerFactor' in packet && !packet.powerFactor && !state.powerW && !state.energyJ
  const power = unmeasured ? undefined : state.powerW
  const errors = state.errors && errorMask(state.errors)
  const measured = { power, temperature: state.temperatureC, signal: rssi, errors, relayed: !direct }
  if (at === null) return direct ? { at: report.at, ...measured } : null

  if (track.anchor?.timeSet && !timeSet) changes.push({ at, kind: 'clockLost', value: 0 })
  track.anchor = { ...heard, at }
  if (!timeSet || !isPossibleDate(at)) delete track.clockOffsetSeconds
  else if (direct) track.clockOffsetSeconds = clockOffsetSeconds({ ...heard, timeZone })

  const intensity = state.relay ? 100 : state.dimmer
  if (intensity !== undefined) followSwitch(track, intensity, track.anchor, changes)
  if (errors !== undefined) followErrors(track, errors, at, changes)
  if (power === undefined || state.energyJ === undefined) return { at, ...measured, intensity }
  followEnergy(track, { at, joules: state.energyJ, powerW: power, stamp: heard.stamp, direct }, changes)
  return { at, ...measured, intensity, energy: track.totalJoules }
}
