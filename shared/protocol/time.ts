/** Asking Intl takes microseconds, and every advertisement asks. A zone's offset changes on the minute. */
const zones = new Map<string, { format: Intl.DateTimeFormat; minute: number; seconds: number }>()

/** How far the zone, by default this computer's, is ahead of UTC at that moment. */
export function zoneOffsetSeconds(epochMs: number, timeZone: string | null = null): number {
  if (timeZone === null) return 0 - new Date(epochMs).getTimezoneOffset() * 60
  const minute = Math.floor(epochMs / 60_000)
  const known = zones.get(timeZone)
  if (known?.minute === minute) return known.seconds
  const format = known?.format ?? new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' })
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(epochMs)) ?? []
  const seconds = (sign === '-' ? -60 : 60) * (Number(hours) * 60 + Number(minutes))
  zones.set(timeZone, { format, minute, seconds })
  return seconds
}

/** Stones know no time zones: their clock is Unix seconds plus the offset of the zone, by default this computer's. */
export function toLocalTimestamp(epochMs: number, timeZone: string | null = null): number {
  return Math.floor(epochMs / 1000) + zoneOffsetSeconds(epochMs, timeZone)
}

/**
 * The timestamp nearest to `localNow` that has these low 16 bits.
 * Only for packets with the time-set flag: without it the field is a counter.
 */
export function expandPartialTimestamp(partial: number, localNow: number): number {
  const ahead = (partial - localNow) & 0xffff
  return localNow + (ahead < 0x8000 ? ahead : ahead - 0x10000)
}

export function isTimeZone(name: string): boolean {
  try {
    return Number.isFinite(zoneOffsetSeconds(0, name))
  } catch {
    return false
  }
}
