/** `ble.control.recovery`. Unlike the app's job it keeps no records, and does not wait for a power cut. */
import { StudioError, toStudioError } from '../../shared/api/errors.ts'
import { notHeard } from '../ble/address.ts'
import { CONNECT_TIMEOUT_MS } from '../ble/connection.ts'
import { inDfuMode } from '../ble/handshake.ts'
import { ANSWERS, HANG_UP_MS, offersRecovery, RESTART_WAIT_MS, RETRY_MS } from '../ble/recovery.ts'
import { WINDOW_MS, writeRecovery } from '../ble/recovery.ts'
import type { Radio } from '../radio/radio.ts'
import { sleep, throwIfCancelled, withDeadline } from '../support/clock.ts'
import type { Clock } from '../support/clock.ts'
import type { Scans } from './scans.ts'

const LISTEN_SECONDS = 10
const AGAIN = "Cut the stone's power, and call recovery within a minute of restoring it."

interface Means {
  radio: Radio
  scans: Scans
  clock: Clock
  signal: AbortSignal
}

/** Null when the link failed, or the stone turned out to be in setup mode. */
async function tryWrite(id: string, { radio, clock, signal }: Means): Promise<boolean | null> {
  try {
    const link = await radio.connect(id, { timeoutMs: CONNECT_TIMEOUT_MS, signal })
    try {
      if (!offersRecovery(link)) return null
      const answer = await writeRecovery(link)
      if (answer === ANSWERS.disabled) {
        const cause = "The stone's owner has switched recovery off."
        throw new StudioError('RECOVERY_MODE_DISABLED', cause, 'Ask for its keys.')
      }
      if (answer === ANSWERS.accepted) await withDeadline<unknown>(clock, link.closed, HANG_UP_MS, () => null)
      return answer === ANSWERS.accepted
    } finally {
      await link.disconnect()
    }
  } catch (error) {
    if (toStudioError(error).kind === 'transient') return null
    throw error
  }
}

/** Resolves once the stone advertises in setup mode. */
export async function recover(id: string, means: Means): Promise<void> {
  const { scans, clock, signal } = means
  let deadline = clock.now() + WINDOW_MS
  let accepted = 0
  while (accepted < 2 && clock.now() < deadline) {
    const heard = await scans.lastOf(id, LISTEN_SECONDS, () => true)
    throwIfCancelled(signal)
    if (!heard && accepted === 0) throw notHeard(LISTEN_SECONDS)
    if (heard?.operationMode === 'setup') return
    if (heard?.operationMode === 'dfu') throw inDfuMode()
    const isAccepted = await tryWrite(id, means)
    if (isAccepted === false && accepted === 0) {
      const cause = 'The stone accepts recovery only in the first minute after it gets power.'
      throw new StudioError('NOT_IN_RECOVERY_MODE', cause, AGAIN)
    }
    if (!isAccepted) await sleep(clock, RETRY_MS, signal)
    else if (++accepted === 1) deadline = clock.now() + WINDOW_MS
  }
  const heard = await scans.lastOf(id, RESTART_WAIT_MS / 1000, (data) => data.operationMode === 'setup')
  throwIfCancelled(signal)
  if (heard?.operationMode === 'setup') return
  const cause = `The stone took ${accepted} of the 2 writes, and was not heard in setup mode.`
  throw new StudioError('TIMEOUT', cause, `Move closer. ${AGAIN}`)
}
