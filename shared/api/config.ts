/** Settings as read from stones, profiles, and changes. */
import { fatalityOf } from '../protocol/fatal-values.ts'
import type { RulesChange, RulesOutcome } from './behaviours.ts'
import type { JobRow, JobSnapshot } from './jobs.ts'
import { formatValue } from './settings.ts'
import type { DangerousSetting, Setting, SettingValue } from './settings.ts'

export const MAX_PROFILE_BYTES = 64 * 1024
export const MAX_PROFILES = 200
export const MAX_COMPARED_STONES = 8
/** Older changes can no longer be undone. */
export const MAX_CHANGES = 1000

/** The value in use, the one in flash, and the firmware's own. */
export const COPIES = ['current', 'stored', 'default'] as const
export type Copy = (typeof COPIES)[number]

export const ABSENCE_LABELS = {
  unsupported: 'Not in this firmware',
  'no-access': 'No access',
  'setup-mode': 'Only once it is set up',
  unreadable: 'The firmware does not report it',
  unreliable: 'Not read: the firmware answers unreliably',
  key: 'Never read',
  none: 'No value',
} as const
export type Absence = keyof typeof ABSENCE_LABELS

/** Holds the copies that were asked for and exist. */
export interface SettingReading extends Partial<Record<Copy, SettingValue>> {
  name: string
  /** Why it has none. */
  absent: Absence | null
}

export interface StoneSettings {
  /** The table of the stone's own generation. */
  table: readonly Setting[]
  readings: SettingReading[]
  /** The profile that the site's records give the stone. */
  profile: Profile | null
}

/** `none` is a temporary value of a setting that the firmware takes up only when it starts. */
export const EFFECT_LABELS = {
  now: 'in effect',
  reboot: 'needs a reboot',
  none: 'no effect: the stone reads it only at a restart, which erases a temporary value',
} as const

export interface SettingChange {
  name: string
  before: { current: SettingValue; stored: SettingValue }
  after: { current: SettingValue; stored: SettingValue }
  effect: keyof typeof EFFECT_LABELS
}

export interface EditResult {
  /** What was asked for, under the names of the stone's table. */
  values: Record<string, SettingValue>
  /** Null when the stone had these values already. */
  changeId: number | null
  changes: SettingChange[]
}

export interface Profile {
  name: string
  /** Decides the table of settings: 5 for firmware 3 and later, 0 for firmware 0.4. */
  protocol: number
  settings: Record<string, SettingValue>
}

/** An entry of a profile or of an undo record that is never written, since it would stop a stone. */
export interface SkippedSetting {
  name: string
  value: SettingValue
  reason: string
}

type Entries = Pick<Profile, 'protocol' | 'settings'>

export function skippedIn({ protocol, settings }: Entries): SkippedSetting[] {
  return Object.entries(settings).flatMap(([name, value]) => {
    const fatality = fatalityOf(name, value, protocol)
    return fatality ? [{ name, value, reason: fatality.reason }] : []
  })
}

/** The values that applying a profile writes, and that a stone is compared with. */
export function usableSettings({ protocol, settings }: Entries): Profile['settings'] {
  return Object.fromEntries(
    Object.entries(settings).filter(([name, value]) => !fatalityOf(name, value, protocol)),
  )
}

export function describeSkipped({ name, value, reason }: SkippedSetting): string {
  return `${name}=${formatValue(value)} is skipped. ${reason}`
}

export interface ProfileSummary extends Profile {
  dangers: DangerousSetting[]
  /** How many stones of the selected site should have it. */
  stones: number
}

export interface Comparison {
  /** The profile, if any, and then the stones. */
  columns: string[]
  /** A value a column; null where the stone lacks the setting. */
  rows: { name: string; values: (SettingValue | null)[]; differs: boolean }[]
}

export interface Drift {
  profile: string
  /** `current` and `stored` are null where the stone lacks the setting. */
  differences: {
    name: string
    expected: SettingValue
    current: SettingValue | null
    stored: SettingValue | null
  }[]
}

/** A stone has its profile when it uses those values now, and will after a reboot. */
export function driftOf(profile: Profile, readings: readonly SettingReading[]): Drift {
  const differences = Object.entries(usableSettings(profile))
    .map(([name, expected]) => {
      const { current = null, stored = null } = readings.find((reading) => reading.name === name) ?? {}
      return { name, expected, current, stored }
    })
    .filter(({ expected, current, stored }) => current !== expected || stored !== expected)
  return { profile: profile.name, differences }
}

export interface ChangeSummary {
  id: number
  at: number
  title: string
  simulated: boolean
  /** `ended`: the stone was reset, removed or set up anew since, so there is nothing to put back. */
  stones: { mac: string; changes: SettingChange[]; rules?: RulesChange; undone: boolean; ended: boolean }[]
  dangers: DangerousSetting[]
}

export const CONFIG_STEPS = {
  connect: 'Connecting',
  read: 'Reading',
  write: 'Writing and reading back',
} as const

export interface ConfigRow extends JobRow<keyof typeof CONFIG_STEPS> {
  /** What was changed or, in a preview, would be. */
  changes: SettingChange[]
  skipped: SkippedSetting[]
  /** From a job that deals with the stone's rules. */
  rules?: RulesOutcome
}

export interface ConfigJob {
  kind: 'preview' | 'apply' | 'undo' | 'record'
  title: string
  profile: string | null
  /** For undo; null until a stone was written to. */
  changeId: number | null
  queue: JobSnapshot<ConfigRow>
}

/** The two values to show for a change: those in use, unless only the stored one changes. */
export function describeChange({ name, before, after }: SettingChange): string {
  const copy = before.current === after.current ? 'stored' : 'current'
  const remark = copy === 'stored' ? ' (stored)' : after.current === after.stored ? '' : ' (temporary)'
  return `${name}: ${formatValue(before[copy])} → ${formatValue(after[copy])}${remark}`
}
