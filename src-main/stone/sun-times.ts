/** Giving a stone its sunrise and sunset, which it never works out and the mesh does not carry. */
import type { ClockRefresh } from '../../shared/api/clocks.ts'
import { StudioError } from '../../shared/api/errors.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { isSuccess, RESULT_CODES } from '../../shared/protocol/result-codes.ts'
import { SUN_TOLERANCE_S, sunDifference } from '../../shared/sun.ts'
import type { SunTimes } from '../../shared/sun.ts'
import { Refusal } from './control.ts'
import type { StoneControl } from './control.ts'

/** From firmware 5.1 a stone answers BUSY for this long after it took sun times. */
export const SUN_THROTTLE_MS = 30 * 60_000

export type SunResult = Pick<ClockRefresh, 'sun' | 'sunTimes'>

/** Sends them once, since a BUSY outlasts any retry, and reads back what the stone holds. */
export async function setSunTimes(stone: StoneControl, wanted: SunTimes): Promise<SunResult> {
  const { type, request } = COMMANDS.setSunTimes
  const { resultCode } = await stone.exchange(type, request.encode(wanted))
  if (resultCode === RESULT_CODES.NOT_IMPLEMENTED) return { sun: 'unsupported', sunTimes: null }
  const isBusy = resultCode === RESULT_CODES.BUSY
  if (!isBusy && !isSuccess(resultCode)) throw new Refusal('setSunTimes', resultCode)

  const sunTimes = await stone.getState('sunTimes')
  const difference = sunDifference(sunTimes, wanted)
  if (isBusy) return { sun: difference <= SUN_TOLERANCE_S ? 'right' : 'busy', sunTimes }
  if (difference === 0) return { sun: 'set', sunTimes }
  throw new StudioError(
    'NOT_APPLIED',
    'The stone accepted the sun times, but reads back others.',
    'Restart the stone and try again.',
  )
}
