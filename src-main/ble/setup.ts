import { StudioError } from '../../shared/api/errors.ts'
import { UNENCRYPTED_KEYS_WARNING } from '../../shared/api/queue.ts'
import { isUnencrypted } from '../../shared/protocol/legacy/generations.ts'
import type { SetupPayload } from '../../shared/protocol/payloads.ts'
import { RESULT_CODES } from '../../shared/protocol/result-codes.ts'
import { isRefusal } from '../stone/control.ts'
import type { StoneSession } from '../stone/session.ts'
import { sleep } from '../support/clock.ts'

/** How long a stone may take from accepting its setup to advertising in normal mode. It takes about 3 s. */
export const REBOOT_TIMEOUT_MS = 20_000

/** Firmware 0.4 advertises its new id at once, and restarts two seconds later. */
const UNENCRYPTED_RESTART_MS = 2500

/** The default build of firmware 0.4 has no setup mode: it is new for as long as it has no id. */
export async function awaitsSetup({ mode, generation, control }: StoneSession): Promise<boolean> {
  return mode === 'setup' || (isUnencrypted(generation) && (await control.getState('stoneId')) === 0)
}

/** Goes by the connection, since anyone can advertise as anything. */
export function requireConsentForKeys({ generation }: StoneSession, allowUnencrypted: boolean): void {
  if (allowUnencrypted || !isUnencrypted(generation)) return
  throw new StudioError(
    'CONFIRMATION_REQUIRED',
    `${UNENCRYPTED_KEYS_WARNING} Nothing was written to it.`,
    'Give such stones a site of their own. To go on, confirm it in the app or add --allow-unencrypted.',
  )
}

/**
 * Writes keys and identity. The stone switches its relay on and restarts. An error proves nothing:
 * once the write has arrived the stone goes on alone, and only its advertisements tell the outcome.
 */
export async function writeSetup(
  connection: StoneSession,
  payload: SetupPayload,
  { allowUnencrypted = false } = {},
): Promise<void> {
  requireConsentForKeys(connection, allowUnencrypted)
  try {
    await connection.control.send('setup', payload)
  } catch (error) {
    if (!isRefusal(error, RESULT_CODES.NOT_AVAILABLE, RESULT_CODES.CANCELED, RESULT_CODES.TIMEOUT))
      throw error
    // Its mode in memory and in flash may now differ, and it refuses every setup until it has restarted.
    await connection.control.send('reset')
    throw new StudioError('SETUP_FAILED', `${error.message} It was told to restart.`, 'Try again.')
  }
  if (isUnencrypted(connection.generation)) await sleep(connection.control.clock, UNENCRYPTED_RESTART_MS)
}

export function didNotReturn(): StudioError {
  return new StudioError(
    'SETUP_FAILED',
    `The stone was not heard in normal mode within ${REBOOT_TIMEOUT_MS / 1000} s of its setup.`,
    'Check that it has power, and try again.',
  )
}
