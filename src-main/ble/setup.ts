import { StudioError } from '../../shared/api/errors.ts'
import type { SetupPayload } from '../../shared/protocol/payloads.ts'
import { RESULT_CODES } from '../../shared/protocol/result-codes.ts'
import { isRefusal } from '../stone/control.ts'
import type { StoneConnection } from './connection.ts'

/** How long a stone may take from accepting its setup to advertising in normal mode. It takes about 3 s. */
export const REBOOT_TIMEOUT_MS = 20_000

/**
 * Writes keys and identity. The stone switches its relay on and restarts. An error proves nothing:
 * once the write has arrived the stone goes on alone, and only its advertisements tell the outcome.
 */
export async function writeSetup(connection: StoneConnection, payload: SetupPayload): Promise<void> {
  try {
    await connection.control.send('setup', payload)
  } catch (error) {
    if (!isRefusal(error, RESULT_CODES.NOT_AVAILABLE, RESULT_CODES.CANCELED, RESULT_CODES.TIMEOUT))
      throw error
    // Its mode in memory and in flash may now differ, and it refuses every setup until it has restarted.
    await connection.control.send('reset')
    throw new StudioError('SETUP_FAILED', `${error.message} It was told to restart.`, 'Try again.')
  }
}

export function didNotReturn(): StudioError {
  return new StudioError(
    'SETUP_FAILED',
    `The stone was not heard in normal mode within ${REBOOT_TIMEOUT_MS / 1000} s of its setup.`,
    'Check that it has power, and try again.',
  )
}
