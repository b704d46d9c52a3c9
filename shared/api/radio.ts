import type { ErrorInfo } from './errors.ts'

export interface RadioStatus {
  /** `idle` until the radio is first used. An `unavailable` radio keeps trying to come back. */
  state: 'idle' | 'starting' | 'ready' | 'unavailable' | 'closed'
  /** Why it is unavailable, and the remedy. */
  problem: ErrorInfo | null
  /** True for the simulator, also behind a serial port. Certain once the radio is ready. */
  simulated: boolean
  adapterAddress: string | null
}
