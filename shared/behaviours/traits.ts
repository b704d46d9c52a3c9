/** How firmware releases differ in running the same rules, from the source of each. */
import { isOlderThan } from '../versions.ts'

const SINCE = {
  hasRules: '4.0.0',
  /** A rule that passes midnight belongs to the day of its start. Before, each part went by its calendar day. */
  keepsStartDay: '5.0.0',
  /**
   * The latest start wins an overlap. Before, switch rules with different levels left the load as it
   * was, and the lowest twilight won, even with behaviours disabled.
   */
  resolvesOverlaps: '5.0.0',
  /** Switch values 253 (toggle) and 254 (back to the rules). Before, both meant fully on. */
  handsBack: '5.1.0',
  /** After a switch command that failed, the override is the load's level. Before, it was the old override. */
  failedCommandKeepsLoad: '5.2.0',
  /** The same when a rule fails to take over from an override. */
  failedTakeoverKeepsLoad: '5.6.0',
  /** Before, every restart enabled behaviours again, whatever the stored setting says. */
  staysDisabled: '5.6.2',
  /** The presence condition counts before the times do. */
  ranksByPresence: '5.7.0',
  /** Storing a rule that applies at that moment ends an override. */
  editEndsOverride: '5.7.0',
} as const

export type Traits = Record<keyof typeof SINCE | 'extendsTimers', boolean>

/** An unknown version, or a build that is no release, is taken for the latest. */
export function traitsOf(firmware: string | null | undefined): Traits {
  const has = (release: string): boolean => isOlderThan(firmware ?? null, release) !== true
  return {
    ...(Object.fromEntries(Object.entries(SINCE).map(([name, release]) => [name, has(release)])) as Traits),
    extendsTimers: !has('5.0.0') || has('5.6.4'),
  }
}
