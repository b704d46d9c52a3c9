/** Jobs of several commands, where the firmware's answer alone does not say what happened. */
import { hasCode, StudioError } from '../../shared/api/errors.ts'
import type { StoneIdentity } from '../../shared/identity.ts'
import type { SwitchState } from '../../shared/protocol/fields.ts'
import { RESULT_CODES } from '../../shared/protocol/result-codes.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { sleep } from '../support/clock.ts'
import { isRefusal } from './control.ts'
import type { StoneControl } from './control.ts'

const CLOCK_TOLERANCE_S = 5
/** Long enough to see and hear, and gentle on the relay. */
const IDENTIFY_HOLD_MS = 1200

export async function readIdentity(stone: StoneControl): Promise<StoneIdentity> {
  return {
    stoneId: await stone.getState('stoneId'),
    sphereId: await stone.getState('sphereId'),
    ibeaconUuid: await stone.getState('ibeaconUuid'),
    ibeaconMajor: await stone.getState('ibeaconMajor'),
    ibeaconMinor: await stone.getState('ibeaconMinor'),
  }
}

/** The stone's local timestamp, or 0 when its clock is not set. Firmware before 5.4 keeps it in a state. */
export async function readTime(stone: StoneControl): Promise<number> {
  try {
    return (await stone.send('getTime')).localTimestamp
  } catch (error) {
    if (!isRefusal(error, RESULT_CODES.NO_ACCESS, RESULT_CODES.UNKNOWN_TYPE)) throw error
    return stone.getState('time')
  }
}

/**
 * Only the clock itself tells whether this worked. A stone takes one time a minute, and answers a second
 * with BUSY or, before 5.4, with SUCCESS. Firmware 5.4 to 5.6 answers EVENT_UNHANDLED even when it took it.
 */
export async function setLocalTime(stone: StoneControl): Promise<void> {
  const localNow = (): number => toLocalTimestamp(stone.clock.now())
  await stone.send('setTime', { localTimestamp: localNow() }).catch((error: unknown) => {
    if (!isRefusal(error, RESULT_CODES.BUSY, RESULT_CODES.EVENT_UNHANDLED)) throw error
  })
  if (Math.abs((await readTime(stone)) - localNow()) <= CLOCK_TOLERANCE_S) return
  throw new StudioError(
    'STONE_BUSY',
    'The stone did not take the time: it accepts one a minute.',
    'Try again in a minute.',
  )
}

/** 0 for off and 100 for fully on. */
export function intensityOf({ relay, dimmer }: SwitchState): number {
  return relay ? 100 : dimmer
}

/** Switches and reads the state back: the firmware answers SUCCESS even when it did not switch. */
export async function switchTo(stone: StoneControl, intensity: number): Promise<SwitchState> {
  await stone.send('switch', { value: intensity })
  const state = await stone.getState('switchState')
  if (intensityOf(state) === intensity) return state
  const [cause, remedy] = await whyNotSwitched(stone, intensity)
  throw new StudioError(
    'NOT_APPLIED',
    `The stone is at ${intensityOf(state)}%, not ${intensity}%: ${cause}.`,
    remedy,
  )
}

async function whyNotSwitched(stone: StoneControl, intensity: number): Promise<[string, string]> {
  const errors = await stone.getState('errors')
  if (errors.length > 0)
    return [`it reports ${errors.join(', ')}`, 'Remove the cause, then reset its errors.']
  if (await stone.getState('switchLocked')) return ['its switch is locked', 'Unlock it first.']
  if (intensity === 0 || intensity === 100) return ['it gave no reason', 'Restart it and try again.']
  if (!(await stone.getState('dimmingAllowed'))) {
    return ['dimming is not allowed', 'Allow dimming, but only for a dimmable lamp.']
  }
  return ['its dimmer has no power in the first minute after a start', 'Try again in a minute.']
}

/** Switches to the opposite state and back, so that a person can tell which stone this is. */
export async function identify(stone: StoneControl): Promise<void> {
  const before = intensityOf(await stone.getState('switchState'))
  try {
    await switchTo(stone, before > 0 ? 0 : 100)
    await sleep(stone.clock, IDENTIFY_HOLD_MS)
    await switchTo(stone, before)
  } catch (error) {
    if (!hasCode(error, 'DISCONNECTED', 'TIMEOUT', 'NOTIFICATION_INCOMPLETE', 'STONE_BUSY')) throw error
    const remedy = `It may have been left switched ${before > 0 ? 'off' : 'on'}: check it.`
    throw new StudioError(error.code, error.message, remedy)
  }
}
