/** Reads one thing from a stone, or says why it cannot be had. */
import { hasCode } from '../../../shared/api/errors.ts'
import type { Missing, Reading } from '../../../shared/api/inspection.ts'
import { allowsAccess } from '../../../shared/protocol/access.ts'
import type { AccessLevel, RequiredAccess } from '../../../shared/protocol/access.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { isOlderThan } from '../../../shared/versions.ts'
import { isRefusal } from '../../stone/control.ts'

export interface Needs {
  access: RequiredAccess
  since?: string
  /** What it means when the stone answers NOT_FOUND, if that is no error. */
  notFound?: string
}

/** What is known of the stone that is asked. */
export interface Asked {
  level: AccessLevel
  firmware: string | null
}

/** Firmware before 5 may have what 5.0 has, so it is asked. Its client refuses what that firmware lacks. */
const isLater = (since?: string): since is string => since !== undefined && since !== '5.0.0'

function unsupported(since?: string): Missing {
  const needs = isLater(since) ? ` (needs ${since})` : ''
  return { status: 'unsupported', reason: `Not supported by this firmware${needs}` }
}

/** The firmware answers NO_ACCESS both to a key that is too low and to a command that it does not know. */
export function explainNoAccess({ access, since }: Needs, { level, firmware }: Asked): Missing {
  // Only from firmware 5 on is the setup key as good as the admin key.
  if (level === 'setup' && isOlderThan(firmware, '5.0.0')) {
    return { status: 'unavailable', reason: 'Not available in setup mode' }
  }
  const isTooOld = isLater(since) && isOlderThan(firmware, since)
  if (isTooOld || allowsAccess(access, level)) return unsupported(isTooOld === false ? undefined : since)
  if (access === 'nobody') return { status: 'unavailable', reason: 'The firmware allows this to nobody' }
  return { status: 'needsKey', reason: `Needs the ${access} key` }
}

/** After these the link is gone. */
export function isLinkLost(error: unknown): boolean {
  return hasCode(
    error,
    'DISCONNECTED',
    'TIMEOUT',
    'NOT_CONNECTED',
    'NOTIFICATION_INCOMPLETE',
    'ENCRYPTION_VALIDATION_FAILED',
    'RADIO_RESTARTED',
  )
}

/** Throws for whatever is no verdict on the thing itself. */
export async function attempt<Value>(
  needs: Needs,
  asked: Asked,
  read: () => Promise<Value>,
): Promise<Reading<Value>> {
  // Not even asked: an older firmware may have given the same number to another command.
  if (isLater(needs.since) && isOlderThan(asked.firmware, needs.since)) return unsupported(needs.since)
  try {
    return { status: 'ok', value: await read() }
  } catch (error) {
    if (isRefusal(error, RESULT_CODES.NO_ACCESS)) return explainNoAccess(needs, asked)
    if (isRefusal(error, RESULT_CODES.NOT_IMPLEMENTED, RESULT_CODES.UNKNOWN_TYPE)) return unsupported()
    if (needs.notFound && isRefusal(error, RESULT_CODES.NOT_FOUND))
      return { status: 'unavailable', reason: needs.notFound }
    if (!isRefusal(error, RESULT_CODES.EVENT_UNHANDLED, RESULT_CODES.NOT_AVAILABLE, RESULT_CODES.WRONG_MODE))
      throw error
    const when = asked.level === 'setup' ? 'in setup mode' : 'on this stone'
    return { status: 'unavailable', reason: `Not available ${when}` }
  }
}
