import type { Absence, Copy, SettingChange } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Setting, SettingValue } from '../../../shared/api/settings.ts'
import { fatalityOf, isInOrder, refuseFatalValue } from '../../../shared/protocol/fatal-values.ts'
import type { OrderedPair } from '../../../shared/protocol/fatal-values.ts'
import type { StoneSession } from '../../stone/session.ts'
import { quote, shortList } from '../../support/text.ts'
import { parseValue, withoutLimits } from './values.ts'

export type Values = Record<string, SettingValue>

/** Settings that limit each other. */
export interface Rule {
  names: string[]
  /** The cause and the remedy, when the values cannot go together. */
  broken(values: Values): [string, string] | null
}

export function ruleOfPair(pair: OrderedPair): Rule {
  return {
    names: [pair.low, pair.high],
    broken: (values) =>
      isInOrder(pair, values[pair.low], values[pair.high]) ? null : [pair.reason, pair.remedy],
  }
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
  /** Whether the firmware acts on a change before its next boot, where `needsReboot` alone does not tell. */
  holdsAtOnce?(
    stone: StoneSession,
    setting: Setting,
    change: Pick<SettingChange, 'before' | 'after'>,
  ): Promise<boolean>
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

/** Null unless it is well formed, and one that would stop a stone. */
function fatalValueIn(
  { protocol }: SettingsTable,
  setting: Setting,
  given: SettingValue,
): SettingValue | null {
  const value = withoutLimits(setting, given)
  return value !== null && fatalityOf(setting.name, value, protocol) ? value : null
}

/**
 * Names and values from a user, checked and under the table's own names. A fatal value is refused with its reason,
 * unless `keepFatal`: a profile may hold one, which is skipped when it is applied.
 */
export function parseValues(
  table: SettingsTable,
  given: readonly [string, SettingValue][],
  { keepFatal = false } = {},
): Values {
  const values: Values = {}
  for (const [name, value] of given) {
    const setting = findSetting(table, name)
    if (setting.name in values) {
      throw new StudioError('INVALID_INPUT', `${setting.name} is given twice.`, 'Keep the right one.')
    }
    const fatal = fatalValueIn(table, setting, value)
    if (fatal !== null && !keepFatal) refuseFatalValue(setting.name, fatal, table.protocol)
    values[setting.name] = fatal ?? parseValue(setting, value)
  }
  refuseBrokenRules(table.rules, values)
  return values
}
