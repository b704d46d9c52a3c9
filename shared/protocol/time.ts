const zoneFormats = new Map<string, Intl.DateTimeFormat>()

function offsetMinutes(epochMs: number, timeZone: string): number {
  const format =
    zoneFormats.get(timeZone) ?? new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' })
  zoneFormats.set(timeZone, format)
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(epochMs)) ?? []
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes))
}

/** Stones know no time zones: their clock is Unix seconds plus the offset of the zone, by default this computer's. */
export function toLocalTimestamp(epochMs: number, timeZone: string | null = null): number {
  const minutes =
    timeZone === null ? -new Date(epochMs).getTimezoneOffset() : offsetMinutes(epochMs, timeZone)
  return Math.floor(epochMs / 1000) + minutes * 60
}

/**
 * The timestamp nearest to `localNow` that has these low 16 bits.
 * Only for packets with the time-set flag: without it the field is a counter.
 */
export function expandPartialTimestamp(partial: number, localNow: number): number {
  const ahead = (partial - localNow) & 0xffff
  return localNow + (ahead < 0x8000 ? ahead : ahead - 0x10000)
}
