/** Turns packets and inspections into notes. */
import { valueOf } from '../../../shared/api/inspection.ts'
import type { Inspection } from '../../../shared/api/inspection.ts'
import { isPossibleDate } from '../../../shared/stone-time.ts'
import { clockOffsetSeconds, MAX_RELAY_AGE_MS } from '../history/placement.ts'
import type { StateReport } from '../monitor/device-list.ts'
import type { Heard, Visit } from './notes.ts'

/** The signal is the mean of about this many packets. */
const SIGNAL_PACKETS = 20
const MAX_RESTARTS = 100
const MAX_RESET_COUNTERS = 20
/** An unset clock counts half seconds, and wraps at 65,536. */
const LAST_STAMP_BEFORE_WRAP = 65_000

type HeardClock = NonNullable<Heard['clock']>

/** A boot loses the time, and the count that stands in for it starts over. */
function hasRestarted(before: HeardClock, now: HeardClock): boolean {
  if (now.set) return false
  if (before.set) return true
  return now.stamp < before.stamp && before.stamp + (now.at - before.at) / 500 < LAST_STAMP_BEFORE_WRAP
}

/** Firmware before 3 has no packet of this kind, and so no clock to look at. */
export type Sample = Omit<StateReport, 'packet'> & Partial<Pick<StateReport, 'packet'>>

export function noteReport(
  known: Heard | undefined,
  report: Sample,
  mac: string | null,
  timeZone: string | null = null,
): Heard {
  const { at, stoneId, state, packet, rssi } = report
  const direct = report.source === 'direct'
  const before = known?.stoneId === stoneId ? known : undefined
  const deviceId = direct ? report.senderId : null
  const note: Heard = { since: at, restarts: [], ...before, at, stoneId, deviceId, mac }

  if (rssi !== null) {
    // After a break the computer may have moved, so the average of the signal starts over.
    const last = before && at - before.at < MAX_RELAY_AGE_MS ? before.signal : undefined
    const packets = Math.min((last?.packets ?? 0) + 1, SIGNAL_PACKETS)
    note.signal = { rssi: last ? last.rssi + (rssi - last.rssi) / packets : rssi, packets }
  }
  note.temperatureC = state.temperatureC ?? note.temperatureC
  if (state.behaviourHash !== undefined) note.rules = { hash: state.behaviourHash, at }
  note.errors = state.errors ?? note.errors
  note.hasError = state.flags?.hasError ?? (state.errors ? state.errors.length > 0 : note.hasError)

  if (state.flags && packet && 'partialTimestamp' in packet) {
    const { timeSet: set } = state.flags
    const stamp = packet.partialTimestamp
    const last = before?.clock
    // A relayed time is up to a minute old, and comes out of order.
    const offsetSeconds =
      set && direct && isPossibleDate(at)
        ? clockOffsetSeconds({ stamp, heardAt: at, direct, timeSet: set, timeZone })
        : null
    note.clock = { at, set, since: last?.set === set ? last.since : at, stamp, offsetSeconds }
    if (direct && last && hasRestarted(last, note.clock)) {
      note.restarts = [...note.restarts, at].slice(-MAX_RESTARTS)
      note.clock.since = at
    }
  }
  return note
}

const NEEDED_ITEMS = { firmware: 'Firmware', resetCounter: 'Reset counter', clock: 'Clock' } as const

export function noteInspection(
  before: Visit | undefined,
  { at, items }: Inspection,
  recordedFirmware: string | null,
): Visit {
  const count = valueOf(items.resetCounter)
  const counters = [...(before?.resetCounters ?? []), ...(count === undefined ? [] : [{ at, count }])]
  return {
    at,
    firmware: valueOf(items.firmware),
    recordedFirmware,
    uptimeSeconds: valueOf(items.uptimeSeconds),
    resetReasons: valueOf(items.resetReason)?.reasons,
    resetCounters: counters.slice(-MAX_RESET_COUNTERS),
    clockOffsetSeconds: valueOf(items.clock)?.driftSeconds,
    sunTimes: valueOf(items.sunTimes),
    missing: Object.entries(NEEDED_ITEMS).flatMap(([name, label]) => {
      const reading = items[name as keyof typeof NEEDED_ITEMS]
      return reading.status === 'ok' ? [] : [`${label}: ${reading.reason}`]
    }),
  }
}
