/** Wording for what a stone's clock says. */

const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
  ['s', 1],
] as const

/** Such as "1 h 15 min". */
export function formatExactDuration(seconds: number): string {
  let left = Math.round(seconds)
  const parts = UNITS.flatMap(([unit, size]) => {
    const count = Math.floor(left / size)
    left %= size
    return count > 0 ? [`${count} ${unit}`] : []
  })
  return parts.join(' ') || '0 s'
}

/** A stone's timestamps are local already, so no zone is applied. They are 0 while its clock is not set. */
export function formatStoneTime(localTimestamp: number): string {
  if (localTimestamp === 0) return 'Clock not set'
  return new Date(localTimestamp * 1000).toISOString().slice(0, 19).replace('T', ' ')
}
