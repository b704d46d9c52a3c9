/** A stone's clock, which lives in RAM and spreads through the mesh (cs_SystemTime.cpp). */
import type { ResultName } from '../../shared/protocol/result-codes.ts'
import type { Firmware } from './firmware.ts'
import { MESH_DELAY_MS, TRANSMISSIONS } from './mesh/mesh.ts'
import { isAtLeast } from './releases.ts'

const THROTTLE_MS = 60_000
const SUN_TIMES_THROTTLE_MS = 30 * 60_000
const DAY_SECONDS = 86_400
const SYNC_RETRY_MS = 2500
const SYNC_GIVE_UP_MS = 60_000
/** Before 5.4 a stone tells the mesh its time about this often, and only stones without one listen. */
const OLD_BROADCAST_MS = 60_000

export class Timekeeper {
  /** From the site's clock to this stone's; null until the time is set. */
  private offsetMs: number | null = null
  private setAt = 0
  private throttledUntil = -Infinity
  private sunTimesThrottledUntil = -Infinity
  private synchronised = false
  /** Firmware 5.4 brought a new kind of time message. */
  private readonly hasTimeSync: boolean

  constructor(private readonly firmware: Firmware) {
    this.hasTimeSync = isAtLeast(firmware.chip.release, '5.4.0')
  }

  get isSet(): boolean {
    return this.offsetMs !== null
  }

  /** Local seconds since 1970, or 0. */
  get timestamp(): number {
    if (this.offsetMs === null) return 0
    return Math.floor((this.firmware.timers.now() + this.offsetMs + this.driftMs) / 1000) % 2 ** 32
  }

  setSunTimes(sunTimes: { sunrise: number; sunset: number }): ResultName {
    const { states, timers } = this.firmware
    if (sunTimes.sunrise > DAY_SECONDS || sunTimes.sunset > DAY_SECONDS) return 'WRONG_PARAMETER'
    if (timers.now() < this.sunTimesThrottledUntil) return 'BUSY'
    this.sunTimesThrottledUntil = timers.now() + SUN_TIMES_THROTTLE_MS
    if (!states.set('sunTimes', sunTimes, 'stored')) return 'UNSPECIFIED'
    this.firmware.onStateSet('sunTimes')
    return 'SUCCESS'
  }

  /** Sets this stone alone, without a throttle. 0 unsets it. */
  force(timestamp: number): void {
    this.setOffset(timestamp === 0 ? null : timestamp * 1000 - this.firmware.timers.now())
  }

  /**
   * The set time command. From firmware 5.1 a stone takes one time a minute, and only 5.7 says so, with BUSY.
   * Up to 5.3 the answer is always SUCCESS, and from 5.4 to 5.6 always EVENT_UNHANDLED.
   */
  command(timestamp: number): ResultName {
    const { release } = this.firmware.chip
    if (!this.hasTimeSync) {
      this.accept(timestamp)
      return 'SUCCESS'
    }
    // From 5.4 the command is an event, and the clock listens for events in normal mode only.
    if (this.firmware.mode !== 'normal') return 'EVENT_UNHANDLED'
    const result = this.accept(timestamp)
    return isAtLeast(release, '5.7.0') ? result : 'EVENT_UNHANDLED'
  }

  /** What a stone does after a boot: it asks until a neighbour answers, for a minute at most. */
  askMesh(delayMs = 2 * MESH_DELAY_MS): void {
    this.firmware.timers.after(delayMs, () => {
      if (this.isSet) return
      const { firmware } = this
      const canAnswer = (peer: Timekeeper): boolean =>
        firmware.mesh!.carries(peer.firmware, firmware, TRANSMISSIONS.medium)
      const knowing = this.peers().filter((peer) => peer.isSet && canAnswer(peer))
      const source = knowing.find((peer) => peer.answersRequests)
      if (source) this.adopt(source)
      // A time that is set later comes by itself, so only a neighbour that holds back is asked again.
      else if (knowing.length > 0 && this.firmware.uptimeMs < SYNC_GIVE_UP_MS) this.askMesh(SYNC_RETRY_MS)
    })
  }

  private get driftMs(): number {
    const { chip, timers } = this.firmware
    return ((timers.now() - this.setAt) * (chip.spec.clockDriftPpm ?? 0)) / 1e6
  }

  private get answersRequests(): boolean {
    return !this.hasTimeSync || this.synchronised || this.firmware.uptimeMs >= SYNC_GIVE_UP_MS
  }

  private accept(timestamp: number): ResultName {
    if (timestamp === 0) return 'WRONG_PARAMETER'
    if (this.firmware.timers.now() < this.throttledUntil) return 'BUSY'
    this.throttle()
    this.force(timestamp)
    this.firmware.timers.after(this.hasTimeSync ? MESH_DELAY_MS : OLD_BROADCAST_MS, () => {
      for (const peer of this.peers()) if (this.hasTimeSync || !peer.isSet) peer.adopt(this)
    })
    return 'SUCCESS'
  }

  private adopt(source: Timekeeper): void {
    this.synchronised = true
    if (!this.hasTimeSync) this.throttle()
    this.setOffset(source.offsetMs === null ? null : source.offsetMs + source.driftMs)
  }

  private throttle(): void {
    if (!isAtLeast(this.firmware.chip.release, '5.1.0')) return
    this.throttledUntil = this.firmware.timers.now() + THROTTLE_MS
  }

  private setOffset(offsetMs: number | null): void {
    this.offsetMs = offsetMs
    this.setAt = this.firmware.timers.now()
    this.firmware.switch?.review()
  }

  private peers(): Timekeeper[] {
    const neighbours = this.firmware.mesh?.reachedBy(this.firmware, TRANSMISSIONS.medium).keys() ?? []
    return [...neighbours].map(({ time }) => time).filter((peer) => peer.hasTimeSync === this.hasTimeSync)
  }
}
