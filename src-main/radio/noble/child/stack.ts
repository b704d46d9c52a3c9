import type { StudioError } from '../../../../shared/api/errors.ts'
import { withDeadline } from '../../../support/clock.ts'
import type { Clock } from '../../../support/clock.ts'
import { Emitter } from '../../../support/emitter.ts'
import type { WorkerOptions } from '../messages.ts'
import { adapterOff, noAdapter, noPermission, scanRefused } from '../problems.ts'
import { loadSystemNoble } from './libraries.ts'
import type { Adapter } from './noble-types.ts'

/**
 * Windows says "connected" before there is a link and opens it during discovery. BlueZ says so only after
 * it has read every service, and the kernel under it tries for this long.
 */
export const SLOW_CONNECT_MS = 20_000
const SCAN_TRIAL_MS = 500

/** One way to reach an adapter: a serial port, the Linux kernel, or the system's own Bluetooth service. */
export interface Stack extends Omit<Adapter, 'address'> {
  /** What noble's "poweredOff" means here. */
  whenOff(): StudioError
  /** Why noble never reported a state. */
  whenSilent(): StudioError
  /** Runs once the adapter is on, and rejects when it does not scan. */
  proveScan?(): Promise<void>
}

/** macOS and Windows. */
export function systemStack({ fork, doubtsScan }: WorkerOptions, clock: Clock): Stack {
  const noble = loadSystemNoble(fork)
  const scanRefusals = new Emitter<string>()
  // Windows reports every scan as started, and one that it cannot run as stopped just after.
  noble.on('scanStop', () => scanRefusals.emit('the system stopped the scan'))

  async function proveScan(): Promise<void> {
    const refused = new Promise<string | null>((resolve) => scanRefusals.on(resolve))
    noble.startScanning([], true, () => {})
    const cause = await withDeadline(clock, refused, SCAN_TRIAL_MS, () => null)
    if (cause) throw scanRefused(cause)
    noble.stopScanning()
  }
  return {
    noble,
    overHci: false,
    scanRefusals,
    connectMs: process.platform === 'win32' ? SLOW_CONNECT_MS : undefined,
    // No answer says that it works, so the trial takes time.
    proveScan: doubtsScan ? proveScan : undefined,
    whenOff: adapterOff,
    // macOS reports no state while its question to the user is open.
    whenSilent: () => (process.platform === 'darwin' ? noPermission() : noAdapter()),
  }
}
