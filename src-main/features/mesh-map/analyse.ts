/** From evidence to a map. A fault is the absence of a link, so each verdict asks whether one could have been missed. */
import { MESH_MAP_VERSION } from '../../../shared/api/mesh-map.ts'
import type { MapStone, MeshLink, MeshMap, Verdict } from '../../../shared/api/mesh-map.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { isOlderThan } from '../../../shared/versions.ts'
import { AWAY_MS, EVIDENCE_LIFETIME_MS, RECENT_MS, StoneEvidence } from './evidence.ts'
import type { Evidence, HeardLink } from './evidence.ts'
import { Graph } from './graph.ts'
import { GREETING_MS, MAX_NEIGHBOURS } from './report-series.ts'
import type { WholeList } from './report-series.ts'

const FIRST_WITH_NEIGHBOURS = '5.5.0'
/** Every stone sends its state at least twice in this time. */
const TWO_STATES_MS = 150_000
/** A stone that has received a state relays it in every other packet. */
const ALONE_PACKETS = 40
/** From this share on a stone loses reports. */
const LOSS_SHARE = 0.2
/** A clear case takes few reports, and one near that share takes more. */
const REPORTS_NEEDED = { clear: 10, close: 20 }

export interface MapSite {
  name: string
  simulated: boolean
  records: Pick<StoneRecord, 'stoneId' | 'name' | 'room' | 'verifiedAt' | 'firmware'>[]
}

function losesReports({ received, lost }: MapStone['reports']): Verdict {
  const share = lost / (received + lost)
  const isClear = share <= LOSS_SHARE / 2 || share >= LOSS_SHARE * 2
  if (received + lost < REPORTS_NEEDED[isClear ? 'clear' : 'close']) return 'unknown'
  return share >= LOSS_SHARE ? 'yes' : 'no'
}

/** Ages count from the newest evidence, so a map stands still when nothing listens. */
class Analysis {
  readonly ids: number[]
  readonly links: HeardLink[]
  private readonly lists = new Map<number, WholeList>()
  private readonly graph: Graph
  private readonly parts: number[][]
  /** Null while it is not certain whose messages get to the dongle. */
  private readonly reachDongle: Set<number> | null
  /** Firmware before 5.5 relays messages, but never greets, so lists leave it out. Such a stone could bridge any gap. */
  private readonly hasHiddenRelay: boolean

  constructor(
    private readonly evidence: Evidence,
    private readonly records: MapSite['records'],
  ) {
    const { stones, dongleId } = evidence
    for (const [id, { reports }] of stones) {
      const list = this.isValid(reports.lastAt) && reports.wholeList()
      if (list) this.lists.set(id, list)
    }
    this.links = [...stones.values()]
      .flatMap(({ hears }) => [...hears.values()].filter((link) => this.stillHolds(link)))
      .sort((a, b) => a.to - b.to || a.from - b.from)
    const heard = [...stones.keys()].filter((id) => this.isValid(this.of(id).lastSignAt))
    this.ids = [...new Set([...records.map(({ stoneId }) => stoneId), ...heard])].sort((a, b) => a - b)
    this.graph = new Graph(
      this.links,
      (id) =>
        this.neighboursOf(id) === 'complete' &&
        this.lists.get(id)!.checkedAt >= evidence.arrivalAt + GREETING_MS,
    )
    this.parts = this.graph.parts(this.ids)
    this.hasHiddenRelay = this.ids.some((id) => this.mayRelayUnlisted(id))
    this.reachDongle = dongleId === null ? null : this.graph.allReaching(dongleId)
  }

  get hasReports(): boolean {
    return this.ids.some((id) => this.isValid(this.of(id).reports.lastAt))
  }

  stone(stoneId: number): MapStone {
    const record = this.records.find((one) => one.stoneId === stoneId)
    const { reports, heardDirectlyAt } = this.of(stoneId)
    const counts = this.isValid(reports.lastAt)
      ? { received: reports.received, lost: reports.lost }
      : { received: 0, lost: 0 }
    const seeming = this.isolated(stoneId, record?.verifiedAt ?? -Infinity)
    // Earlier firmware has a mesh of another kind, so its silence in this one proves nothing.
    const isolated = seeming === 'yes' && isOlderThan(record?.firmware ?? null, '5.0.0') ? 'unknown' : seeming
    return {
      stoneId,
      name: record?.name ?? null,
      room: record?.room ?? null,
      isDongle: stoneId === this.evidence.dongleId,
      heardDirectly: this.isRecent(heardDirectlyAt),
      neighbours: this.neighboursOf(stoneId),
      reports: counts,
      losesReports: losesReports(counts),
      isolated,
      ...(isolated === 'yes' ? { weakPoint: 'no', cutsOff: [] } : this.weakPoint(stoneId)),
    }
  }

  link({ since, ...link }: HeardLink): MeshLink {
    const back = this.of(link.from).hears.get(link.to)
    if (back && this.stillHolds(back)) return { ...link, oneWay: 'no' }
    const list = this.neighboursOf(link.from) === 'complete' ? this.lists.get(link.from)! : null
    // A link is one-way only if the stone that goes unheard was running for a whole greeting while that list held.
    const wasMissed =
      list !== null &&
      link.source === 'report' &&
      this.of(link.from).reports.lastAt - this.of(link.to).spokeAt < AWAY_MS &&
      Math.min(link.at, list.checkedAt) - since >= GREETING_MS
    return { ...link, oneWay: wasMissed ? 'yes' : 'unknown' }
  }

  private mayRelayUnlisted(id: number): boolean {
    const { listedAt, reports, reachedDongleAt } = this.of(id)
    if (this.isValid(listedAt) || this.isValid(reports.lastAt)) return false
    if (this.isValid(reachedDongleAt)) return true
    // An unlisted stone shows itself by its states, but only once the dongle has listened long enough for two of
    // them.
    const { at, dongleSince } = this.evidence
    const firmware = this.records.find(({ stoneId }) => stoneId === id)?.firmware ?? null
    const greets = isOlderThan(firmware, FIRST_WITH_NEIGHBOURS) === false
    return !greets && at - (dongleSince ?? at) < TWO_STATES_MS
  }

  private stillHolds({ from, to, at }: HeardLink): boolean {
    const list = this.lists.get(to)
    return this.isValid(at) && (!list || list.neighbours.has(from) || at >= list.checkedAt)
  }

  private neighboursOf(id: number): MapStone['neighbours'] {
    const list = this.lists.get(id)
    const { hears } = this.of(id)
    if (!list) return [...hears.values()].some(({ at }) => this.isValid(at)) ? 'partial' : 'unknown'
    if (list.neighbours.size >= MAX_NEIGHBOURS) return 'full'
    const allHaveLinks = [...list.neighbours].every((from) => this.isValid(hears.get(from)?.at ?? -Infinity))
    return allHaveLinks ? 'complete' : 'partial'
  }

  private isolated(id: number, setUpAt: number): Verdict {
    const stone = this.of(id)
    const { reachDongle } = this
    if (this.isRecent(stone.reachedDongleAt) || reachDongle?.has(id)) return 'no'
    if (id !== this.evidence.dongleId && this.isRecent(stone.reports.lastAt)) return 'no'
    if (reachDongle && !this.hasHiddenRelay) {
      const checkedAt = Math.min(...[...reachDongle].map((other) => this.lists.get(other)!.checkedAt))
      // Stones that are cut off together relay each other. A relayed stone without such a link did reach the mesh.
      const isRelayedByMesh = this.isRecent(stone.relayedAt) && !this.links.some(({ from }) => from === id)
      return setUpAt + GREETING_MS <= checkedAt && !isRelayedByMesh ? 'yes' : 'unknown'
    }
    if (this.isRecent(stone.relayedAt) || this.links.some(({ from }) => from === id)) return 'no'
    return this.isAloneOnAir(id) ? 'yes' : 'unknown'
  }

  /** What Bluetooth alone can prove: other stones were at work, and this one received none of their states. */
  private isAloneOnAir(id: number): boolean {
    const { alone, heardDirectlyAt } = this.of(id)
    if (!alone || !this.isRecent(heardDirectlyAt)) return false
    const hasCompany = [...this.evidence.stones].some(
      ([other, { firstSignAt, lastSignAt }]) =>
        other !== id &&
        Math.min(lastSignAt, heardDirectlyAt) - Math.max(firstSignAt, alone.since) >= TWO_STATES_MS,
    )
    return hasCompany && alone.packets >= ALONE_PACKETS
  }

  private weakPoint(id: number): Pick<MapStone, 'weakPoint' | 'cutsOff'> {
    const part = this.parts.find((one) => one.includes(id))!
    const loss = this.graph.lossOf(id, part)
    // A stone without power drops off its neighbours' lists one by one, which makes the last of them look like a
    // weak point.
    const listedAt = Math.max(...part.map((other) => this.of(other).reports.lastAt))
    const isRunning = (other: number): boolean => listedAt - this.of(other).spokeAt < AWAY_MS
    const cutsOff = loss.cutsOff.filter(isRunning)
    const leavesOthers = part.some(
      (other) => other !== id && !loss.cutsOff.includes(other) && isRunning(other),
    )
    if (cutsOff.length > 0 && leavesOthers && !this.hasHiddenRelay) return { weakPoint: 'yes', cutsOff }
    // A stone that is not on the map yet might depend on this one, so "no" needs all of them placed.
    const allArePlaced =
      part.length === this.ids.length ||
      (this.reachDongle !== null &&
        !this.hasHiddenRelay &&
        [...this.reachDongle].every((other) => part.includes(other)))
    return { weakPoint: !loss.maySplit && allArePlaced ? 'no' : 'unknown', cutsOff: [] }
  }

  private of(id: number): StoneEvidence {
    return this.evidence.stones.get(id) ?? new StoneEvidence()
  }

  private isValid(at: number): boolean {
    return this.evidence.at - at < EVIDENCE_LIFETIME_MS
  }

  private isRecent(at: number): boolean {
    return this.evidence.at - at < RECENT_MS
  }
}

/** Null when nothing was heard. */
export function analyse(evidence: Evidence, { name, simulated, records }: MapSite): MeshMap | null {
  if (evidence.since === null) return null
  const analysis = new Analysis(evidence, records)
  return {
    version: MESH_MAP_VERSION,
    site: name,
    simulated,
    since: evidence.since,
    at: evidence.at,
    hasReports: analysis.hasReports,
    stones: analysis.ids.map((id) => analysis.stone(id)),
    links: analysis.links.map((link) => analysis.link(link)),
  }
}
