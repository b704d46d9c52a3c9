import { withDeadline } from '../../support/clock.ts'
import type { Clock } from '../../support/clock.ts'

/** After this long without a useful spell of scanning, the next connect waits for one. */
const MAX_DEAF_MS = 1000
/** A stone advertises three times in this. Shorter gaps between connects do not count as scanning. */
const USEFUL_SCAN_MS = 300
const LONGEST_SCAN_MS = 2000

/** Scanning pauses during a connect. This keeps about a quarter of the time for it in a run of connects. */
export class ScanShare {
  /** Lets the connect that is waiting go on at once. */
  interrupt: () => void = () => {}
  private deafSince = 0
  private lastConnectEnded = 0

  constructor(private readonly clock: Clock) {}

  async beforeConnect(scanning: boolean, signal: AbortSignal | undefined): Promise<void> {
    const gapMs = Math.max(0, this.clock.now() - this.lastConnectEnded)
    const deafMs = this.lastConnectEnded - this.deafSince
    const owedMs = Math.min(Math.max(deafMs / 3, USEFUL_SCAN_MS), LONGEST_SCAN_MS)
    if (scanning && gapMs < owedMs) {
      if (deafMs < MAX_DEAF_MS) return
      const interrupted = new Promise<void>((resolve) => (this.interrupt = resolve))
      await withDeadline(this.clock, interrupted, owedMs - gapMs, () => {}, signal)
    }
    this.deafSince = this.clock.now()
  }

  afterConnect(): void {
    this.lastConnectEnded = this.clock.now()
  }
}
