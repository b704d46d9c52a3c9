/** What a table of settings says about each one. The tables themselves come from the studio. */
import type { RequiredAccess } from '../protocol/access.ts'
import { StudioError } from './errors.ts'

export type SettingValue = number | boolean | string

/**
 * - `setting`: may be changed, and may be in a profile;
 * - `identity` and `calibration`: may be changed, and belong to one stone or one kind of board;
 * - `reading`: only read;
 * - `internal`: the firmware lets nobody read it;
 * - `key`: never read, written or shown.
 */
export type SettingRole = 'setting' | 'identity' | 'calibration' | 'reading' | 'internal' | 'key'

export type SettingRange =
  | { kind: 'boolean' }
  | { kind: 'integer' | 'decimal'; min: number; max: number }
  | { kind: 'choice'; choices: number[] }
  | { kind: 'text'; maxBytes: number }
  | { kind: 'uuid' }

export interface Setting {
  name: string
  /** The firmware's number for the state. */
  type: number
  label: string
  group: string
  role: SettingRole
  unit: string | null
  /** Null for what cannot be changed. */
  range: SettingRange | null
  read: RequiredAccess
  write: RequiredAccess
  /** Firmware 0.4 asks for no key, so `basic` there means anyone. */
  unencrypted?: boolean
  /** The firmware takes it up only when it starts. */
  needsReboot: boolean
  /** A temporary value would mislead, or the firmware has none. */
  storedOnly: boolean
  /** Never in flash, so it has only a current value. */
  volatile: boolean
  /** What a wrong value can do to the hardware; null when it is safe. */
  danger: string | null
  note: string | null
  /** The first firmware that has it, if not all do. */
  since: string | null
}

export type DangerousSetting = Pick<Setting, 'name' | 'label' | 'danger'>

export function describeRange(range: SettingRange): string {
  switch (range.kind) {
    case 'boolean':
      return 'on or off'
    case 'choice':
      return range.choices.join(', ')
    case 'text':
      return `1 to ${range.maxBytes} bytes of text`
    case 'uuid':
      return '32 hex digits'
    default:
      return `${range.min} to ${range.max}`
  }
}

/** Who may read it, and who may write it. */
export function describeAccess({ read, write, unencrypted }: Setting): [read: string, write: string] {
  const who = (access: RequiredAccess): string => (unencrypted && access === 'basic' ? 'anyone' : access)
  return [who(read), who(write)]
}

export const isReadOnly = ({ role }: Setting): boolean => role === 'reading'

export function formatValue(value: SettingValue | null | undefined): string {
  if (typeof value === 'boolean') return value ? 'on' : 'off'
  return String(value ?? '–')
}

/** Throws unless the settings are all safe, or the user has confirmed. */
export function requireConfirmation(settings: readonly DangerousSetting[], confirmed: boolean): void {
  const dangers = settings.filter(({ danger }) => danger).map(({ name, danger }) => `${name}: ${danger}`)
  if (confirmed || dangers.length === 0) return
  throw new StudioError(
    'CONFIRMATION_REQUIRED',
    `A wrong value can damage hardware. ${[...new Set(dangers)].join(' ')} Nothing was changed.`,
    'Check the value, then confirm it (on the command line: --allow-dangerous).',
  )
}
