/** What a map proves, and what it leaves open, in words. */
import type { MapStone, MeshFinding, MeshMap } from '../api/mesh-map.ts'
import { plural } from '../format.ts'

const MAX_NAMED = 4

export const stoneLabel = ({ stoneId, name, isDongle }: MapStone): string =>
  name ?? (isDongle ? 'Dongle' : `Stone ${stoneId}`)

export const lostPercent = ({ reports: { received, lost } }: MapStone): number =>
  Math.round((100 * lost) / Math.max(1, received + lost))

export const NEIGHBOUR_LABELS: Record<MapStone['neighbours'], string> = {
  complete: 'all known',
  full: 'more than it can list',
  partial: 'not all known yet',
  unknown: 'not known yet',
}

/** The gravest first. */
export function meshFindings({ stones, links }: MeshMap): MeshFinding[] {
  const labels = new Map(stones.map((stone) => [stone.stoneId, stoneLabel(stone)]))
  const named = (ids: number[]): string => {
    const names = ids.slice(0, MAX_NAMED).map((id) => labels.get(id))
    return names.join(', ') + (ids.length > MAX_NAMED ? ` and ${ids.length - MAX_NAMED} more` : '')
  }
  const oneWay = links.filter((link) => link.oneWay === 'yes')

  const isolated = (stone: MapStone): MeshFinding => ({
    kind: 'isolated',
    stoneId: stone.stoneId,
    others: [],
    title: 'Isolated from the mesh',
    evidence: stone.heardDirectly
      ? 'It has power, but none of its messages reach the rest of the mesh.'
      : 'No stone of the mesh hears it. It is out of their range, or has no power.',
    remedy: stone.heardDirectly
      ? 'Add a stone between it and the others, and check that its mesh is switched on.'
      : 'Check its power. If it has power, add a stone between it and the others.',
  })
  const weakPoint = ({ stoneId, cutsOff }: MapStone): MeshFinding => ({
    kind: 'weakPoint',
    stoneId,
    others: cutsOff,
    title: 'Its loss would split the mesh',
    evidence: `Without it, ${plural(cutsOff.length, 'stone')} would be cut off: ${named(cutsOff)}.`,
    remedy: 'Add a stone near it, as a second path. Until then, keep it plugged in.',
  })
  const notHeardBack = ({ stoneId }: MapStone): MeshFinding[] => {
    const others = oneWay.filter(({ to }) => to === stoneId).map(({ from }) => from)
    if (others.length === 0) return []
    const evidence = `It hears ${named(others)}, but is not heard there.`
    const remedy = 'Check its transmit power, and move it away from metal or closer to them.'
    return [{ kind: 'oneWay', stoneId, others, title: 'One-way link', evidence, remedy }]
  }
  const lostReports = (stone: MapStone): MeshFinding => ({
    kind: 'lostReports',
    stoneId: stone.stoneId,
    others: [],
    title: 'Its reports get lost',
    evidence: `${stone.reports.lost} of its ${stone.reports.lost + stone.reports.received} reports (${lostPercent(stone)}%) did not reach the dongle.`,
    remedy: 'Add a stone at the weakest link between it and the dongle.',
  })

  return [
    ...stones.filter((stone) => stone.isolated === 'yes').map(isolated),
    ...stones.filter((stone) => stone.weakPoint === 'yes').map(weakPoint),
    ...stones.flatMap(notHeardBack),
    ...stones.filter((stone) => stone.losesReports === 'yes').map(lostReports),
  ]
}

/** A sentence for each question that the evidence does not answer. None means that the map is settled. */
export function meshUnknowns({ stones, links, hasReports }: MeshMap): string[] {
  const count = (question: 'isolated' | 'weakPoint' | 'losesReports'): number =>
    stones.filter((stone) => stone[question] === 'unknown' && stone.isolated !== 'yes').length
  const open = (number: number, noun: string, question: string): string[] =>
    number > 0 ? [`Not known yet for ${plural(number, noun)}: ${question}.`] : []
  return [
    ...open(count('isolated'), 'stone', 'whether it is isolated'),
    ...open(count('weakPoint'), 'stone', 'whether its loss would split the mesh'),
    ...open(links.filter(({ oneWay }) => oneWay === 'unknown').length, 'link', 'whether it works both ways'),
    ...(hasReports
      ? open(count('losesReports'), 'stone', 'whether its reports get lost')
      : ['Lost reports, one-way links and weak points show only in neighbour reports, which take a dongle.']),
  ]
}
