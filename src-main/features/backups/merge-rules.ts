/** The parts of a backup that make a site switch by itself: its place, room numbers, sets, and stones' records. */
import { isDeepStrictEqual } from 'node:util'
import type { RuleSet } from '../../../shared/api/behaviours.ts'
import type { SitePlace } from '../../../shared/api/sites.ts'
import { rulesNotIn, sameRules } from '../../../shared/behaviours/placing.ts'
import { ruleOfHex } from '../../../shared/behaviours/rule.ts'
import { describeRule } from '../../../shared/behaviours/sentence.ts'
import { plural } from '../../../shared/format.ts'
import { describePlace } from '../../../shared/labels.ts'
import { samePlace } from '../../../shared/rooms.ts'
import { shortList } from '../../support/text.ts'
import { wantedOf } from '../behaviours/rule-sets.ts'
import type { Contents } from './contents.ts'
import type { Findings } from './merge-stones.ts'
import type { SiteRecords } from './site-records.ts'

const describeSitePlace = ({ timeZone, latitude, longitude }: SitePlace): string =>
  [timeZone, latitude !== null && `${latitude}, ${longitude}`].filter(Boolean).join(' at ')

export function mergePlace({ store, site }: SiteRecords, theirs: SitePlace, findings: Findings): void {
  const mine = store.placeOf(site)
  const filled = (place: SitePlace, other: SitePlace): SitePlace => ({
    ...(place.latitude === null ? other : place),
    timeZone: place.timeZone ?? other.timeZone,
  })
  const [ours, other] = [filled(mine, theirs), filled(theirs, mine)]
  if (!isDeepStrictEqual(ours, mine)) {
    store.setPlace(site, ours)
    findings.changes.push({ action: 'add', what: 'place', text: describeSitePlace(ours) })
  }
  if (isDeepStrictEqual(ours, other)) return
  findings.disagreements.push({
    kind: 'place',
    subject: site.name,
    mine: describeSitePlace(ours),
    theirs: describeSitePlace(other),
    other: { type: 'place', place: other },
  })
}

/** Stones hold these numbers, so a clash cannot be mended in the records alone. */
export function mergeRoomNumbers(
  { store, site }: SiteRecords,
  rooms: Contents['roomNumbers'],
  findings: Findings,
): void {
  for (const theirs of rooms) {
    const mine = store
      .roomNumbers(site)
      .find((room) => room.number === theirs.number || samePlace(room, theirs))
    if (!mine) store.numberRoom(site, theirs, theirs.number)
    else if (mine.number !== theirs.number || !samePlace(mine, theirs)) {
      const [own, other] = [mine, theirs].map((room) => `${describePlace(room)} is room ${room.number}`)
      findings.disagreements.push({
        kind: 'roomNumber',
        subject: describePlace(theirs),
        mine: own!,
        theirs: other!,
      })
    }
  }
}

export function mergeRuleSet({ ruleSets }: SiteRecords, theirs: RuleSet, findings: Findings): void {
  const mine = ruleSets.find(theirs.name)
  if (!mine)
    return void findings.changes.push({ action: 'add', what: 'ruleSet', text: ruleSets.add(theirs).name })
  if (sameRules(wantedOf(mine.rules), wantedOf(theirs.rules))) return
  const describe = (set: RuleSet, other: RuleSet): string => {
    const own = rulesNotIn(wantedOf(set.rules), wantedOf(other.rules)).map(({ hex }) =>
      describeRule(ruleOfHex(hex)),
    )
    return plural(set.rules.length, 'rule') + (own.length > 0 ? `, with its own: ${shortList(own, 3)}` : '')
  }
  findings.disagreements.push({
    kind: 'ruleSet',
    subject: mine.name,
    mine: describe(mine, theirs),
    theirs: describe(theirs, mine),
    other: { type: 'ruleSet', ruleSet: { ...theirs, name: mine.name } },
  })
}

/** Both sides wrote to or read the same stone, so the later record is what it holds. */
export function mergeKept(records: SiteRecords, { kept, stones }: Contents, findings: Findings): void {
  for (const { mac, part, at, value } of kept) {
    const theirs = stones.find((stone) => (stone.mac ?? stone.heldFor) === mac)
    const record = theirs && records.ledger.byId(theirs.stoneId)
    const mine = records.kept.get(mac, part)
    if (!record || (record.mac ?? record.heldFor) !== mac || (mine && mine.at >= at)) continue
    records.kept.save(mac, part, value, at)
    if (part === 'rules') {
      const ruleSet = theirs.ruleSet && (records.ruleSets.find(theirs.ruleSet)?.name ?? null)
      records.ledger.update(record.stoneId, { ruleSet })
    }
    if (!isDeepStrictEqual(mine?.value, value))
      findings.changes.push({
        action: mine ? 'update' : 'add',
        what: part,
        text: `"${record.name}", id ${record.stoneId}`,
      })
  }
}
