import { driftOf, usableSettings } from '../../../shared/api/config.ts'
import type { Copy, Drift, Profile, SettingReading } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Setting } from '../../../shared/api/settings.ts'
import type { StoneSession } from '../../stone/session.ts'
import { findSetting } from './table.ts'
import { tableOfStone } from './tables.ts'

/** A reading has no default worth showing, and a volatile one is never stored. */
function hasCopy({ role, volatile }: Setting, copy: Copy): boolean {
  return copy === 'current' || !(volatile || (role === 'reading' && copy === 'default'))
}

export async function readSetting(
  stone: StoneSession,
  setting: Setting,
  copies: readonly Copy[],
): Promise<SettingReading> {
  const reading: SettingReading = { name: setting.name, absent: null }
  const table = tableOfStone(stone)
  for (const copy of copies.filter((candidate) => hasCopy(setting, candidate))) {
    if (copy === 'default' && !table.hasDefaults) continue
    const answer = await table.read(stone, setting, copy)
    if ('value' in answer) reading[copy] = answer.value
    else if (copy === copies[0]) return { ...reading, absent: answer.absent }
  }
  return reading
}

/** Without names, every setting of the stone's table. */
export async function readSettings(
  stone: StoneSession,
  copies: readonly Copy[],
  names?: readonly string[],
): Promise<SettingReading[]> {
  const table = tableOfStone(stone)
  const readings: SettingReading[] = []
  for (const setting of names?.map((name) => findSetting(table, name)) ?? table.settings) {
    readings.push(await readSetting(stone, setting, copies))
  }
  return readings
}

export function refuseOtherProtocol(stone: StoneSession, profile: Profile): void {
  if (tableOfStone(stone).protocol === profile.protocol) return
  throw new StudioError(
    'PROTOCOL_NOT_SUPPORTED',
    `The profile "${profile.name}" is for firmware ${profile.protocol === 0 ? '0.4' : '3 and later'}, and the stone runs another.`,
    'Save a profile from a stone of its own generation.',
  )
}

/** Without the admin key, every setting would look absent. */
export function requireAdmin({ level }: StoneSession): void {
  if (level === 'admin' || level === 'setup') return
  throw new StudioError(
    'NO_ENCRYPTION_KEYS_SET',
    'This needs the admin key, which the site lacks.',
    'Import a key file that has it.',
  )
}

export async function driftFrom(stone: StoneSession, profile: Profile): Promise<Drift> {
  requireAdmin(stone)
  refuseOtherProtocol(stone, profile)
  return driftOf(
    profile,
    await readSettings(stone, ['current', 'stored'], Object.keys(usableSettings(profile))),
  )
}

/**
 * Dangerous and recent settings are left out while they are at their default, unless `all`: with them every
 * use of the profile would need a confirmation, or fail on older firmware. A stone that tells no defaults
 * gives them only with `all`.
 */
export async function profileFrom(stone: StoneSession, name: string, all: boolean): Promise<Profile> {
  requireAdmin(stone)
  const { settings, protocol, hasDefaults } = tableOfStone(stone)
  const profile: Profile = { name, protocol, settings: {} }
  for (const setting of settings.filter(({ role }) => role === 'setting')) {
    const optional = !all && (setting.danger !== null || setting.since !== null)
    if (optional && !hasDefaults) continue
    const reading = await readSetting(stone, setting, optional ? ['current', 'default'] : ['current'])
    if (reading.current !== undefined && reading.current !== reading.default) {
      profile.settings[setting.name] = reading.current
    }
  }
  return profile
}
