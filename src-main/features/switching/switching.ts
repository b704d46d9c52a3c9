import type { SwitchAction } from '../../../shared/api/devices.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { StoneControl } from '../../stone/control.ts'
import { identify, switchTo } from '../../stone/operations.ts'

/** Sends the command, then reads the setting back. */
async function setFlag(
  stone: StoneControl,
  command: 'lockSwitch' | 'allowDimming',
  state: 'switchLocked' | 'dimmingAllowed',
  on: boolean,
): Promise<void> {
  if (command === 'lockSwitch' && on && (await stone.getState('dimmingAllowed'))) {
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

export async function applySwitchAction(stone: StoneControl, action: SwitchAction): Promise<void> {
  switch (action.type) {
    case 'switch':
      return void (await switchTo(stone, action.intensity))
    case 'lock':
      return setFlag(stone, 'lockSwitch', 'switchLocked', action.on)
    case 'allowDimming':
      return setFlag(stone, 'allowDimming', 'dimmingAllowed', action.on)
    case 'identify':
      return identify(stone)
  }
}
