/** Getting a stone into DFU mode. Its answer proves nothing, so its advertisements decide. */
import type { Device } from '../../../shared/api/devices.ts'
import { hasCode, StudioError, toStudioError } from '../../../shared/api/errors.ts'
import type { DeviceList } from '../monitor/device-list.ts'

export const SIGHTING_TIMEOUT_MS = 30_000
/** A stone restarts two seconds after it agrees. */
const RESTART_MS = 10_000
/**
 * Bootloader 2.0.0 takes firmware 5's request for a restart, and counts it. The third gets through, if each
 * comes within a minute of the restart before it. The fourth is for one that was lost.
 */
const MAX_REQUESTS = 4

export const isTransient = (error: unknown): boolean => toStudioError(error).kind === 'transient'
export const isInDfu = ({ mode }: Device): boolean => mode === 'dfu'

export type Listen = (test: (device: Device) => boolean, timeoutMs: number) => Promise<Device | null>

export function listenTo(devices: DeviceList, deviceId: string, signal?: AbortSignal): Listen {
  return (test, timeoutMs) => devices.next((heard) => heard.id === deviceId && test(heard), timeoutMs, signal)
}

/** Follows the first request. False when the stone still runs its firmware after the last. */
export async function reachesDfuMode(listen: Listen, askAgain: () => Promise<unknown>): Promise<boolean> {
  for (let requests = 1; ; requests++) {
    const heard = (await listen(isInDfu, RESTART_MS)) ?? (await listen(() => true, SIGHTING_TIMEOUT_MS))
    if (!heard) {
      const cause = 'The stone was told to enter DFU mode, and was not heard again.'
      throw new StudioError('NO_SCANS_RECEIVED', cause, 'Check its power, move closer and try again.')
    }
    if (isInDfu(heard) || requests === MAX_REQUESTS) return isInDfu(heard)
    await askAgain().catch((error: unknown) => {
      // The request may have arrived although the link failed, so the advertisements still decide.
      if (!isTransient(error) && !hasCode(error, 'DIFFERENT_MODE_THAN_REQUIRED')) throw error
    })
  }
}

export function staysOutOfDfuMode(): StudioError {
  return new StudioError(
    'NOT_APPLIED',
    `The stone was told ${MAX_REQUESTS} times to enter DFU mode, and still runs its firmware.`,
    'Cut its power for a moment, move closer and try again.',
  )
}
