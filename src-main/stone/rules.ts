/** Reads and writes the rules of one stone. */
import type { Situation } from '../../shared/api/behaviours.ts'
import { StudioError } from '../../shared/api/errors.ts'
import { stepsBetween } from '../../shared/behaviours/placing.ts'
import { byIndex } from '../../shared/behaviours/rule.ts'
import type { StoredRule } from '../../shared/behaviours/rule.ts'
import { traitsOf } from '../../shared/behaviours/traits.ts'
import { SWITCH_VALUES } from '../../shared/protocol/fields.ts'
import { RESULT_CODES } from '../../shared/protocol/result-codes.ts'
import { isRefusal } from './control.ts'
import type { StoneControl } from './control.ts'
import { intensityOf, unlessRefused } from './operations.ts'

/** What a stone reports when nothing overrules its rules: 254 before firmware 5.1, and 128 from then. */
const NO_OVERRIDE = [128, 254]

/** Firmware before 5.1 takes switch value 254 for "fully on", so a stone of unknown firmware is not sent it. */
export const canHandBack = (firmware: string | null): boolean =>
  firmware !== null && traitsOf(firmware).handsBack

export const hasNoRules = (): StudioError =>
  new StudioError('PROTOCOL_NOT_SUPPORTED', 'Firmware before 4 has no rules.', 'Update the stone first.')

/** By index. Null for firmware that has none. */
export async function readRules(stone: StoneControl): Promise<StoredRule[] | null> {
  const listed = await stone.send('getBehaviourIndices').catch((error: unknown) => {
    if (isRefusal(error, RESULT_CODES.NOT_IMPLEMENTED)) return null
    throw error
  })
  if (!listed) return null
  const rules: StoredRule[] = []
  for (const { index } of listed.behaviours)
    rules.push({ index, hex: (await stone.send('getBehaviour', { index })).behaviour })
  return rules.sort(byIndex)
}

/** Null when the stone does not tell: that takes the admin key, and a relay. */
export async function readSituation(stone: StoneControl): Promise<Situation | null> {
  const debug = await unlessRefused(stone.send('getBehaviourDebug'))
  if (!debug) return null
  const { time, sunrise, sunset, overrideState } = debug
  return {
    localTimestamp: time === 0 ? null : time,
    sunTimes: { sunrise, sunset },
    occupiedRooms: [...new Set(debug.roomsByProfile.flat())],
    enabled: debug.behaviourEnabled !== 0,
    dimmingAllowed: await stone.getState('dimmingAllowed'),
    locked: await stone.getState('switchLocked'),
    level: intensityOf(await stone.getState('switchState')),
    override: NO_OVERRIDE.includes(overrideState) ? null : overrideState,
  }
}

/** Takes a stone from `found` to `placed`, and reads every rule back: equal hashes can hide other bytes. */
export async function writeRules(
  stone: StoneControl,
  found: readonly StoredRule[],
  placed: readonly StoredRule[],
): Promise<void> {
  const steps = stepsBetween(found, placed)
  if (steps.length === 0) return
  for (const { index, hex } of steps) {
    if (hex === null) await stone.send('removeBehaviour', { index })
    else await stone.send('replaceBehaviour', { index, behaviour: hex })
  }
  const [wrong] = stepsBetween((await readRules(stone)) ?? [], placed)
  if (!wrong) return
  throw new StudioError(
    'NOT_APPLIED',
    `The stone accepted its rules, but holds another at index ${wrong.index}.`,
    'Close any phone app that edits it, and try again.',
  )
}

/** Ends an override, so that the load follows the rules at once. Only where `canHandBack`. */
export async function handBack(stone: StoneControl): Promise<void> {
  await stone.send('switch', { value: SWITCH_VALUES.behaviour })
}
