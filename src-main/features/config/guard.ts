import { StudioError } from '../../../shared/api/errors.ts'
import { requireConfirmation } from '../../../shared/api/settings.ts'
import { settingOfType } from './protocol5-settings.ts'
import { stateWritten } from '../../../shared/protocol/raw-commands.ts'

/** The settings that the site's records repeat. */
export const RECORDED_IDENTITY = ['stoneId', 'sphereId', 'ibeaconUuid', 'ibeaconMajor', 'ibeaconMinor']

/**
 * Call before sending a command that a user composed. It looks at set state, also inside a mesh command.
 * Throws CONFIRMATION_REQUIRED for a dangerous setting unless confirmed, and INVALID_INPUT for a change of
 * identity, which the site's records would not follow.
 */
export function guardCommand(commandType: number, payload: Uint8Array, confirmed: boolean): void {
  const written = stateWritten({ commandType, payload })
  const setting = written && settingOfType(written.stateType)
  if (!setting) return
  requireConfirmation([setting], confirmed)
  // The firmware keeps the id's low byte. Id 1 is a second iBeacon, which the records do not hold.
  if (RECORDED_IDENTITY.includes(setting.name) && (written.id & 0xff) === 0) {
    throw new StudioError(
      'INVALID_INPUT',
      `A raw command cannot change ${setting.name}: the site's records would not follow.`,
      'Change it in the settings on its page, or with "config set".',
    )
  }
}
