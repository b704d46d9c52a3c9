import type { MergeChange } from '../../../shared/api/backups.ts'
import type { StoneRecord, StoneStage } from '../../../shared/api/sites.ts'
import { PROGRESS_FIELDS } from '../../workspace/ledger.ts'
import type { Disagreement } from './conflicts.ts'
import { differingKeys, keysFromHex } from './contents.ts'
import type { Details, Stone } from './contents.ts'
import type { SiteRecords } from './site-records.ts'

/** What a merge has come across so far. */
export interface Findings {
  changes: MergeChange[]
  disagreements: Disagreement[]
  warnings: string[]
}

/** People choose these, so a difference is theirs to settle. */
const DETAILS = ['name', 'room', 'profile', 'major', 'minor'] as const
/** The stone tells these, so the side that got further with it knows best. */
const PROGRESS = [...PROGRESS_FIELDS, 'error'] as const
const READINGS = ['deviceType', 'firmware', 'hardware', 'bootloader'] as const
const STAGE_ORDER: StoneStage[] = ['reserved', 'imported', 'written', 'done']

const describe = ({ name, mac, stoneId }: Stone | StoneRecord): string =>
  `"${name}", id ${stoneId}${mac ? `, ${mac}` : ''}`

function pick<Field extends keyof Stone>(stone: Stone, fields: readonly Field[]): Pick<Stone, Field> {
  return Object.fromEntries(fields.map((field) => [field, stone[field]])) as Pick<Stone, Field>
}

function isFurther(theirs: Stone, mine: Stone): boolean {
  const lead = STAGE_ORDER.indexOf(theirs.stage) - STAGE_ORDER.indexOf(mine.stage)
  return lead > 0 || (lead === 0 && (theirs.verifiedAt ?? 0) > (mine.verifiedAt ?? 0))
}

function mergeSameStone(records: SiteRecords, mine: Stone, theirs: Stone, findings: Findings): void {
  const { stoneId } = mine
  const subject = describe(mine)
  const base = { type: 'stone', stoneId, mac: mine.mac ?? theirs.mac, details: {}, keys: {} } as const

  const fields = DETAILS.filter(
    (field) => mine[field] !== null && theirs[field] !== null && mine[field] !== theirs[field],
  )
  if (fields.length > 0) {
    const list = (stone: Details): string =>
      fields.map((field) => `${field} ${JSON.stringify(stone[field])}`).join(', ')
    const other = { ...base, details: pick(theirs, fields) }
    findings.disagreements.push({ kind: 'details', subject, mine: list(mine), theirs: list(theirs), other })
  }
  const keyNames = differingKeys(mine.keys, theirs.keys)
  if (keyNames.length > 0) {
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

  const isNewer = keyNames.length === 0 && isFurther(theirs, mine)
  const taken = [
    ...(['mac', ...DETAILS] as const).filter((field) => mine[field] === null && theirs[field] !== null),
    ...READINGS.filter((field) => theirs[field] !== null && (isNewer || mine[field] === null)),
  ]
  const gainsKeys = Object.keys(theirs.keys).some((name) => !(name in mine.keys))
  records.ledger.update(stoneId, pick(theirs, taken))
  if (isNewer) records.ledger.merged(stoneId, pick(theirs, PROGRESS))
  if (gainsKeys) records.ledger.addKeys(stoneId, keysFromHex({ ...theirs.keys, ...mine.keys }))
  if (taken.length > 0 || isNewer || gainsKeys)
    findings.changes.push({ action: 'update', what: 'stone', text: subject })
}

export function mergeStone(records: SiteRecords, theirs: Stone, findings: Findings): void {
  const known = records.ledger.list()
  const sameId = known.find(({ stoneId }) => stoneId === theirs.stoneId)
  const sameMac = known.find(({ mac }) => mac !== null && mac === theirs.mac)
  const clash = (kind: 'id' | 'mac', subject: string, holders: (StoneRecord | undefined)[]): void => {
    const mine = holders.flatMap((record) => (record ? describe(record) : [])).join('; ')
    const other = { type: 'stones' as const, stones: [theirs] }
    findings.disagreements.push({ kind, subject, mine, theirs: describe(theirs), other })
  }
  if (sameMac && sameMac !== sameId) return clash('mac', theirs.mac!, [sameMac, sameId])
  if (sameId?.mac && theirs.mac && !sameMac) return clash('id', `Id ${theirs.stoneId}`, [sameId])
  if (sameId) return mergeSameStone(records, records.withKeys(sameId), theirs, findings)

  records.insert(theirs)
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
