/** What a stone's record means to a user, and how it reads in the fields of format 1. */
import type { ErrorInfo } from './api/errors.ts'
import type { Doubts, StoneRecord, StoneStage, StoneState } from './api/sites.ts'

const STAGES: Record<StoneState, StoneStage> = {
  reserved: 'reserved',
  settingUp: 'written',
  unverified: 'written',
  verified: 'done',
  imported: 'imported',
  reset: 'reserved',
  removed: 'written',
  newId: 'written',
}

export function stageOf({ state, resetPending, inDfu }: Doubts & { state: StoneState }): StoneStage {
  return state === 'verified' && (resetPending || inDfu) ? 'written' : STAGES[state]
}

export const NO_DOUBTS: Doubts = { resetPending: false, identityPending: false, inDfu: false }

const DOUBTS: Record<keyof Doubts, ErrorInfo> = {
  inDfu: {
    code: 'DIFFERENT_MODE_THAN_REQUIRED',
    message: 'It is in DFU mode, where it runs no firmware and nothing guards its load.',
    remedy: 'Finish its firmware update.',
  },
  resetPending: {
    code: 'DIFFERENT_MODE_THAN_REQUIRED',
    message: 'It may have been factory reset.',
    remedy: 'Run its plan again: that checks it, and sets it up only if it was reset.',
  },
  identityPending: {
    code: 'IDENTITY_MISMATCH',
    message: 'A change of its id or iBeacon numbers was not confirmed, so this record may be behind.',
    remedy: "Read the stone's settings once, which brings the record up to date.",
  },
}

/** The gravest reason to think that the stone is not as its record says. */
export function doubtAbout(record: Doubts): ErrorInfo | null {
  const doubt = (Object.keys(DOUBTS) as (keyof Doubts)[]).find((name) => record[name])
  return doubt ? DOUBTS[doubt] : null
}

/** Format 1 kept these in `radioId`, before the stone's address. */
const MARKS = { removed: 'removed ', newId: 'new id of ' }

/** A record as the API and the command line give it, where scripts still find format 1's values. */
export function published(record: StoneRecord): StoneRecord {
  const { state, heldFor, radioId } = record
  return {
    ...record,
    radioId: state === 'removed' || state === 'newId' ? MARKS[state] + heldFor : radioId,
    error: doubtAbout(record) ?? record.error,
    firmware: record.inDfu ? null : record.firmware,
    verifiedAt: record.resetPending ? null : record.verifiedAt,
  }
}

export type Format1Fields = Pick<StoneRecord, 'stage' | 'radioId' | 'error' | 'hardware' | 'verifiedAt'>

/** The workspace's second migration does the same in SQL. */
export function fromFormat1({
  stage,
  radioId,
  error,
  hardware,
  verifiedAt,
}: Format1Fields): Partial<StoneRecord> {
  const marked = (['removed', 'newId'] as const).find((state) => radioId?.startsWith(MARKS[state]))
  const identityPending = error?.message === DOUBTS.identityPending.message
  // In format 1, `written` also meant a stone in service whose reset had failed. Only such a stone has its hardware
  // on record.
  const written = hardware === null ? 'settingUp' : 'unverified'
  return {
    ...NO_DOUBTS,
    state: marked ?? (stage === 'written' ? written : stage === 'done' ? 'verified' : stage),
    heldFor: marked ? radioId!.slice(MARKS[marked].length) : null,
    radioId: marked ? null : radioId,
    identityPending,
    error: identityPending ? null : error,
    life: '',
    changedAt: verifiedAt ?? 0,
    bootloader: null,
  }
}
