import type { Clock } from '../../support/clock.ts'

/** A Raspberry Pi's clock jumps when it finds the network. After a jump either way, every wait is over. */
export const msSince = (clock: Clock, at: number): number => Math.abs(clock.now() - at)

/** Allows `burst` events at once, and then one every `intervalMs`. */
export class Rate {
  private left: number
  private countedAt: number

  constructor(
    private readonly clock: Clock,
    private readonly limit: { burst: number; intervalMs: number },
  ) {
    this.left = limit.burst
    this.countedAt = clock.now()
  }

  get allows(): boolean {
    const { clock, limit } = this
    this.left = Math.min(limit.burst, this.left + msSince(clock, this.countedAt) / limit.intervalMs)
    this.countedAt = clock.now()
    return this.left >= 1
  }

  /** Counts one event, if it is allowed. */
  take(): boolean {
    if (!this.allows) return false
    this.left--
    return true
  }
}
