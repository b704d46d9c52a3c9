/** Null for a build that is no release, which reports a git hash. */
export function isOlderThan(firmware: string | null, release: string): boolean | null {
  const own = /^\d+\.\d+\.\d+/.exec(firmware ?? '')?.[0]
  if (own === undefined) return null
  const wanted = release.split('.').map((part) => parseInt(part))
  const differences = own.split('.').map((part, index) => Number(part) - (wanted[index] ?? 0))
  return (differences.find(Boolean) ?? 0) < 0
}

const NOT_A_PRE_RELEASE = 255

/** The firmware's answer about its bootloader, as that bootloader writes it: "2.1.0" or "2.1.0-RC0". */
export function bootloaderText({
  major,
  minor,
  patch,
  preRelease,
}: Record<'major' | 'minor' | 'patch' | 'preRelease', number>): string {
  return `${major}.${minor}.${patch}${preRelease === NOT_A_PRE_RELEASE ? '' : `-RC${preRelease}`}`
}
