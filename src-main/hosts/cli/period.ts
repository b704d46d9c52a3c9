/** The options that select a stretch of a site's history. */
import { StudioError } from '../../../shared/api/errors.ts'
import { DAY_MS } from '../../../shared/api/history.ts'
import type { TimeWindow } from '../../../shared/api/history.ts'
import type { HistorySource } from '../../features/history/history.ts'
import type { Studio } from '../../studio/studio.ts'
import type { GlobalOptions } from './options.ts'
import { say, SIMULATED_NOTICE } from './output.ts'

export interface PeriodOptions extends GlobalOptions {
  site: string
  from?: string
  to?: string
  simulated?: boolean
}

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS }
const AGO = /^(\d{1,6}(?:\.\d+)?)([smhd])$/
const MOMENT = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/

/** A time without a zone is local, and a date alone is its midnight. */
export function parseTime(text: string, now: number): number {
  const [, amount, unit] = AGO.exec(text) ?? []
  if (unit) return Math.round(now - Number(amount) * UNIT_MS[unit]!)
  const [, date = '', time = '00:00', zone = ''] = MOMENT.exec(text) ?? []
  const parsed = Date.parse(`${date}T${time}${zone}`)
  // Date takes 30 February for a day in March.
  if (!Number.isNaN(parsed) && new Date(date).toJSON()?.startsWith(date)) return parsed
  throw new StudioError(
    'INVALID_INPUT',
    `"${text}" is no time.`,
    'Write it as 2025-03-01, 2025-03-01T14:30, or as an age such as 15m, 12h or 7d.',
  )
}

export function windowOf({ from, to }: Pick<PeriodOptions, 'from' | 'to'>, now: number): TimeWindow {
  return {
    from: from === undefined ? 0 : parseTime(from, now),
    // Not `now`, which would hide everything while the computer's clock is behind.
    to: to === undefined ? Number.MAX_SAFE_INTEGER : parseTime(to, now),
  }
}

export function sourceOf(studio: Studio, options: PeriodOptions): HistorySource {
  const site = studio.sites.get(options.site)
  const simulated = options.simulated ?? studio.tools.radio.status.simulated
  if (simulated) say(SIMULATED_NOTICE)
  return { site, simulated }
}

export function sayNoHistory({ site, simulated }: HistorySource): void {
  say(
    `${site.name} has no history in that period.${simulated ? '' : ' For simulated stones, add --simulated.'}`,
  )
}
