import type { Cancel, Clock } from '../support/clock.ts'

/** The timers of one run of a chip, from boot to reset. They all end with it, and wait while it hangs. */
export class Timers implements Clock {
  private readonly running = new Set<Cancel>()
  private readonly overdue = new Set<() => void>()
  private endHang: Cancel | null = null
  private stopped = false

  constructor(private readonly clock: Clock) {}

  get hanging(): boolean {
    return this.endHang !== null
  }

  /** Neither stopped nor hanging. */
  get active(): boolean {
    return !this.stopped && !this.hanging
  }

  now(): number {
    return this.clock.now()
  }

  after(delayMs: number, action: () => void): Cancel {
    if (this.stopped) return () => {}
    const fire = (): void => {
      cancel()
      if (this.hanging) this.overdue.add(fire)
      else action()
    }
    const cancelTimer = this.clock.after(delayMs, fire)
    const cancel = (): void => {
      cancelTimer()
      this.running.delete(cancel)
      this.overdue.delete(fire)
    }
    this.running.add(cancel)
    return cancel
  }

  hang(durationMs: number): void {
    if (this.stopped) return
    this.endHang?.()
    this.endHang = durationMs === Infinity ? () => {} : this.clock.after(durationMs, () => this.wake())
  }

  stop(): void {
    this.stopped = true
    for (const cancel of this.running) cancel()
    this.overdue.clear()
    this.endHang?.()
    this.endHang = null
  }

  private wake(): void {
    this.endHang = null
    for (const fire of this.overdue) {
      if (this.hanging) return
      fire()
    }
  }
}
