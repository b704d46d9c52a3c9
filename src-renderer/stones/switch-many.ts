import { belongsToSite } from '../../shared/api/devices.ts'
import { errorText, toStudioError } from '../../shared/api/errors.ts'
import { isListenOnly } from '../../shared/protocol/legacy/generations.ts'
import { intensityOf, isLocked } from '../devices/describe.ts'
import { liveDevice } from './stone.ts'
import type { Stone } from './stone.ts'

const STONES_AT_ONCE = 3

export interface Switching {
  stone: Stone
  status: 'waiting' | 'active' | 'done' | 'failed' | 'leftAlone'
  detail: string
}

function whyNot(stone: Stone, now: number): string | null {
  const device = liveDevice(stone, now)
  if (!device) return 'It is not heard.'
  // Selecting all must not reach the neighbour's new or unencrypted stones.
  if (!belongsToSite(device)) return 'It is not set up in this site.'
  if (intensityOf(device) === null || isListenOnly(device.generation)) return 'It cannot be switched.'
  return isLocked(device) ? 'Its switch is locked.' : null
}

/** A stone that is out of reach is left alone, and not waited for: its load would change when nobody expects it. */
export function planSwitching(stones: Stone[], now: number): Switching[] {
  return stones.map((stone) => {
    const detail = whyNot(stone, now)
    return { stone, status: detail ? 'leftAlone' : 'waiting', detail: detail ?? '' }
  })
}

/** Notes each outcome in its row. A failure does not stop the others; `signal` does. */
export async function switchMany(
  rows: Switching[],
  switchOne: (deviceId: string) => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  async function work(): Promise<void> {
    for (const row of rows) {
      if (row.status !== 'waiting') continue
      if (signal.aborted) {
        Object.assign(row, { status: 'leftAlone', detail: 'Stopped before its turn.' })
        continue
      }
      row.status = 'active'
      await switchOne(row.stone.device!.id).then(
        () => (row.status = 'done'),
        (error: unknown) => Object.assign(row, { status: 'failed', detail: errorText(toStudioError(error)) }),
      )
    }
  }
  await Promise.all(Array.from({ length: STONES_AT_ONCE }, work))
}
