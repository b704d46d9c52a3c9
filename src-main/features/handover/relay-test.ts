/** The only part of the acceptance test that changes a stone. */
import { failed, notRun, passed } from '../../../shared/api/handover.ts'
import type { Check, Checks } from '../../../shared/api/handover.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { SWITCH_VALUES } from '../../../shared/protocol/fields.ts'
import type { SwitchState } from '../../../shared/protocol/fields.ts'
import type { StoneControl } from '../../stone/control.ts'
import { switchTo } from '../../stone/operations.ts'
import { sleep } from '../../support/clock.ts'
import { ifSupported } from './checks.ts'
import type { EarlierState, TestStore } from './test-store.ts'

/** The firmware restarts its average when it switches. This lets an inrush current fade from it. */
const SETTLE_MS = 3000
/** The least change that the firmware takes for one (POWER_DIFF_THRESHOLD_MIN_WATT). */
const MIN_LOAD_W = 10
/** The firmware puts the error of its least accurate boards at this (NEGATIVE_POWER_THRESHOLD_WATT_CS_ZERO). */
const MAX_OPEN_W = 20
/** CS_SWITCH_CMD_VAL_NONE: nobody has overruled the behaviours. */
const NO_OVERRIDE = 128

export interface RelayBench {
  stone: StoneControl
  record: StoneRecord
  store: TestStore
  /** Cuts the measuring short. The stone is still put back. */
  signal: AbortSignal
}

export type RelayChecks = Pick<Checks, 'relay' | 'load'>

export const both = (check: Check): RelayChecks => ({ relay: check, load: check })

export function describeState({ relay, dimmer }: SwitchState): string {
  return relay ? 'on' : dimmer > 0 ? `dimmed to ${dimmer}%` : 'off'
}

const isLocked = async (stone: StoneControl): Promise<boolean> =>
  (await ifSupported(stone.getState('switchLocked'))) === true

/** A stone that may dim answers "switch to 100" with its dimmer, so that one gets the relay's own command. */
async function closeRelay(stone: StoneControl): Promise<void> {
  if (await ifSupported(stone.getState('dimmingAllowed'))) await stone.send('relay', { on: true })
  else await switchTo(stone, 100)
  if ((await stone.getState('switchState')).relay) return
  throw new StudioError('NOT_APPLIED', 'The stone did not close its relay.', 'Restart it and try again.')
}

/** A switch command overrules the behaviours until they next change, which the test must not leave behind. */
async function resumeValue(stone: StoneControl): Promise<number | null> {
  const debug = await ifSupported(stone.send('getBehaviourDebug'))
  if (!debug || debug.storedBehaviours.length === 0) return null
  if (debug.overrideState === NO_OVERRIDE) return SWITCH_VALUES.behaviour
  return debug.overrideState === SWITCH_VALUES.smartOn ? SWITCH_VALUES.smartOn : null
}

/** Puts back what a relay test left, in this run or an earlier one. Does nothing if there is no such record. */
export async function restore({ stone, record, store }: RelayBench): Promise<void> {
  const earlier = store.earlierState(record)
  if (!earlier) return
  // The relay test never dims, so a new dim level means that someone has switched it since. It is left alone.
  const now = await stone.getState('switchState')
  if (now.dimmer !== earlier.dimmer && now.dimmer > 0) return store.forgetEarlierState(record)
  if (await isLocked(stone)) {
    if (describeState(now) === describeState(earlier)) return store.forgetEarlierState(record)
    const cause = `A relay test left it ${describeState(now)} instead of ${describeState(earlier)}, and it was locked since.`
    throw new StudioError('NOT_APPLIED', cause, 'Unlock it, and switch it or test it again.')
  }

  if (earlier.relay && !now.relay) await closeRelay(stone)
  if (!earlier.relay && now.relay) await switchTo(stone, 0)
  if (!earlier.relay && now.dimmer !== earlier.dimmer) await switchTo(stone, earlier.dimmer)
  if (earlier.resume !== null) await stone.send('switch', { value: earlier.resume })
  store.forgetEarlierState(record)
}

async function readWatts(stone: StoneControl): Promise<number | null> {
  const milliwatts = await ifSupported(stone.getState('powerUsage'))
  // A built-in stone that is wired the other way round measures negative power.
  return milliwatts === null ? null : Math.abs(milliwatts) / 1000
}

/** `before` is the power of a stone that was found on. */
function judgeLoad(open: number | null, closed: number | null, before: number | null): Check {
  if (open === null || closed === null) return notRun('Its firmware does not tell its power.')
  const seen = `${Math.round(closed)} W with the relay closed, and ${Math.round(open)} W with it open`
  if (open > MAX_OPEN_W) return failed(`It measured ${seen}. The relay may be stuck closed.`)
  if (closed - open >= MIN_LOAD_W) return passed(`It measured ${seen}.`)
  if (before !== null && before - open >= MIN_LOAD_W) {
    const advice = 'The relay may be stuck open, or the appliance must be started again.'
    return failed(`The load of ${Math.round(before)} W did not come back. ${advice}`)
  }
  return notRun(`No load of ${MIN_LOAD_W} W or more was drawing power.`)
}

export async function testRelay(bench: RelayBench): Promise<RelayChecks> {
  const { stone, record, store, signal } = bench
  if (await isLocked(stone)) return both(notRun('Its switch is locked, so it was left alone.'))
  const earlier: EarlierState = { ...(await stone.getState('switchState')), resume: await resumeValue(stone) }
  const measure = async (): Promise<number | null> => {
    await sleep(stone.clock, SETTLE_MS, signal)
    return readWatts(stone)
  }
  const wasOn = earlier.relay || earlier.dimmer > 0
  const found = await readWatts(stone)

  store.saveEarlierState(record, earlier)
  let load: Check
  try {
    if (wasOn) await switchTo(stone, 0)
    const open = wasOn ? await measure() : found
    await closeRelay(stone)
    load = judgeLoad(open, await measure(), wasOn ? found : null)
  } finally {
    await restore(bench)
  }
  const route = earlier.relay ? 'off and on again' : `on, and is ${describeState(earlier)} again`
  return { relay: passed(`It switched ${route}.`), load }
}
