import type { StudioError } from '../../../../shared/api/errors.ts'
import type { Failure } from '../messages.ts'
import { adapterOff, noAdapter, noPermission } from '../problems.ts'
import type { Adapter, Noble } from './noble-types.ts'

/** One way to reach an adapter: a serial port, the Linux kernel, or the system's own Bluetooth service. */
export interface Stack extends Omit<Adapter, 'address'> {
  /** What noble's "poweredOff" means here. Null when it means nothing yet. */
  whenOff(wasReady: boolean): StudioError | null
  /** Why noble never reported a state. */
  whenSilent(): StudioError
  /** What an error while binding the adapter means. */
  explain(error: unknown): Failure
}

/** macOS and Windows. */
export function systemStack(noble: Noble): Stack {
  return {
    noble,
    overHci: false,
    whenOff: adapterOff,
    // macOS reports no state while its question to the user is open.
    whenSilent: () => (process.platform === 'darwin' ? noPermission() : noAdapter()),
    explain: () => ({ problem: noAdapter() }),
  }
}
