import { every, withDeadline } from '../../../support/clock.ts'
import type { Clock } from '../../../support/clock.ts'
import type { Noble } from './noble-types.ts'

/** A controller that was not scanning refuses to stop, and noble then says nothing. */
const STOP_DEADLINE_MS = 300
/** Long enough for a connect that is waiting its turn to arrive, which saves starting and stopping. */
const RESUME_DELAY_MS = 10
/** Controllers refuse a scan, and other programs stop it, without an error. Silence is the only sign. */
const SILENCE_MS = 3000

/** Keeps noble scanning while anyone wants it and no connect is under way. */
export class Scanner {
  private readonly wantedBy = new Set<object>()
  private readonly pausedBy = new Set<object>()
  private scanning = false
  private heard = false
  private stopped: Promise<void> = Promise.resolve()

  constructor(
    private readonly noble: Noble,
    private readonly clock: Clock,
  ) {
    noble.on('discover', () => (this.heard = true))
    every(clock, SILENCE_MS, () => {
      if (this.scanning && !this.heard) this.start()
      this.heard = false
    })
  }

  want(user: object, wanted: boolean): void {
    if (wanted) this.wantedBy.add(user)
    else this.wantedBy.delete(user)
    this.update()
  }

  /** Resolves when scanning has stopped. */
  pause(user: object): Promise<void> {
    this.pausedBy.add(user)
    this.update()
    return this.stopped
  }

  resume(user: object): void {
    if (this.pausedBy.delete(user)) this.clock.after(RESUME_DELAY_MS, () => this.update())
  }

  private update(): void {
    const scanning = this.wantedBy.size > 0 && this.pausedBy.size === 0
    if (scanning === this.scanning) return
    this.scanning = scanning
    if (scanning) this.start()
    else this.stopped = this.stop()
  }

  private start(): void {
    // The callback of a start that was refused would stay for ever.
    this.noble.removeAllListeners('scanStart')
    // Unfiltered, because each system spells and matches UUIDs its own way. It fails only when the adapter
    // is no longer on, and that is reported by its change of state.
    this.noble.startScanning([], true, () => {})
  }

  private async stop(): Promise<void> {
    const confirmed = new Promise<void>((resolve) => this.noble.once('scanStop', resolve))
    this.noble.stopScanning()
    await withDeadline(
      this.clock,
      confirmed,
      STOP_DEADLINE_MS,
      () => void this.noble.removeAllListeners('scanStop'),
    )
  }
}
