import { ABSENCE_LABELS, COPIES, describeChange, EFFECT_LABELS } from '../../../../shared/api/config.ts'
import type { Comparison, Profile } from '../../../../shared/api/config.ts'
import { StudioError } from '../../../../shared/api/errors.ts'
import { describeAccess, describeRange, formatValue, isReadOnly } from '../../../../shared/api/settings.ts'
import type { Setting } from '../../../../shared/api/settings.ts'
import { plural } from '../../../../shared/format.ts'
import type { Generation } from '../../../../shared/protocol/legacy/generations.ts'
import { checkEdit } from '../../../features/config/config.ts'
import type { EditOptions } from '../../../features/config/config.ts'
import { findSetting } from '../../../features/config/table.ts'
import { checkWithoutStone } from '../../../features/config/tables.ts'
import type { Studio } from '../../../studio/studio.ts'
import { quote } from '../../../support/text.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, say } from '../output.ts'
import type { Columns } from '../output.ts'
import { findStone, withStudio } from '../with-studio.ts'
import { resolveProfile, warnOfSkipped } from './profile.ts'

const FIND_TIMEOUT_MS = 15_000

type Options = GlobalOptions & { site?: string }

const ABOUT: Columns<Setting> = {
  Unit: ({ unit }) => unit ?? '',
  Range: ({ range }) => (range ? describeRange(range) : ''),
  'Read/write': (setting) => describeAccess(setting).join('/'),
  Marks: (setting) =>
    [isReadOnly(setting) && 'read-only', setting.danger && 'dangerous', setting.needsReboot && 'reboot']
      .filter(Boolean)
      .join(', '),
}

export function list(options: Options & { firmware?: Generation }): Promise<void> {
  return withStudio(options, ({ config }) =>
    printItems(config.table(options.firmware).settings, options.json, {
      Name: ({ name }) => name,
      Type: ({ type }) => type,
      Role: ({ role }) => role,
      ...ABOUT,
    }),
  )
}

export function get(mac: string, names: string[], options: Options): Promise<void> {
  return withStudio(options, async (studio) => {
    const { config } = studio
    checkWithoutStone(names, (table) => names.map((name) => findSetting(table, name)))
    const device = await findStone(studio, mac, options.site, { proved: false })
    const { table, readings } = await config.read(device.id, COPIES, names.length > 0 ? names : undefined)
    const lines = readings.map((reading) => ({
      mac: device.mac,
      ...table.find(({ name }) => name === reading.name)!,
      ...{ current: null, stored: null, default: null },
      ...reading,
      simulated: studio.isSimulated(device.id),
    }))
    printItems(lines, options.json, {
      Name: ({ name }) => name,
      Current: ({ current, absent }) =>
        absent ? `(${ABSENCE_LABELS[absent].toLowerCase()})` : formatValue(current),
      Stored: (line) => formatValue(line.stored),
      Default: (line) => formatValue(line.default),
      ...ABOUT,
    })
  })
}

function parseAssignment(text: string): [string, string] {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? []
  if (name !== undefined && value !== undefined) return [name, value]
  throw new StudioError('INVALID_INPUT', `${quote(text)} is not NAME=VALUE.`, 'Write it as in txPower=-4.')
}

export function set(mac: string, assignments: string[], options: Options & EditOptions): Promise<void> {
  const given = assignments.map(parseAssignment)
  return withStudio(options, async (studio) => {
    checkWithoutStone(
      given.map(([name]) => name),
      (table) => checkEdit(table, given, options),
    )
    const device = await findStone(studio, mac, options.site)
    const { values, changeId, changes } = await studio.config.set(device.id, given, options)
    const lines = Object.entries(values).map(([name, value]) => {
      const change = changes.find((candidate) => candidate.name === name) ?? null
      return {
        mac: device.mac,
        name,
        value,
        change,
        needsReboot: change?.effect === 'reboot',
        changeId,
        simulated: studio.isSimulated(device.id),
      }
    })
    printItems(lines, options.json, {
      Setting: ({ name, value, change }) =>
        change ? describeChange(change) : `${name}: ${formatValue(value)}`,
      Result: ({ change }) => (change ? EFFECT_LABELS[change.effect] : 'unchanged'),
    })
    if (changeId !== null) say(`Written and read back. "config undo ${changeId}" takes it back.`)
  })
}

/** One stone against a profile also shows what is in flash, since that is what a reboot brings. */
async function compareOne(studio: Studio, id: string, given: Profile | undefined): Promise<Comparison> {
  const drift = await studio.config.drift(id, given)
  if (!drift) {
    throw new StudioError(
      'INVALID_INPUT',
      'The stone has no profile to compare with.',
      'Add --profile, or a second stone.',
    )
  }
  return {
    columns: [`Profile ${drift.profile}`, 'Current', 'Stored'],
    rows: drift.differences.map(({ name, expected, current, stored }) => ({
      name,
      values: [expected, current, stored],
      differs: true,
    })),
  }
}

export function diff(
  macs: string[],
  options: Options & { profile?: string; check?: boolean },
): Promise<number> {
  return withStudio(options, async (studio) => {
    const profile = options.profile === undefined ? undefined : resolveProfile(studio, options.profile)
    const ids = [(await findStone(studio, macs[0]!, options.site)).id]
    for (const mac of macs.slice(1)) ids.push((await studio.find(mac, FIND_TIMEOUT_MS)).id)
    const against = profile ?? (ids.length === 1 ? studio.config.profileOf(ids[0]!) : null)
    if (against) warnOfSkipped(against)
    const { columns, rows } =
      ids.length === 1
        ? await compareOne(studio, ids[0]!, profile)
        : await studio.config.compare(ids, profile)
    const lines = rows
      .filter((row) => row.differs)
      .map(({ name, values }) => ({ name, columns, values, simulated: studio.isSimulated(ids[0]!) }))
    const cells: Columns<(typeof lines)[number]> = { Name: ({ name }) => name }
    // Stones may share a name.
    columns.forEach(
      (title, index) => (cells[`${index + 1}. ${title}`] = ({ values }) => formatValue(values[index])),
    )
    printItems(lines, options.json, cells)
    say(`${plural(lines.length, 'difference')}.`)
    return options.check && lines.length > 0 ? EXIT.failed : EXIT.done
  })
}
