import { every, withDeadline } from '../../../support/clock.ts'
import type { Cancel, Clock } from '../../../support/clock.ts'
import type { Adapter, Noble } from './noble-types.ts'

/** A controller that was not scanning refuses to stop, and noble then says nothing. */
const STOP_DEADLINE_MS = 300
/** Long enough for a connect that is waiting its turn to arrive, which saves starting and stopping. */
const RESUME_DELAY_MS = 10
/** Other programs can stop a scan, and silence is the only sign. */
const SILENCE_MS = 3000
/** A controller also refuses for a moment, while the system or another program is connecting. */
const MAX_REFUSALS = 3
const RETRY_MS = 300

/** Keeps noble scanning while anyone wants it and no connect is under way. */
export class Scanner {
  private readonly wantedBy = new Set<object>()
  private readonly pausedBy = new Set<object>()
  private scanning = false
  private heard = false
  private stopped: Promise<void> = Promise.resolve()

  private readonly noble: Noble
  /** In a row: without a packet, a stop or a long time between them. */
  private refusals = 0
  private cancelRetry: Cancel = () => {}
  private lastRefusalAt = -Infinity

  constructor(
    { noble, scanRefusals, reports }: Adapter,
    private readonly clock: Clock,
    /** The adapter keeps refusing to scan. The scanner keeps trying. */
    private readonly onDeaf: (cause: string) => void,
  ) {
    this.noble = noble
    const onHeard = (): void => {
      this.heard = true
      this.refusals = 0
    }
    noble.on('discover', onHeard)
    reports?.heard.on(onHeard)
    scanRefusals.on((cause) => this.onRefused(cause))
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

  private onRefused(cause: string): void {
    if (!this.scanning) return
    const now = this.clock.now()
    this.refusals = now - this.lastRefusalAt < SILENCE_MS ? this.refusals + 1 : 1
    this.lastRefusalAt = now
    this.cancelRetry()
    this.cancelRetry = this.clock.after(RETRY_MS, () => this.start())
    if (this.refusals >= MAX_REFUSALS) this.onDeaf(cause)
  }

  private update(): void {
    const scanning = this.wantedBy.size > 0 && this.pausedBy.size === 0
    if (scanning === this.scanning) return
    this.scanning = scanning
    this.refusals = 0
    this.cancelRetry()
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
    let confirm!: () => void
    const confirmed = new Promise<void>((resolve) => this.noble.once('scanStop', (confirm = resolve)))
    this.noble.stopScanning()
    await withDeadline(
      this.clock,
      confirmed,
      STOP_DEADLINE_MS,
      () => void this.noble.off('scanStop', confirm),
    )
  }
}
