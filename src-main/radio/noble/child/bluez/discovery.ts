import type { Cancel, Clock } from '../../../../support/clock.ts'
import { Emitter } from '../../../../support/emitter.ts'
import type { BluezBus } from './bus.ts'

/**
 * The kernel scans with the controller's duplicate filter on, which lets each address through once a round
 * of 10.24 s. So rounds are cut to this, the time in which a stone's service data changes.
 */
const ROUND_MS = 500

/** Keeps BlueZ discovering. Its calls go one at a time, since it refuses one that overtakes another. */
export class Discovery {
  readonly refusals = new Emitter<unknown>()
  private last = Promise.resolve()
  private running = false
  private cancelRound: Cancel = () => {}

  constructor(
    private readonly bus: BluezBus,
    private readonly adapterPath: string,
    private readonly clock: Clock,
  ) {}

  /** Never rejects. */
  set(on: boolean): Promise<void> {
    return this.inTurn(() => this.restart(on))
  }

  /** Rejects when BlueZ refuses a scan. */
  async prove(): Promise<void> {
    await this.restart(true)
    await this.restart(false)
  }

  private inTurn(step: () => Promise<void> | void): Promise<void> {
    return (this.last = this.last.then(step).catch((error: unknown) => this.refusals.emit(error)))
  }

  private async restart(on: boolean): Promise<void> {
    this.cancelRound()
    // It has stopped by itself when this fails.
    if (this.running) await this.bus.stopDiscovery(this.adapterPath).catch(() => {})
    this.running = false
    if (!on) return
    await this.bus.startDiscovery(this.adapterPath)
    this.running = true
    this.cancelRound = this.clock.after(ROUND_MS, () => void this.inTurn(() => this.restart(this.running)))
  }
}
