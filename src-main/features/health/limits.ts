/** The thresholds of the rules. docs/health.md states them too. */
export const LIMITS = {
  /** Ten degrees under the firmware's default cut-off. */
  hotC: 65,
  cutOffC: 75,
  weakRssi: -85,
  weakPackets: 5,
  /** For a stone that came in well, and stopped while the studio listened. */
  silentNearbyMs: 20_000,
  /** A stone sends its state into the mesh every 50 to 70 s, and one may be lost. */
  silentMs: 180_000,
  /** After a boot, a stone asks its neighbours for the time. */
  clockUnsetMs: 5000,
  clockOffsetSeconds: 60,
  /** About a week's change in spring, at 52° north. */
  sunOffsetSeconds: 15 * 60,
  restartsPerDay: 3,
  /** Signs of a restart that are this close together are one restart. */
  sameRestartMs: 5000,
  /** Two senders of one id must both be heard within this time. */
  duplicateWithinMs: 60_000,
} as const
