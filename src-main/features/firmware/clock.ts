/** A stone's clock after an update, whose restart cleared it. */
import { toStudioError } from '../../../shared/api/errors.ts'
import type { StoneSession } from '../../stone/session.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { refreshClockAndSun } from '../clocks/refresh.ts'

/**
 * Only for a stone of a site with a time zone: without one, nothing says that it ran on this computer's time.
 * The update itself is done, so a failure is only a warning, which is returned.
 */
export async function restoreClock(stone: StoneSession, ledger: Ledger, mac: string): Promise<string | null> {
  if (stone.mode !== 'normal' || ledger.place.timeZone === null || !ledger.byMac(mac)) return null
  try {
    await refreshClockAndSun(stone.control, ledger, mac)
    return null
  } catch (error) {
    return `Its clock may not be set. ${toStudioError(error).message} Refresh the site's clocks.`
  }
}
