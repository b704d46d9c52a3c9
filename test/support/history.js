import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { stateIn } from '../../src-main/features/monitor/device-list.ts'

/** A stone's state as it was at `at`. `clockAhead` is in seconds; `count` stands in for a clock that is not set. */
export function packetAt(at, { clockAhead = 0, count, ...fields } = {}) {
  return {
    kind: 'state',
    stoneId: 1,
    relay: true,
    dimmer: 0,
    flags: { switchLocked: false, hasError: 'errors' in fields, timeSet: count === undefined },
    temperatureC: 30,
    powerFactor: 1,
    powerW: 100,
    energyJ: 0,
    partialTimestamp: (count ?? toLocalTimestamp(at) + clockAhead) & 0xffff,
    ...fields,
  }
}

export function reportOf(packet, at, source = 'direct', senderId = `stone ${packet.stoneId}`) {
  const rssi = source === 'direct' ? -60 : null
  return { stoneId: packet.stoneId, at, source, senderId, rssi, state: stateIn(packet), packet }
}

/** Writes the past: a direct report at each time, with the fields that `fieldsAt` gives, or none for null. */
export function recordPast(studio, { from, to, stepMs }, fieldsAt = () => ({})) {
  for (let at = from, count = 1; at < to; at += stepMs, count++) {
    const fields = fieldsAt(at)
    if (fields) studio.tools.devices.reports.emit(reportOf(packetAt(at, fields), at))
    if (count % 200 === 0) studio.history.flush()
  }
  studio.history.flush()
}
