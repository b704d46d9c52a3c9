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
export type Release = (typeof RELEASES)[number]

/** Every part of these versions is one digit, so they compare as text. */
export function isAtLeast(release: Release, first: string): boolean {
  return release >= first
}

/** Whether a release has this entry of the command table or the state table. */
export function releaseHas(release: Release, entry: { since?: string; removedIn?: string }): boolean {
  const removed = entry.removedIn !== undefined && isAtLeast(release, entry.removedIn)
  return isAtLeast(release, entry.since ?? RELEASES[0]) && !removed
}
