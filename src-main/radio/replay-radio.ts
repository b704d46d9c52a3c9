import { StudioError } from '../../shared/api/errors.ts'
import type { RadioStatus } from '../../shared/api/radio.ts'
import type { Cancel } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import type { Advertisement, Link, Radio, ScanListener } from './radio.ts'

/** Hears what a capture's player gives it, and can reach nothing. */
export class ReplayRadio implements Radio {
  readonly air = new Emitter<readonly Advertisement[]>()
  readonly status: RadioStatus
  readonly maxLinks = 1

  constructor(simulated: boolean) {
    this.status = { state: 'ready', problem: null, simulated, adapterAddress: null }
  }

  onStatus(): Cancel {
    return () => {}
  }

  async ready(): Promise<void> {}

  scan(listener: ScanListener): Cancel {
    return this.air.on(listener)
  }

  async connect(): Promise<Link> {
    throw new StudioError(
      'WRONG_STATE',
      'A replayed stone cannot be connected to.',
      'Leave the replay first.',
    )
  }

  async close(): Promise<void> {}
}
