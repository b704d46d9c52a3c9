/** Null for a build that is no release, which reports a git hash. */
export function isOlderThan(firmware: string | null, release: string): boolean | null {
  const own = /^\d+\.\d+\.\d+/.exec(firmware ?? '')?.[0]
  return own === undefined ? null : own.localeCompare(release, 'en', { numeric: true }) < 0
}
