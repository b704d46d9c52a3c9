/** Decides at what time a packet's state was true, and whether it is newer than what was recorded already. */
import { expandPartialTimestamp, toLocalTimestamp } from '../../../shared/protocol/time.ts'

/** A neighbour repeats a state for 60 s (EXTERNAL_STATE_TIMEOUT_MS), and the mesh adds its delay. */
export const MAX_RELAY_AGE_MS = 90_000
/** While a stone is heard itself, its neighbours have nothing to add. */
const DIRECT_WINS_MS = 10_000
/** How late another process may have stamped a packet that both heard. */
const MAX_PROCESS_LAG_MS = 15_000
const DRIFT_MS = 5000

export interface Heard {
  heardAt: number
  direct: boolean
  /** The packet's partial timestamp: seconds when the clock is set, else a count of half seconds. */
  stamp: number
  timeSet: boolean
  /** The site's, in which the stone's clock should run. */
  timeZone?: string | null
}

/** The newest packet so far. It ties the stone's own time to ours. */
export interface Anchor extends Heard {
  at: number
}

/** By the stone's own time. NaN when the two count in different units. */
function msAfter(anchor: Anchor, { stamp, timeSet }: Heard): number {
  if (timeSet !== anchor.timeSet) return NaN
  return (expandPartialTimestamp(stamp, anchor.stamp) - anchor.stamp) * (timeSet ? 1000 : 500)
}

export function clockOffsetSeconds({ stamp, heardAt, timeZone }: Heard): number {
  const local = toLocalTimestamp(heardAt, timeZone)
  return expandPartialTimestamp(stamp, local) - local
}

function placeDirect(packet: Heard, anchor: Anchor): number | null {
  const ahead = msAfter(anchor, packet)
  const isLate =
    ahead < 0 && ahead > -MAX_PROCESS_LAG_MS && packet.heardAt - anchor.heardAt < MAX_PROCESS_LAG_MS
  return isLate || packet.heardAt < anchor.at ? null : packet.heardAt
}

/** Places a stone's first packet. Its own clock is believed if that makes the packet at most a relay's delay old. */
function placeAlone(packet: Heard): number {
  const ageMs = packet.timeSet ? -1000 * clockOffsetSeconds(packet) : 0
  return packet.heardAt - (ageMs > 0 && ageMs <= MAX_RELAY_AGE_MS ? ageMs : 0)
}

function placeRelayed(packet: Heard, anchor: Anchor): number | null {
  const silentMs = packet.heardAt - anchor.heardAt
  const ahead = msAfter(anchor, packet)
  if (ahead === 0 || silentMs < (anchor.direct ? DIRECT_WINS_MS : 0)) return null

  // A relayed anchor may be older than we assumed, so a later packet can seem to come from the future.
  const ageMs = packet.heardAt - (anchor.at + ahead)
  const fits = ageMs <= MAX_RELAY_AGE_MS && -ageMs <= (anchor.direct ? DRIFT_MS : MAX_RELAY_AGE_MS)
  if (ahead > 0 && fits) return packet.heardAt - Math.max(0, ageMs)

  // Either the packet is stale, or the stone's clock jumped. A jump is certain only once every older packet has
  // expired.
  return silentMs > MAX_RELAY_AGE_MS ? placeAlone(packet) : null
}

/** The time at which the packet was true, or null when it may be older than the anchor. */
export function place(packet: Heard, anchor: Anchor | undefined): number | null {
  if (!anchor) return packet.direct ? packet.heardAt : placeAlone(packet)
  return packet.direct ? placeDirect(packet, anchor) : placeRelayed(packet, anchor)
}
