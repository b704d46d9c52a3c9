/** Stones know no time zones: their clock is Unix seconds plus the local offset. */
export function toLocalTimestamp(epochMs: number): number {
  return Math.floor(epochMs / 1000) - new Date(epochMs).getTimezoneOffset() * 60
}

/**
 * The timestamp nearest to `localNow` that has these low 16 bits.
 * Only for packets with the time-set flag: without it the field is a counter.
 */
export function expandPartialTimestamp(partial: number, localNow: number): number {
  const ahead = (partial - localNow) & 0xffff
  return localNow + (ahead < 0x8000 ? ahead : ahead - 0x10000)
}
