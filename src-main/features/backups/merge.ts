/** Brings a backup into a workspace. It adds and fills in; what differs becomes a conflict. */
import { isDeepStrictEqual } from 'node:util'
import type { FilterDefinition } from '../../../shared/api/assets.ts'
import type { MergeReport } from '../../../shared/api/backups.ts'
import type { Profile } from '../../../shared/api/config.ts'
import { hasCode, StudioError } from '../../../shared/api/errors.ts'
import type { Site } from '../../../shared/api/sites.ts'
import { fromHex, toHex } from '../../../shared/bytes.ts'
import { plural } from '../../../shared/format.ts'
import { countIds, formatRanges, joined, overlap, without } from '../../../shared/id-ranges.ts'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { KEY_NAMES } from '../../../shared/keys.ts'
import { roomKey } from '../../../shared/rooms.ts'
import { guessableKeyWarnings } from '../../crypto/guessable-keys.ts'
import { quote, shortList } from '../../support/text.ts'
import { SiteStore } from '../../workspace/site-store.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import { recordConflicts, toConflict } from './conflicts.ts'
import type { Disagreement } from './conflicts.ts'
import { holdsKeys, keysFromHex } from './contents.ts'
import type { Contents } from './contents.ts'
import { mergeKept, mergePlace, mergeRoomNumbers, mergeRuleSet } from './merge-rules.ts'
import { mergeStone } from './merge-stones.ts'
import type { Findings } from './merge-stones.ts'
import { describeResult, laterResults } from './results.ts'
import type { Results } from './results.ts'
import { leftOutWarning } from './salvage.ts'
import { SiteRecords } from './site-records.ts'
import { sameSphere, targetSite } from './target-site.ts'

export interface MergeOptions {
  /** For a new site; or the site to merge into, when several have these keys. */
  name?: string
  /** Do not take the ids that the backup carries: they were meant for someone else. */
  ignoreIds?: boolean
}

function mergeSite(
  { site, store }: SiteRecords,
  { site: theirs, rooms }: Contents,
  findings: Findings,
): void {
  if (!sameSphere(site, theirs)) {
    // Stored conflicts are known again by this text, so its wording must stay.
    const sphere = (of: Site | Contents['site']): string => `sphere ${of.sphereId}, iBeacon ${of.ibeaconUuid}`
    findings.disagreements.push({
      kind: 'identity',
      subject: site.name,
      mine: sphere(site),
      theirs: sphere(theirs),
    })
  }
  const gained = KEY_NAMES.filter((name) => theirs.keys[name] && !site.keyNames.includes(name))
  if (gained.length > 0) {
    store.addKeys(site, keysFromHex(theirs.keys))
    findings.changes.push({ action: 'add', what: 'keys', text: gained.join(', ') })
  }
  const known = new Set(store.roomsOf(site).map(roomKey))
  for (const room of rooms.filter((name) => !known.has(roomKey(name)))) {
    store.addRoom(site, room)
    findings.changes.push({ action: 'add', what: 'room', text: room })
  }
}

function mergeProfile({ profiles }: SiteRecords, given: Profile, findings: Findings): void {
  const mine = profiles.find(given.name)
  if (!mine)
    return void findings.changes.push({ action: 'add', what: 'profile', text: profiles.add(given).name })
  const theirs = { ...given, name: mine.name }
  if (isDeepStrictEqual(mine, theirs)) return
  const names = Object.keys({ ...mine.settings, ...theirs.settings }).filter(
    (name) => mine.settings[name] !== theirs.settings[name],
  )
  const values = ({ protocol, settings }: Profile): string =>
    mine.protocol === theirs.protocol
      ? shortList(names.map((name) => `${name} ${settings[name] ?? 'not set'}`))
      : `for protocol ${protocol}`
  const other = { type: 'profile' as const, profile: theirs }
  findings.disagreements.push({
    kind: 'profile',
    subject: mine.name,
    mine: values(mine),
    theirs: values(theirs),
    other,
  })
}

/** A site's filters go onto its stones as one set, so they merge as one. */
function mergeFilters({ filters, site }: SiteRecords, theirs: FilterDefinition[], findings: Findings): void {
  if (!filters.wasEdited) {
    filters.import(theirs)
    findings.changes.push({ action: 'add', what: 'filters', text: plural(theirs.length, 'filter') })
  } else if (!isDeepStrictEqual(filters.list(), theirs)) {
    const differing = (set: FilterDefinition[], others: FilterDefinition[]): string => {
      const own = set.filter((filter) => !others.some((other) => isDeepStrictEqual(filter, other)))
      const names = shortList(own.map(({ id, name }) => `${id} "${name}"`))
      return plural(set.length, 'filter') + (own.length > 0 ? `, with its own ${names}` : '')
    }
    findings.disagreements.push({
      kind: 'filters',
      subject: site.name,
      mine: differing(filters.list(), theirs),
      theirs: differing(theirs, filters.list()),
      other: { type: 'filters', filters: theirs },
    })
  }
}

function mergeUpload({ filters }: SiteRecords, { filters: theirs, filtersUpload }: Contents): void {
  const isLater = filtersUpload && filtersUpload.at > (filters.lastUpload(false)?.at ?? 0)
  if (isLater && isDeepStrictEqual(filters.list(), theirs)) filters.recordUpload(false, filtersUpload)
}

/** A dongle's keys are all tried, so both sides' are kept. */
function mergeUartKeys(
  { uartKeys }: SiteRecords,
  { mac, keys }: Contents['uartKeys'][number],
  findings: Findings,
): void {
  const mine = uartKeys.of(mac).map((key) => toHex(key))
  const added = keys.filter((key) => !mine.includes(key))
  if (added.length === 0) return
  for (const key of [...mine, ...added].toReversed()) uartKeys.add(mac, fromHex(key))
  findings.changes.push({ action: 'add', what: 'uartKey', text: mac })
}

function mergeIds(
  { team }: SiteRecords,
  { share: sender, gift }: Contents,
  isNew: boolean,
  ignoreIds: boolean,
  findings: Findings,
): void {
  // Unless the backup carries ids for another installer, a restored site takes over the id range of its maker.
  let { ranges, grants } = isNew ? sender : team.share()
  if (gift && !ignoreIds && (isNew || !grants.includes(gift.id))) {
    const wasSplit = !isNew && countIds(ranges) < MAX_STONE_ID
    ranges = joined(wasSplit ? without(ranges, sender.ranges) : [], gift.ranges)
    grants = [...new Set([...grants, gift.id])]
    findings.changes.push({ action: 'update', what: 'ids', text: formatRanges(ranges) })
  }
  team.saveShare({ ranges, grants })
  const shared = overlap(ranges, sender.ranges)
  if (shared.length === 0) return
  findings.warnings.push(
    `The computer that made this backup also hands out ids ${formatRanges(shared)}. ` +
      'If that is another one and both will set up stones, split the ids first.',
  )
}

export interface Merged {
  report: Omit<MergeReport, 'applied'>
  /** The acceptance results, which the caller must still save: their database is not part of the transaction. */
  results: Results
}

/** Call within a transaction. */
export function merge(workspace: Workspace, contents: Contents, options: MergeOptions, now: number): Merged {
  const { site, isNew, rival } = targetSite(new SiteStore(workspace), contents, options.name)
  const records = new SiteRecords(workspace, site)
  const findings: Findings = { changes: [], disagreements: [], warnings: [] }
  if (isNew) findings.changes.push({ action: 'add', what: 'keys', text: site.keyNames.join(', ') })
  if (rival) {
    const twoSites: Disagreement = {
      kind: 'siteKeys',
      subject: rival.name,
      mine: `the keys of "${rival.name}"`,
      theirs: `other keys, kept as the site "${site.name}"`,
    }
    findings.disagreements.push(twoSites)
    recordConflicts(new SiteRecords(workspace, rival), [toConflict(twoSites, now)])
  }

  mergeIds(records, contents, isNew, options.ignoreIds ?? false, findings)
  mergeSite(records, contents, findings)
  findings.warnings.push(...guessableKeyWarnings(records.store.keysOf(site)))
  let isPartial = Boolean(contents.leftOut?.length)
  if (isPartial) findings.warnings.push(leftOutWarning(contents.leftOut!))

  /** A part that this release or this workspace cannot take must not keep the keys out. */
  function optional(what: string, work: () => void): void {
    try {
      workspace.database.attempt(work)
    } catch (error) {
      if (hasCode(error, 'WORKSPACE_UNWRITABLE', 'WORKSPACE_BUSY')) throw error
      isPartial = true
      // Another error's message could quote a key.
      const why = error instanceof StudioError ? error.message : 'It cannot be read.'
      findings.warnings.push(`Left out ${what}: ${why}`)
    }
  }
  for (const profile of contents.profiles)
    optional(`the profile ${quote(profile.name)}`, () => mergeProfile(records, profile, findings))
  optional("the site's place", () => mergePlace(records, contents.place, findings))
  optional('the room numbers', () => mergeRoomNumbers(records, contents.roomNumbers, findings))
  for (const set of contents.ruleSets)
    optional(`the set of rules ${quote(set.name)}`, () => mergeRuleSet(records, set, findings))
  for (const stone of contents.stones) {
    optional(`the stone with id ${stone.stoneId}`, () => {
      // Records name a profile as this workspace spells it.
      const profile = stone.profile && (records.profiles.find(stone.profile)?.name ?? stone.profile)
      mergeStone(records, { ...stone, profile }, findings)
    })
  }
  optional("the stones' rules and settings", () => mergeKept(records, contents, findings))
  optional('the asset filters', () => {
    if (contents.filters) mergeFilters(records, contents.filters, findings)
    mergeUpload(records, contents)
  })
  for (const dongle of contents.uartKeys)
    optional(`the UART keys of ${dongle.mac}`, () => mergeUartKeys(records, dongle, findings))
  if (isNew) records.store.markBackedUp(site, contents.madeAt, records.store.stoneMarks(site))
  // The backup's own conflicts are kept too, because their other side may hold the only copy of a key.
  const carried = contents.conflicts.filter(({ secret }) => isNew || holdsKeys(secret.other))
  recordConflicts(records, [...findings.disagreements.map((found) => toConflict(found, now)), ...carried])

  const results = laterResults(records.ledger, contents.results, findings.warnings)
  const report = {
    site: site.name,
    isNew,
    isPartial,
    madeAt: contents.madeAt,
    changes: [...findings.changes, ...results.map(describeResult)],
    conflicts: records.team.conflicts().filter(({ settled }) => !settled),
    idRanges: records.team.share().ranges,
    givenIds: contents.gift?.ranges ?? null,
    warnings: findings.warnings,
  }
  return { report, results }
}
