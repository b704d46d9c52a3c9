/** The rules that compare stones. Each is a pure function of their facts. */
import type { Finding } from '../../../shared/api/health.ts'
import { plural } from '../../../shared/format.ts'
import { shortList } from '../../support/text.ts'
import type { StoneFacts } from './facts.ts'
import { LIMITS } from './limits.ts'
import type { Heard } from './notes.ts'

type SiteRule = (stones: StoneFacts[]) => Finding[]

export function groupBy<Item, Key>(items: Item[], keyOf: (item: Item) => Key): [Key, Item[]][] {
  const groups = new Map<Key, Item[]>()
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item])
  return [...groups]
}

/** A stone that took over an id from another was never on the air together with it. */
function heardTogether(a: Heard, b: Heard): boolean {
  return a.at > b.since && b.at > a.since && Math.abs(a.at - b.at) <= LIMITS.duplicateWithinMs
}

const duplicateId: SiteRule = (stones) =>
  groupBy(
    stones.filter(({ direct }) => direct),
    ({ direct }) => direct!.stoneId,
  ).flatMap(([stoneId, senders]) => {
    const twins = senders.filter((a) => senders.some((b) => a !== b && heardTogether(a.direct!, b.direct!)))
    if (twins.length === 0) return []
    const addresses = twins.map(({ stone }) => stone.mac ?? stone.deviceId!)
    return {
      kind: 'duplicateId',
      severity: 'critical',
      stones: twins.map(({ stone }) => stone),
      title: `Id ${stoneId} is used by ${twins.length} stones`,
      evidence: `${shortList(addresses)} have this site's keys and the same id. A mesh command for one switches each.`,
      remedy: 'In Settings, give a free stoneId to the one whose record does not have this id.',
      at: Math.max(...twins.map(({ direct }) => direct!.at)),
    }
  })

const mixedFirmware: SiteRule = (stones) => {
  const isRelease = (version: string): number => Number(/^\d+\.\d+\.\d+/.test(version))
  const versions = groupBy(
    stones.filter(({ firmware }) => firmware !== null),
    ({ firmware }) => firmware!,
  ).sort(([a], [b]) => isRelease(b) - isRelease(a) || b.localeCompare(a, 'en', { numeric: true }))
  if (versions.length < 2) return []
  const releases = versions.map(([version]) => version).filter(isRelease)
  const spansGenerations = new Set(releases.map((version) => parseInt(version))).size > 1
  const counts = versions.map(([version, group]) => `${version} on ${plural(group.length, 'stone')}`)
  return [
    {
      kind: 'mixedFirmware',
      severity: spansGenerations ? 'warning' : 'info',
      stones: versions.slice(1).flatMap(([, group]) => group.map(({ stone }) => stone)),
      title: 'Mixed firmware',
      evidence: `The site runs ${shortList(counts)}.${spansGenerations ? ' Generations differ in their commands and their mesh.' : ''}`,
      remedy: `Update the others to ${versions[0]![0]}, where their hardware allows it.`,
      at: null,
    },
  ]
}

export const SITE_RULES: SiteRule[] = [duplicateId, mixedFirmware]
