import type { ErrorInfo } from './errors.ts'

/** How an adapter is reached: Linux's raw socket, BlueZ over D-Bus, a serial port, or macOS's or Windows's own service. */
export type RadioStack = 'hci-socket' | 'bluez' | 'hci-uart' | 'system'

export interface RadioStatus {
  /** `idle` until the radio is first used. An `unavailable` radio keeps trying to come back. */
  state: 'idle' | 'starting' | 'ready' | 'unavailable' | 'closed'
  /** Why it is unavailable, and the remedy. */
  problem: ErrorInfo | null
  /** True for the simulator, also behind a serial port. Certain once the radio is ready. */
  simulated: boolean
  adapterAddress: string | null
  /** The stack in use, or last tried. Absent before the first try, and on a radio that needs no adapter. */
  stack?: RadioStack
}
