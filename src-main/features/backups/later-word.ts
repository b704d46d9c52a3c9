/**
 * Decides which of two records of one stone is the more recent: this workspace's (`mine`) or a backup's
 * (`theirs`). The two computers' clocks may differ, so the times alone do not always settle it.
 */
import type { StoneStage } from '../../../shared/api/sites.ts'
import { stageOf } from '../../../shared/stone-state.ts'
import { isSetUp } from '../../workspace/ledger.ts'
import { differingKeys } from './contents.ts'
import type { Stone } from './contents.ts'

/** For records of format 1 that were never verified, which have no time. */
const STAGE_ORDER: StoneStage[] = ['reserved', 'imported', 'written', 'done']

/** The record's id and keys may be on a stone. */
export const isInUse = (stone: Stone): boolean => isSetUp(stone) || stone.state === 'removed'

/** Marks the record as possibly reset. That keeps its id and keys, but it is not `done` until the stone is visited. */
export function inDoubt(theirs: Stone, after = 0): Stone {
  if (!isSetUp(theirs)) return theirs
  return { ...theirs, resetPending: true, changedAt: Math.max(theirs.changedAt, after) + 1 }
}

/** The backup's record, marked as doubtful if need be, when it should replace this workspace's. Otherwise null. */
export function laterWord(mine: Stone, theirs: Stone): Stone | null {
  // A record in these states says nothing about what is on the stone, so it replaces none.
  if (theirs.state === 'reserved' || theirs.state === 'newId') return null
  if (theirs.state === 'imported' && isInUse(mine)) return null
  if (mine.state === 'newId') return theirs.changedAt > mine.changedAt ? theirs : null
  if (mine.state === 'imported' && mine.error === null && isSetUp(theirs)) return theirs

  // Format 1 kept no time of a reset, only the firmware that the stone had told before it.
  if (mine.changedAt === 0 && mine.firmware !== null && theirs.state === 'verified') return inDoubt(theirs)
  if (theirs.changedAt > mine.changedAt) return theirs

  // The backup has a setup that this workspace never knew of. The times say that it is older, but a clock may be
  // wrong.
  const isOtherSetup = mine.state === 'reset' && differingKeys(mine.keys, theirs.keys).length > 0
  if (isInUse(theirs) && (mine.state === 'reserved' || isOtherSetup))
    return theirs.changedAt === mine.changedAt ? theirs : inDoubt(theirs, mine.changedAt)

  const isFurther = STAGE_ORDER.indexOf(stageOf(theirs)) > STAGE_ORDER.indexOf(stageOf(mine))
  return mine.changedAt === 0 && isFurther ? theirs : null
}
