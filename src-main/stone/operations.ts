/** Jobs of several commands, where the firmware's answer alone does not say what happened. */
import type { Device } from '../../shared/api/devices.ts'
import { hasCode, StudioError } from '../../shared/api/errors.ts'
import type { StoneIdentity } from '../../shared/identity.ts'
import { SWITCH_VALUES } from '../../shared/protocol/fields.ts'
import type { SwitchState } from '../../shared/protocol/fields.ts'
import { RESULT_CODES } from '../../shared/protocol/result-codes.ts'
import type { StateName, StateValue } from '../../shared/protocol/states.ts'
import { bootloaderText } from '../../shared/versions.ts'
import { stoneTimeAt } from '../../shared/stone-time.ts'
import { sleep } from '../support/clock.ts'
import { isRefusal, Refusal } from './control.ts'
import type { StoneControl } from './control.ts'

export const CLOCK_TOLERANCE_S = 5
/** Firmware 0.4 and 3 show a new time from their next second on. */
const CLOCK_TICK_MS = 1600
/** Long enough to see and hear, and gentle on the relay. */
const IDENTIFY_HOLD_MS = 1200

/** Undefined for a state that this generation of the firmware does not have. */
export async function stateIfPresent<Name extends StateName>(
  stone: StoneControl,
  name: Name,
): Promise<StateValue<Name> | undefined> {
  try {
    return await stone.getState(name)
  } catch (error) {
    if (isRefusal(error, RESULT_CODES.NOT_IMPLEMENTED)) return undefined
    throw error
  }
}

/** Null when the stone answers with anything but success. */
export function unlessRefused<T>(request: Promise<T>): Promise<T | null> {
  return request.catch((error: unknown) => {
    if (error instanceof Refusal) return null
    throw error
  })
}

/** Null when the firmware cannot read it: 5.0 to 5.6 know only bootloader 2.1.0, and 5.7 only 2.2.0. */
export async function readBootloader(stone: StoneControl): Promise<string | null> {
  const found = await unlessRefused(stone.send('getBootloaderVersion'))
  return found && bootloaderText(found)
}

/** Firmware 0.4 keeps no sphere id. */
export type ReadIdentity = Omit<StoneIdentity, 'sphereId'> & { sphereId: number | undefined }

export async function readIdentity(stone: StoneControl): Promise<ReadIdentity> {
  return {
    stoneId: await stone.getState('stoneId'),
    sphereId: await stateIfPresent(stone, 'sphereId'),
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
export async function setLocalTime(stone: StoneControl, timeZone: string | null = null): Promise<void> {
  const localNow = (): number => stoneTimeAt(stone.clock.now(), timeZone)
  const isRight = async (): Promise<boolean> =>
    Math.abs((await readTime(stone)) - localNow()) <= CLOCK_TOLERANCE_S
  const accepted = await stone.send('setTime', { localTimestamp: localNow() }).then(
    () => true,
    (error: unknown) => {
      if (!isRefusal(error, RESULT_CODES.BUSY, RESULT_CODES.EVENT_UNHANDLED)) throw error
    },
  )
  if (await isRight()) return
  if (accepted) {
    await sleep(stone.clock, CLOCK_TICK_MS)
    if (await isRight()) return
  }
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

/** Whether a load at `actual` is as a switch value asked. With `smartOn` the stone's own rules choose how bright. */
export function obeys(actual: number, value: number): boolean {
  return value === SWITCH_VALUES.smartOn ? actual > 0 : actual === value
}

/** Null in the setup mode of firmware 0.4 and 3, which has no states. */
function readSwitch(stone: StoneControl): Promise<SwitchState | null> {
  return stone.getState('switchState').catch((error: unknown) => {
    if (isRefusal(error, RESULT_CODES.NOT_AVAILABLE)) return null
    throw error
  })
}

function cannotReport(outcome: string): StudioError {
  return new StudioError(
    'PROTOCOL_NOT_SUPPORTED',
    `This stone cannot be asked for its switch state until it is set up. ${outcome}.`,
    'A scan shows the state that it advertises.',
  )
}

/** Switches and reads the state back: the firmware answers SUCCESS even when it did not switch. */
export async function switchTo(stone: StoneControl, intensity: number): Promise<SwitchState> {
  await stone.send('switch', { value: intensity })
  const state = await readSwitch(stone)
  if (!state) throw cannotReport('It was told to switch')
  if (obeys(intensityOf(state), intensity)) return state
  const wanted = Math.min(intensity, 100)
  const [cause, remedy] = await whyNotSwitched(stone, wanted)
  throw new StudioError(
    'NOT_APPLIED',
    `The stone is at ${intensityOf(state)}%, not ${wanted}%: ${cause}.`,
    remedy,
  )
}

async function whyNotSwitched(stone: StoneControl, intensity: number): Promise<[string, string]> {
  const errors = (await stateIfPresent(stone, 'errors')) ?? []
  if (errors.length > 0)
    return [`it reports ${errors.join(', ')}`, 'Remove the cause, then reset its errors.']
  if (await stateIfPresent(stone, 'switchLocked')) return ['its switch is locked', 'Unlock it first.']
  const mayDim =
    intensity === 0 || intensity === 100 ? undefined : await stateIfPresent(stone, 'dimmingAllowed')
  if (mayDim === undefined) return ['it gave no reason', 'Restart it and try again.']
  if (!mayDim) {
    return ['dimming is not allowed', 'Allow dimming, but only for a dimmable lamp.']
  }
  return ['its dimmer has no power in the first minute after a start', 'Try again in a minute.']
}

/** Undefined for a stone that has not advertised its switch. The dimmer's seven bits can hold more than 100. */
export function advertisedIntensity(device: Device | undefined): number | undefined {
  const { relay, dimmer = 0 } = device?.state ?? {}
  return relay === undefined ? undefined : Math.min(100, intensityOf({ relay, dimmer }))
}

/**
 * Switches to the opposite state and back, so that a person can tell which stone this is.
 * A stone that cannot be asked for its state goes back to the intensity that it `advertised`.
 */
export async function identify(stone: StoneControl, advertised?: number): Promise<void> {
  const state = await readSwitch(stone)
  const before = state ? intensityOf(state) : advertised
  if (before === undefined) throw cannotReport('It was left as it is')
  const set = (value: number): Promise<unknown> =>
    state ? switchTo(stone, value) : stone.send('switch', { value })
  try {
    await set(before > 0 ? 0 : 100)
    await sleep(stone.clock, IDENTIFY_HOLD_MS)
    await set(before)
  } catch (error) {
    if (!hasCode(error, 'DISCONNECTED', 'TIMEOUT', 'NOTIFICATION_INCOMPLETE', 'STONE_BUSY')) throw error
    const remedy = `It may have been left switched ${before > 0 ? 'off' : 'on'}: check it.`
    throw new StudioError(error.code, error.message, remedy)
  }
}
