/** The load of a stone, before and after its time in DFU mode. */
import { toStudioError } from '../../../shared/api/errors.ts'
import type { StoneControl } from '../../stone/control.ts'
import { intensityOf, switchTo, unlessRefused } from '../../stone/operations.ts'
import { isTransient } from './dfu-mode.ts'

/**
 * Before DFU mode, firmware closes the relay to spare the dimmer (SafeSwitch::goingToDfu). A start goes
 * back to the stored state, which undoes that unless it was stored in time. Returns a warning when the load differs.
 */
export async function restoreLoad(stone: StoneControl, before: number | null): Promise<string | null> {
  const now = await readIntensity(stone)
  if (!now || before === null || now === before) return null
  if (before > 0)
    return `It was at ${before}%, and is now at ${now}%. A dimmer may need a minute after a start.`
  try {
    await switchTo(stone, 0)
    return null
  } catch (error) {
    if (isTransient(error)) throw error
    return `It was off, and is now on. ${toStudioError(error).message}`
  }
}

/** Null for a stone that will not tell, such as one without a switch. */
export async function readIntensity(stone: StoneControl): Promise<number | null> {
  const state = await unlessRefused(stone.getState('switchState'))
  return state && intensityOf(state)
}
