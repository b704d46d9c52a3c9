import type { Absence, Copy } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Setting, SettingValue } from '../../../shared/api/settings.ts'
import type { StoneSession } from '../../stone/session.ts'
import { quote, shortList } from '../../support/text.ts'
import { parseValue } from './values.ts'

export type Values = Record<string, SettingValue>

/** Settings that limit each other. */
export interface Rule {
  names: string[]
  /** The cause and the remedy, when the values cannot go together. */
  broken(values: Values): [string, string] | null
}

/** The settings of one generation of the protocol, and how to reach them. */
export interface SettingsTable {
  protocol: number
  /** Whether a stone can be asked for the firmware's own values. */
  hasDefaults: boolean
  settings: readonly Setting[]
  rules: readonly Rule[]
  read(
    stone: StoneSession,
    setting: Setting,
    copy: Copy,
  ): Promise<{ value: SettingValue } | { absent: Absence }>
  write(
    stone: StoneSession,
    setting: Setting,
    value: SettingValue,
    mode: 'stored' | 'temporary',
  ): Promise<void>
}

const fold = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '')

export const knowsSetting = ({ settings }: SettingsTable, name: string): boolean =>
  settings.some((setting) => fold(setting.name) === fold(name))

/** Letter case, dashes and underscores do not count. */
export function findSetting({ settings, protocol }: SettingsTable, name: string): Setting {
  const wanted = fold(name)
  const found = settings.find((setting) => fold(setting.name) === wanted)
  if (found) return found
  const near = settings.filter((setting) => wanted !== '' && fold(setting.name).includes(wanted.slice(0, 5)))
  throw new StudioError(
    'INVALID_INPUT',
    `There is no setting ${quote(name)}.`,
    near.length > 0
      ? `Similar names: ${shortList(near.map((setting) => setting.name))}.`
      : `"config list${protocol === 0 ? ' --firmware 0.4' : ''}" shows the names.`,
  )
}

export function refuseBrokenRules(rules: readonly Rule[], values: Values): void {
  for (const rule of rules) {
    const broken = rule.names.every((name) => name in values) && rule.broken(values)
    if (broken) throw new StudioError('INVALID_INPUT', ...broken)
  }
}

/** Names and values from a user, checked and under the table's own names. */
export function parseValues(table: SettingsTable, given: readonly [string, SettingValue][]): Values {
  const values: Values = {}
  for (const [name, value] of given) {
    const setting = findSetting(table, name)
    if (setting.name in values) {
      throw new StudioError('INVALID_INPUT', `${setting.name} is given twice.`, 'Keep the right one.')
    }
    values[setting.name] = parseValue(setting, value)
  }
  refuseBrokenRules(table.rules, values)
  return values
}
