/** Takes a stone from the values that it has to the values that are wanted, in spite of the firmware's habits. */
import { ABSENCE_LABELS } from '../../../shared/api/config.ts'
import type { SettingChange } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { formatValue } from '../../../shared/api/settings.ts'
import type { Setting, SettingValue } from '../../../shared/api/settings.ts'
import { allowsAccess } from '../../../shared/protocol/access.ts'
import { pairOf } from '../../../shared/protocol/fatal-values.ts'
import type { StoneSession } from '../../stone/session.ts'
import { sleep } from '../../support/clock.ts'
import { readSetting } from './reading.ts'
import { findSetting, refuseBrokenRules } from './table.ts'
import type { Values } from './table.ts'
import { tableOfStone } from './tables.ts'

/** The firmware answers before its flash is written, so the stored value may lag. */
const READ_BACK_DELAYS_MS = [0, 300, 1000, 2000]

type Copies = SettingChange['before']

/** By setting. Without `stored`, flash is left as it is. */
export type Targets = Record<string, Pick<Copies, 'current'> & Partial<Copies>>

export function targetsOf(values: Values, mode: 'stored' | 'temporary'): Targets {
  const target = (value: SettingValue) =>
    mode === 'stored' ? { current: value, stored: value } : { current: value }
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, target(value)]))
}

const same = (a: Copies, b: Copies): boolean => a.current === b.current && a.stored === b.stored

async function readCopies(stone: StoneSession, setting: Setting): Promise<Copies> {
  const { current, stored, absent } = await readSetting(stone, setting, ['current', 'stored'])
  if (current !== undefined && stored !== undefined) return { current, stored }
  throw new StudioError(
    'RESULT_NOT_SUCCESS',
    `The stone does not give ${setting.name}: ${ABSENCE_LABELS[absent ?? 'none'].toLowerCase()}.`,
    setting.since ? `Leave it out, or update the stone to firmware ${setting.since}.` : 'Leave it out.',
  )
}

/** Only reads. */
export async function planChanges(stone: StoneSession, targets: Targets): Promise<SettingChange[]> {
  const table = tableOfStone(stone)
  const changes: SettingChange[] = []
  for (const [name, target] of Object.entries(targets)) {
    const setting = findSetting(table, name)
    if (!allowsAccess(setting.write, stone.level)) {
      const cause = `Changing ${name} needs the ${setting.write} key, which the site lacks.`
      throw new StudioError('NO_ENCRYPTION_KEYS_SET', cause, 'Import a key file that has it.')
    }
    const before = await readCopies(stone, setting)
    const after = { ...before, ...target }
    if (same(before, after)) continue
    const atOnce = (await table.holdsAtOnce?.(stone, setting, { before, after })) ?? !setting.needsReboot
    changes.push({
      name,
      before,
      after,
      effect: atOnce ? 'now' : before.stored === after.stored ? 'none' : 'reboot',
    })
  }
  return changes
}

/** Checks that the changes fit the settings that stay as they are, both now and after a reboot. */
export async function checkRules(stone: StoneSession, changes: SettingChange[]): Promise<void> {
  const table = tableOfStone(stone)
  const changeOf = (name: string) => changes.find((change) => change.name === name)
  for (const rule of table.rules.filter(({ names }) => names.some(changeOf))) {
    const [now, afterReboot]: [Values, Values] = [{}, {}]
    for (const name of rule.names) {
      const copies = changeOf(name)?.after ?? (await readCopies(stone, findSetting(table, name)))
      now[name] = copies.current
      afterReboot[name] = copies.stored
    }
    for (const values of [now, afterReboot]) refuseBrokenRules([rule], values)
  }
}

async function writeChange(
  stone: StoneSession,
  setting: Setting,
  { before, after }: SettingChange,
): Promise<void> {
  const { write } = tableOfStone(stone)
  let inUse = before.current
  if (after.stored !== before.stored) {
    // The firmware stores nothing when the value equals the one in use, even if that one is temporary.
    if (inUse === after.stored) await write(stone, setting, before.stored, 'temporary')
    await write(stone, setting, after.stored, 'stored')
    inUse = after.stored
  }
  if (inUse !== after.current) await write(stone, setting, after.current, 'temporary')
}

async function readBack(stone: StoneSession, setting: Setting, { after }: SettingChange): Promise<void> {
  let found = after
  for (const delay of READ_BACK_DELAYS_MS) {
    if (delay > 0) await sleep(stone.control.clock, delay)
    found = await readCopies(stone, setting)
    if (same(found, after)) return
  }
  const copy = found.current === after.current ? 'stored' : 'current'
  throw new StudioError(
    'NOT_APPLIED',
    `The stone accepted ${setting.name}, but its ${copy} value is ${formatValue(found[copy])}, not ${formatValue(after[copy])}.`,
    'Restart it and try again.',
  )
}

/**
 * Whether this change must be written before the others, so that the stone can lose power between any two writes.
 * Switching off goes first, since a stone cannot be both locked and dimmable. Of two settings that limit each
 * other, the one that widens the gap goes first.
 */
function makesRoom({ name, before, after }: SettingChange): boolean {
  const pair = pairOf(name)
  const copy = before.stored === after.stored ? 'current' : 'stored'
  if (pair) return name === pair.low ? after[copy] < before[copy] : after[copy] > before[copy]
  return after.stored === false || after.current === false
}

/** Writes and reads back. */
export async function writeChanges(stone: StoneSession, changes: SettingChange[]): Promise<void> {
  for (const change of changes.toSorted((a, b) => Number(makesRoom(b)) - Number(makesRoom(a)))) {
    const setting = findSetting(tableOfStone(stone), change.name)
    await writeChange(stone, setting, change)
    await readBack(stone, setting, change)
  }
}
