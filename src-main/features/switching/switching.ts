import { UNGUARDED_DIMMING_WARNING } from '../../../shared/api/devices.ts'
import type { SwitchAction } from '../../../shared/api/devices.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { isRefusal } from '../../stone/control.ts'
import type { StoneControl } from '../../stone/control.ts'
import { identify, stateIfPresent, switchTo } from '../../stone/operations.ts'

/** Sends the command, then reads the setting back. */
async function setFlag(
  stone: StoneControl,
  command: 'lockSwitch' | 'allowDimming',
  state: 'switchLocked' | 'dimmingAllowed',
  on: boolean,
): Promise<void> {
  const mayDim = await stateIfPresent(stone, 'dimmingAllowed')
  if (mayDim === undefined) {
    throw new StudioError(
      'PROTOCOL_NOT_SUPPORTED',
      'This firmware has no lock, and no setting that allows or forbids dimming.',
      'Switch it on or off instead.',
    )
  }
  if (command === 'lockSwitch' && on && mayDim) {
    throw new StudioError(
      'NOT_APPLIED',
      'The firmware does not lock a stone that may dim.',
      'Forbid dimming first.',
    )
  }
  await stone.send(command, { on })
  if ((await stone.getState(state)) === on) return
  throw new StudioError(
    'NOT_APPLIED',
    'The stone accepted the change but did not make it.',
    'Restart it and try again.',
  )
}

/** Later firmware dims only once that was allowed. Where it has no such setting, the user must say so each time. */
async function requireDimmingGuard(stone: StoneControl): Promise<void> {
  const isGuarded = await stateIfPresent(stone, 'dimmingAllowed').then(
    (allowed) => allowed !== undefined,
    (error: unknown) => {
      // The setting is there, but not for this key or this mode.
      if (isRefusal(error, RESULT_CODES.NO_ACCESS, RESULT_CODES.NOT_AVAILABLE)) return true
      throw error
    },
  )
  if (isGuarded) return
  throw new StudioError(
    'CONFIRMATION_REQUIRED',
    `${UNGUARDED_DIMMING_WARNING} It was left as it is.`,
    'If the load is dimmable, confirm that in the app or add --dimmable.',
  )
}

export async function applySwitchAction(stone: StoneControl, action: SwitchAction): Promise<void> {
  switch (action.type) {
    case 'switch':
      if (action.intensity > 0 && action.intensity < 100 && !action.dimmable) await requireDimmingGuard(stone)
      return void (await switchTo(stone, action.intensity))
    case 'lock':
      return setFlag(stone, 'lockSwitch', 'switchLocked', action.on)
    case 'allowDimming':
      return setFlag(stone, 'allowDimming', 'dimmingAllowed', action.on)
    case 'identify':
      return identify(stone, action.advertised)
  }
}
