/** The firmware releases that speak protocol 5, oldest first. */
export const RELEASES = [
  '5.0.0',
  '5.0.1',
  '5.1.0',
  '5.2.0',
  '5.2.1',
  '5.3.0',
  '5.4.0',
  '5.4.1',
  '5.4.2',
  '5.5.0',
  '5.6.0',
  '5.6.1',
  '5.6.2',
  '5.6.3',
  '5.6.4',
  '5.7.0',
] as const

/** Those from before it. */
export const OLD_RELEASES = [
  '0.4.3',
  '3.0.0',
  '3.0.1',
  '3.0.2',
  '3.0.3',
  '3.0.4',
  '3.0.5',
  '3.0.6',
  '4.0.0',
  '4.0.1',
] as const

export const ALL_RELEASES = [...OLD_RELEASES, ...RELEASES] as const
export type Release = (typeof ALL_RELEASES)[number]

/** The bootloaders of Secure DFU, each with the counter that its init packet carries. */
export const BOOTLOADERS = { '2.0.0': 7, '2.1.0': 10, '2.2.0': 12 } as const
export type BootloaderRelease = keyof typeof BOOTLOADERS

/** Every part of these versions is one digit, so they compare as text. */
export function isAtLeast(release: Release, first: string): boolean {
  return release >= first
}

/**
 * Whether a release has this entry of the command table or the state table. Those start at 5.0.0, and
 * the services of firmware 3 and 4 leave out what they lack of that.
 */
export function releaseHas(release: Release, entry: { since?: string; removedIn?: string }): boolean {
  const removed = entry.removedIn !== undefined && isAtLeast(release, entry.removedIn)
  const { since = RELEASES[0] } = entry
  return (since === RELEASES[0] || isAtLeast(release, since)) && !removed
}

/** Undefined for a version that is not simulated, or that does not know the board. */
export function releaseThatStarts(version: string | null, board: { since?: string }): Release | undefined {
  return ALL_RELEASES.find((release) => release === version && isAtLeast(release, board.since ?? ''))
}
