/** What a handover report says, in either format. It is made from the workspace alone, and holds no keys. */
import type { TestedStone } from '../../../shared/api/handover.ts'
import type { HealthReport } from '../../../shared/api/health.ts'
import type { SitePlace } from '../../../shared/api/sites.ts'
import { describeDeviceType } from '../../../shared/protocol/device-types.ts'
import { toLocalTimestamp } from '../../../shared/protocol/time.ts'
import { formatStoneTime } from '../../../shared/stone-time.ts'

export interface Report {
  siteName: string
  place: SitePlace
  simulated: boolean
  /** Milliseconds since 1970. */
  madeAt: number
  /** By room. */
  stones: TestedStone[]
  health: Pick<HealthReport, 'findings' | 'unchecked'>
  /** Null when no link between stones was ever seen. */
  meshSvg: string | null
}

/** In the site's time zone, such as "2026-03-09 14:05". */
export const formatTime = (epochMs: number, timeZone: string | null): string =>
  formatStoneTime(toLocalTimestamp(epochMs, timeZone)).slice(0, 16)

export const typeOf = ({ deviceType }: TestedStone): string | null =>
  deviceType === null ? null : describeDeviceType(deviceType).name

const STATE_NOTES: Record<TestedStone['state'], string | null> = {
  reserved: 'Not set up.',
  settingUp: 'Its setup was not finished, and its relay may be on.',
  unverified: 'Its setup was not verified.',
  verified: null,
  imported: 'Imported.',
  reset: 'Factory reset, and not set up again.',
  removed: 'Removed without a reset.',
  newId: null,
}

/** What the reader must know about a stone besides its checks. */
export function noteOn({ state, doubt, restoreTo }: TestedStone): string {
  const switched = restoreTo && `A relay test was cut short: it may not be ${restoreTo} again.`
  return [STATE_NOTES[state], doubt, switched].filter(Boolean).join(' ')
}
