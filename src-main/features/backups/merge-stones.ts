import { isDeepStrictEqual } from 'node:util'
import type { MergeChange } from '../../../shared/api/backups.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { sameRoom } from '../../../shared/rooms.ts'
import { PROGRESS_FIELDS } from '../../workspace/ledger.ts'
import type { Disagreement } from './conflicts.ts'
import { differingKeys, keysFromHex } from './contents.ts'
import type { Details, Stone } from './contents.ts'
import { inDoubt, isInUse, laterWord } from './later-word.ts'
import type { SiteRecords } from './site-records.ts'

/** The changes, disagreements and warnings that a merge has found so far. */
export interface Findings {
  changes: MergeChange[]
  disagreements: Disagreement[]
  warnings: string[]
}

/** Users choose these fields, so a difference becomes a conflict for them to settle. */
const DETAILS = ['name', 'room', 'floor', 'profile', 'major', 'minor'] as const
/** These fields are read from the stone, so the more recent record wins. */
const PROGRESS = [...PROGRESS_FIELDS, 'error'] as const
const READINGS = ['deviceType', 'firmware', 'hardware', 'bootloader'] as const

const describe = ({ name, mac, stoneId }: Stone | StoneRecord): string =>
  `"${name}", id ${stoneId}${mac ? `, ${mac}` : ''}`

function pick<Field extends keyof Stone>(stone: Stone, fields: readonly Field[]): Pick<Stone, Field> {
  return Object.fromEntries(fields.map((field) => [field, stone[field]])) as Pick<Stone, Field>
}

const agree = (mine: Details, theirs: Details, field: keyof Details): boolean =>
  field === 'room' || field === 'floor' ? sameRoom(mine[field], theirs[field]) : mine[field] === theirs[field]

const macOf = ({ mac, heldFor }: Stone | StoneRecord): string | null => mac ?? heldFor

function warnOfDoubt(stone: Stone, findings: Findings): void {
  findings.warnings.push(
    `${describe(stone)} may have been factory reset since the backup's record of it. It keeps its id, and ` +
      'is not done until its plan is run again.',
  )
}

function mergeSameStone(records: SiteRecords, mine: Stone, theirs: Stone, findings: Findings): void {
  const { stoneId } = mine
  const subject = describe(mine)
  const base = { type: 'stone', stoneId, mac: mine.mac ?? theirs.mac, details: {}, keys: {} } as const

  const keyNames = differingKeys(mine.keys, theirs.keys)
  // Different keys are a conflict only when both may be on a stone.
  const keysClash = keyNames.length > 0 && isInUse(mine) && isInUse(theirs)
  const later = keysClash ? null : laterWord(mine, theirs)
  // A record that only holds an id has a stand-in for a name, and no address.
  const onlyHoldsId = mine.heldFor !== null || theirs.heldFor !== null
  const replaced: (keyof Stone)[] =
    later && onlyHoldsId ? ['mac', 'chosenBy', ...DETAILS] : later && !isInUse(mine) ? ['major', 'minor'] : []
  const compared = onlyHoldsId ? [] : DETAILS.filter((field) => !replaced.includes(field))

  const fields = compared.filter(
    (field) => mine[field] !== null && theirs[field] !== null && !agree(mine, theirs, field),
  )
  if (fields.length > 0) {
    const list = (stone: Details): string =>
      fields.map((field) => `${field} ${JSON.stringify(stone[field])}`).join(', ')
    const other = { ...base, details: pick(theirs, fields) }
    findings.disagreements.push({ kind: 'details', subject, mine: list(mine), theirs: list(theirs), other })
  }
  if (keysClash) {
    const other = { ...base, keys: Object.fromEntries(keyNames.map((name) => [name, theirs.keys[name]])) }
    const names = keyNames.join(' and ')
    findings.disagreements.push({
      kind: 'stoneKeys',
      subject,
      mine: `its ${names}`,
      theirs: `another ${names}`,
      other,
    })
  }

  const taken = [
    ...replaced.filter((field) => onlyHoldsId || theirs[field] !== null),
    ...(onlyHoldsId ? [] : (['mac', ...DETAILS] as const)).filter(
      (field) => mine[field] === null && theirs[field] !== null,
    ),
    ...READINGS.filter((field) => theirs[field] !== null && (later || mine[field] === null)),
  ]
  const keys = later && isInUse(theirs) ? { ...mine.keys, ...theirs.keys } : { ...theirs.keys, ...mine.keys }
  const gainsKeys = !isDeepStrictEqual(keys, mine.keys)
  if (later) records.ledger.merged(stoneId, pick(later, PROGRESS))
  if (later && later !== theirs) warnOfDoubt(theirs, findings)
  records.ledger.update(stoneId, pick(theirs, taken))
  if (records.ledger.byId(stoneId)?.life === theirs.life && (theirs.sunSetAt ?? 0) > (mine.sunSetAt ?? 0))
    records.ledger.update(stoneId, pick(theirs, ['sunSetAt']))
  if (gainsKeys) records.ledger.addKeys(stoneId, keysFromHex(keys))
  if (taken.length > 0 || later || gainsKeys)
    findings.changes.push({ action: 'update', what: 'stone', text: subject })
}

/**
 * Drops this workspace's mere reservations where the backup has a stone in use. Returns the backup's record to
 * merge.
 */
function makeRoom(records: SiteRecords, theirs: Stone, findings: Findings): Stone {
  const inTheWay = records.inTheWayOf([theirs])
  const own = inTheWay.find(({ mac }) => mac !== null && mac === theirs.mac)
  if (!own && records.wasDeleted(theirs)) return inDoubt(theirs)
  const areReserved = inTheWay.every(({ state, firmware }) => state === 'reserved' && firmware === null)
  if (own?.stoneId === theirs.stoneId || !areReserved || !isInUse(theirs)) return theirs
  for (const record of inTheWay) {
    records.ledger.remove(record.stoneId)
    findings.warnings.push(
      `The reservation for ${describe(record)} was dropped, because it clashes with ${describe(theirs)}.`,
    )
  }
  return own && own.changedAt > theirs.changedAt ? inDoubt(theirs, own.changedAt) : theirs
}

export function mergeStone(records: SiteRecords, given: Stone, findings: Findings): void {
  const theirs = makeRoom(records, given, findings)
  const known = records.ledger.list()
  const sameId = known.find(({ stoneId }) => stoneId === theirs.stoneId)
  const sameMac = known.find(({ mac }) => mac !== null && mac === theirs.mac)
  const clash = (kind: 'id' | 'mac', subject: string, holders: (StoneRecord | undefined)[]): void => {
    const mine = holders.flatMap((record) => (record ? describe(record) : [])).join('; ')
    const other = { type: 'stones' as const, stones: [theirs] }
    findings.disagreements.push({ kind, subject, mine, theirs: describe(theirs), other })
  }
  if (sameMac && sameMac !== sameId) return clash('mac', theirs.mac!, [sameMac, sameId])
  if (sameId && macOf(sameId) && macOf(theirs) && macOf(sameId) !== macOf(theirs))
    return clash('id', `Id ${theirs.stoneId}`, [sameId])
  if (sameId) return mergeSameStone(records, records.withKeys(sameId), theirs, findings)

  records.insert(theirs)
  if (theirs !== given) warnOfDoubt(theirs, findings)
  findings.changes.push({ action: 'add', what: 'stone', text: describe(theirs) })
  const { major, minor } = theirs
  const twin =
    major !== null &&
    minor !== null &&
    known.find((record) => record.major === major && record.minor === minor)
  if (!twin) return
  const subject = `Major ${major}, minor ${minor}`
  findings.disagreements.push({ kind: 'beacon', subject, mine: describe(twin), theirs: describe(theirs) })
}
