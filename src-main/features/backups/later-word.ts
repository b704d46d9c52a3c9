/** Of two records of one stone, which tells what it is now. Two computers' clocks are only roughly alike. */
import type { StoneStage } from '../../../shared/api/sites.ts'
import { stageOf } from '../../../shared/stone-state.ts'
import { isSetUp } from '../../workspace/ledger.ts'
import { differingKeys } from './contents.ts'
import type { Stone } from './contents.ts'

/** For records of format 1 that were never verified, which have no time. */
const STAGE_ORDER: StoneStage[] = ['reserved', 'imported', 'written', 'done']

/** The record's id and keys may be on a stone. */
export const isInUse = (stone: Stone): boolean => isSetUp(stone) || stone.state === 'removed'

/** Keeps the id taken and the keys safe, and claims nothing until the stone is visited. */
export function inDoubt(theirs: Stone, after = 0): Stone {
  if (!isSetUp(theirs)) return theirs
  return { ...theirs, resetPending: true, changedAt: Math.max(theirs.changedAt, after) + 1 }
}

/** Their record, if need be in doubt, when it counts. Null when mine does. */
export function laterWord(mine: Stone, theirs: Stone): Stone | null {
  // These say nothing of what is on the stone.
  if (theirs.state === 'reserved' || theirs.state === 'newId') return null
  if (theirs.state === 'imported' && isInUse(mine)) return null
  if (mine.state === 'newId') return theirs.changedAt > mine.changedAt ? theirs : null
  if (mine.state === 'imported' && mine.error === null && isSetUp(theirs)) return theirs

  // Format 1 kept no time of a reset, only the firmware that the stone had told before it.
  if (mine.changedAt === 0 && mine.firmware !== null && theirs.state === 'verified') return inDoubt(theirs)
  if (theirs.changedAt > mine.changedAt) return theirs

  // A setup that I knew nothing of, from before I heard the stone in setup mode, or so the clocks say.
  const isOtherSetup = mine.state === 'reset' && differingKeys(mine.keys, theirs.keys).length > 0
  if (isInUse(theirs) && (mine.state === 'reserved' || isOtherSetup))
    return theirs.changedAt === mine.changedAt ? theirs : inDoubt(theirs, mine.changedAt)

  const isFurther = STAGE_ORDER.indexOf(stageOf(theirs)) > STAGE_ORDER.indexOf(stageOf(mine))
  return mine.changedAt === 0 && isFurther ? theirs : null
}
