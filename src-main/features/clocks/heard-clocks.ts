/** What the stones' own reports say of their clocks. */
import { clockOffsetSeconds, MAX_RELAY_AGE_MS } from '../history/placement.ts'
import { LIMITS } from '../health/limits.ts'
import type { StateReport } from '../monitor/device-list.ts'

/** A report that is older says nothing of the stone as it is now. */
const FORGET_AFTER_MS = 10 * 60_000
/** A stone goes on sending the packet that it had made before its clock was set. */
const SETTLE_MS = 5000

interface HeardClock {
  heardAt: number
  stamp: number
  timeSet: boolean
  direct: boolean
}

/** One entry a stone id, so at most 255. */
export class HeardClocks {
  private readonly latest = new Map<number, HeardClock>()
  private readonly provedAt = new Map<number, number>()

  hear({ stoneId, at, source, state, packet }: StateReport): void {
    if (!state.flags || !('partialTimestamp' in packet)) return
    const direct = source === 'direct'
    const known = this.latest.get(stoneId)
    // What a neighbour passes on may be older than the stone's own word, or than our visit.
    if (!direct && known?.direct && at - known.heardAt < MAX_RELAY_AGE_MS) return
    if (at - (this.provedAt.get(stoneId) ?? -Infinity) < (direct ? SETTLE_MS : MAX_RELAY_AGE_MS)) return
    this.latest.set(stoneId, {
      heardAt: at,
      stamp: packet.partialTimestamp,
      timeSet: state.flags.timeSet,
      direct,
    })
  }

  /** A visit found or left this clock right. */
  proved(stoneId: number, at: number): void {
    this.latest.delete(stoneId)
    this.provedAt.set(stoneId, at)
  }

  problemOf(stoneId: number, now: number, timeZone: string | null): 'clockLost' | 'clockWrong' | null {
    const heard = this.latest.get(stoneId)
    if (!heard || now - heard.heardAt > FORGET_AFTER_MS) return null
    if (!heard.timeSet) return 'clockLost'
    const ahead = clockOffsetSeconds({ ...heard, timeZone })
    const mayLag = LIMITS.clockOffsetSeconds + (heard.direct ? 0 : MAX_RELAY_AGE_MS / 1000)
    return ahead > LIMITS.clockOffsetSeconds || -ahead > mayLag ? 'clockWrong' : null
  }

  clear(): void {
    this.latest.clear()
    this.provedAt.clear()
  }
}
