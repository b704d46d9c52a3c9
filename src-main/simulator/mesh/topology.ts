/** A stone's list of neighbours, and its reports of their signal (cs_MeshTopology.cpp). */
import type { Firmware } from '../firmware.ts'
import { isAtLeast } from '../releases.ts'
import type { UartHandler } from '../dongle/handler.ts'
import { signalFrom, TRANSMISSIONS } from './mesh.ts'

const MAX_NEIGHBOURS = 50
const FORGET_AFTER_MS = 180_000
const FAST_FOR_MS = 300_000
/** In seconds: a round of reports on all neighbours, and the message by which a stone makes itself known. */
const FAST = { round: 10, greeting: 10 }
const SLOW = { round: 300, greeting: 60 }
const FIRST_GREETING_MS = 1000
const FIRST_REPORT_MS = 2000
const CHANNEL_SPREAD_DB = 3

interface Neighbour {
  id: number
  rssi: number
  seenAt: number
}

export class Topology {
  private neighbours: Neighbour[] = []
  private resetAt: number
  private dueAt: number
  private turn = 0
  private reportNumber = 0

  constructor(private readonly firmware: Firmware) {
    this.resetAt = firmware.startedAt
    this.dueAt = this.resetAt + FIRST_REPORT_MS
  }

  reset(): void {
    this.neighbours = []
    this.resetAt = this.firmware.timers.now()
    this.dueAt = this.resetAt + FIRST_REPORT_MS
  }

  /** Called only while someone listens. */
  reportIfDue(): void {
    const { timers, chip } = this.firmware
    const now = timers.now()
    if (now < this.dueAt) return
    this.refresh(now)
    const pauseMs = 1000 * Math.max(1, Math.floor(this.pace(now).round / Math.max(1, this.neighbours.length)))
    // After a time without listeners, the stone is somewhere in its pause.
    const wasIdle = now - this.dueAt > pauseMs
    this.dueAt = now + (wasIdle ? chip.noise.between(0, pauseMs) : pauseMs)
    if (wasIdle || this.neighbours.length === 0) return
    if (this.turn >= this.neighbours.length) this.turn = 0
    this.report(this.neighbours[this.turn++]!, now)
  }

  private pace(now: number): typeof FAST {
    return now - this.resetAt < FAST_FOR_MS ? FAST : SLOW
  }

  private lastGreeting(now: number): number {
    const since = now - this.resetAt - FIRST_GREETING_MS
    return since < 0 ? -Infinity : now - (since % (1000 * this.pace(now).greeting))
  }

  private refresh(now: number): void {
    const { firmware } = this
    const known = new Map(
      this.neighbours.filter(({ seenAt }) => now - seenAt < FORGET_AFTER_MS).map((one) => [one.id, one]),
    )
    for (const other of firmware.mesh!.heardBy(firmware)) {
      // Earlier firmware relays, but never greets.
      if (!isAtLeast(other.chip.release, '5.5.0')) continue
      const id = other.meshId
      if (id === firmware.meshId || (known.size >= MAX_NEIGHBOURS && !known.has(id))) continue
      const seenAt = other.topology.lastGreeting(now)
      if (other.timers.active && seenAt >= this.resetAt)
        known.set(id, { id, seenAt, rssi: signalFrom(other, firmware) })
    }
    this.neighbours = [...known.values()]
  }

  private report({ id, rssi, seenAt }: Neighbour, now: number): void {
    const { firmware } = this
    const { meshId, chip } = firmware
    // Each channel fades in its own way, which is the same in both directions.
    const onChannel = (channel: number): number => {
      const fading =
        ((meshId + id + meshId * id * channel + 2 * channel) % (2 * CHANNEL_SPREAD_DB + 1)) -
        CHANNEL_SPREAD_DB
      return Math.round(rssi) + fading + chip.noise.between(-1, 1)
    }
    const report = {
      receiverId: meshId,
      senderId: id,
      rssi37: onChannel(37),
      rssi38: onChannel(38),
      rssi39: onChannel(39),
      lastSeenSeconds: Math.floor((now - seenAt) / 1000),
      reportNumber: this.reportNumber++ & 0xff,
    }
    const write = (uart: UartHandler): void => void uart.write('neighbourRssi', report)
    firmware.mesh!.tellListeners(firmware, TRANSMISSIONS.lowest, write)
    write(firmware.uart)
  }
}
