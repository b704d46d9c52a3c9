/** Keeps both sides of every disagreement: one in the records, the other sealed beside the conflict. */
import { isDeepStrictEqual } from 'node:util'
import type { Conflict, Side } from '../../../shared/api/backups.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { ConflictSecret, Contents, Version } from './contents.ts'
import type { SiteRecords } from './site-records.ts'

export type FoundConflict = Contents['conflicts'][number]

export interface Disagreement extends Pick<Conflict, 'kind' | 'subject' | 'mine' | 'theirs'> {
  other?: Version
}

/**
 * Identifies one side of a conflict. A stone's state is left out, so that a later backup with the same clash
 * raises no second conflict.
 */
function signatureOf(version: Version): string {
  if (version.type !== 'stones') return JSON.stringify(version)
  return JSON.stringify(version.stones.map(({ stoneId, mac, keys }) => [stoneId, mac, keys.meshDeviceKey]))
}

export function toConflict(found: Disagreement, foundAt: number): FoundConflict {
  const { other = null, ...shown } = found
  return {
    ...shown,
    stoneId: other?.type === 'stones' ? other.stones[0]!.stoneId : null,
    canTake: other !== null,
    foundAt,
    settled: null,
    secret: {
      signature: other ? signatureOf(other) : JSON.stringify([found.kind, found.subject, found.theirs]),
      other,
    },
  }
}

/** Whether the records now have what the other side had. */
function isGone(records: SiteRecords, kind: Conflict['kind'], other: Version | null): boolean {
  if (other?.type !== 'stones')
    return other !== null && isDeepStrictEqual(records.counterpartOf(other), other)
  return other.stones.every(({ mac, stoneId, keys }) => {
    const record = mac && records.ledger.byMac(mac)
    // Two stones with one id are mended by giving either one another id.
    if (!record || (kind !== 'id' && record.stoneId !== stoneId)) return false
    const held = records.withKeys(record).keys
    return isDeepStrictEqual({ ...held, ...keys }, held)
  })
}

/** Adds the conflicts that are new, and closes those whose difference is gone. */
export function recordConflicts(records: SiteRecords, found: FoundConflict[]): void {
  const { team } = records
  const known = new Set<string>()
  const present = new Set(found.filter(({ settled }) => !settled).map(({ secret }) => secret.signature))
  for (const conflict of team.conflicts()) {
    const secret = team.secretOf<ConflictSecret>(conflict.id)
    known.add(secret.signature)
    // After a settlement `other` is the side that lost. A backup that holds that side raises no new conflict.
    if (secret.other) known.add(signatureOf(secret.other))
    if (conflict.settled === 'mine' || conflict.settled === 'theirs') continue
    const stands =
      !isGone(records, conflict.kind, secret.other) && (!conflict.settled || present.has(secret.signature))
    const settled = stands ? null : 'agreed'
    if (settled !== conflict.settled) team.saveConflict({ ...conflict, settled }, secret)
  }
  for (const { secret, ...conflict } of found) {
    if (known.has(secret.signature) || isGone(records, conflict.kind, secret.other)) continue
    known.add(secret.signature)
    team.saveConflict(conflict, secret)
  }
}

/** Taking a side may replace only the stones that the conflict shows, not another that has been given the id since. */
function refuseBystanders({ mine, theirs }: Conflict, displaced: Version | null): void {
  if (displaced?.type !== 'stones') return
  const bystander = displaced.stones.find(({ mac }) => mac && !mine.includes(mac) && !theirs.includes(mac))
  if (!bystander) return
  const cause = `Id ${bystander.stoneId} has since gone to "${bystander.name}" (${bystander.mac}).`
  throw new StudioError('ID_IN_USE', cause, 'Give that stone another id first.')
}

/** Puts the chosen side in the records. The other side is stored with the conflict, so the user can choose again. */
export function settle(records: SiteRecords, id: number, side: Side): void {
  const { team } = records
  const conflict = team.conflicts().find((candidate) => candidate.id === id)
  if (!conflict)
    throw new StudioError('NOT_FOUND', `The site has no conflict ${id}.`, 'Check the list of conflicts.')
  if (conflict.settled === 'agreed' || (side === 'theirs' && !conflict.canTake)) {
    const cause = `Conflict ${id} has no other side that could be taken.`
    throw new StudioError('INVALID_INPUT', cause, 'If it is open, keep your side to close it.')
  }
  const secret = team.secretOf<ConflictSecret>(id)
  if (secret.other && side !== (conflict.settled ?? 'mine')) {
    const displaced = records.counterpartOf(secret.other)
    refuseBystanders(conflict, displaced)
    records.put(secret.other)
    secret.other = displaced
  }
  team.saveConflict({ ...conflict, settled: side }, secret)
}
