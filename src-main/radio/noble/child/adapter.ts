/** Starts noble, and tells apart the ways in which an adapter can be missing or get lost. */
import { StudioError, toStudioError } from '../../../../shared/api/errors.ts'
import { parseMac } from '../../../../shared/identity.ts'
import type { Clock } from '../../../support/clock.ts'
import type { Failure, WorkerOptions } from '../messages.ts'
import { cannotStart, causeOf, noAdapter, noPermission, NoSockets, restarted } from '../problems.ts'
import { bluezStack } from './bluez/stack.ts'
import { linuxStack } from './linux-stack.ts'
import type { Adapter } from './noble-types.ts'
import { serialStack } from './serial-stack.ts'
import { systemStack } from './stack.ts'
import type { Stack } from './stack.ts'

const STATE_DEADLINE_MS = 6000

export interface AdapterListener {
  onReady(adapter: Adapter): void
  /** Called before or after `onReady`, and possibly more than once. The first call has the real cause. */
  onFailure(failure: Failure): void
}

function chooseStack(
  options: WorkerOptions,
  clock: Clock,
  listener: AdapterListener,
): Stack | Promise<Stack> {
  if (options.hciUartPath !== undefined)
    return serialStack(options.hciUartPath, options, clock, listener.onFailure)
  if (options.bluez) return bluezStack(options, clock, listener.onFailure)
  return process.platform === 'linux'
    ? linuxStack(options, clock, listener.onFailure)
    : systemStack(options, clock)
}

function failureOfState(state: string, stack: Stack, wasReady: boolean): Failure | null {
  if (state === 'unauthorized') return { problem: noPermission() }
  if (state === 'unsupported') return { problem: noAdapter() }
  if (state === 'poweredOff') return { problem: stack.whenOff() }
  // "unknown" and "resetting" are normal on the way up.
  return wasReady ? { problem: restarted('the system reset its Bluetooth'), mayPass: true } : null
}

function watch(stack: Stack, clock: Clock, { onReady, onFailure }: AdapterListener): void {
  const { noble } = stack
  const cancelDeadline = clock.after(STATE_DEADLINE_MS, () => onFailure({ problem: stack.whenSilent() }))
  let ready = false

  // Only @abandonware/noble reports a failed start in this way. Its fork throws.
  noble.on('warning', (message: string) => {
    if (message.startsWith('Initialization'))
      onFailure({ problem: cannotStart(causeOf(message)), tryFork: true })
  })
  // Listening is what starts noble. Its `state` getter would too, and would throw if that failed.
  noble.on('stateChange', (state: string) => {
    if (state !== 'poweredOn') {
      const failure = failureOfState(state, stack, ready)
      if (failure) onFailure(failure)
    } else if (!ready) {
      ready = true
      cancelDeadline()
      Promise.resolve(stack.proveScan?.()).then(
        () => onReady({ ...stack, address: parseMac(noble.address) }),
        (error: unknown) => onFailure({ problem: toStudioError(error) }),
      )
    }
  })
}

/** BlueZ needs neither raw-socket rights nor native code, and the kernel knows each controller's quirks. */
function offeringBluez({ onReady, onFailure }: AdapterListener): AdapterListener {
  let ready = false
  return {
    onReady(adapter) {
      ready = true
      onReady(adapter)
    },
    onFailure(failure) {
      const { problem } = failure
      const mayHelp =
        problem instanceof NoSockets ||
        ['NO_PERMISSION', 'RADIO_UNAVAILABLE', 'SCAN_REFUSED'].includes(problem.code)
      onFailure({ ...failure, tryBluez: !ready && mayHelp })
    },
  }
}

export async function openAdapter(
  options: WorkerOptions,
  clock: Clock,
  caller: AdapterListener,
): Promise<void> {
  const overRawSocket = process.platform === 'linux' && options.hciUartPath === undefined && !options.bluez
  const listener = overRawSocket ? offeringBluez(caller) : caller
  try {
    watch(await chooseStack(options, clock, listener), clock, listener)
  } catch (error) {
    if (!(error instanceof StudioError)) throw error
    listener.onFailure({ problem: error })
  }
}
