/** What was heard about one mesh. Everything is keyed by stone id, so it holds 255 stones at most. */
import type { MeshLink } from '../../../shared/api/mesh-map.ts'
import type { ValueOf } from '../../../shared/protocol/layout.ts'
import type { ServiceData } from '../../../shared/protocol/service-data.ts'
import type { neighbourRssi } from '../../../shared/protocol/uart/packets.ts'
import { ReportSeries } from './report-series.ts'

/** Three rounds of reports at their slow pace. */
export const EVIDENCE_LIFETIME_MS = 15 * 60_000
/** A stone sends its state every 50 to 70 s, and forgets a silent neighbour after this long. */
export const RECENT_MS = 180_000
/** The shortest absence in which neighbours can forget a stone: it greeted up to a minute before it left. */
export const AWAY_MS = 120_000
/** A stone lists 50. The rest is room for those that it has replaced. */
const MAX_LINKS_PER_STONE = 64
/** After a longer silence, the computer may have missed what a stone relayed. */
const MAX_PAUSE_MS = 15_000

export interface HeardLink extends Omit<MeshLink, 'oneWay'> {
  /** The earliest time at which the hearing stone is known to have been running. */
  since: number
}

export class StoneEvidence {
  readonly reports = new ReportSeries()
  /** By the id of the stone that it hears, the stalest first. */
  readonly hears = new Map<number, HeardLink>()
  /** It is in someone's neighbour report. */
  listedAt = -Infinity
  /** A state of its own reached the dongle. */
  reachedDongleAt = -Infinity
  /** Its first message at the dongle after an absence. */
  backAt = -Infinity
  /** Another stone advertised its state. */
  relayedAt = -Infinity
  /** It advertised the state of another. */
  relayingAt = -Infinity
  heardDirectlyAt = -Infinity
  /** The start of the latest stretch in which there were signs of it. */
  firstSignAt = Infinity
  /** An unbroken run of the stone's advertisements in which it could have relayed another's state, and relayed none. */
  alone: { since: number; packets: number } | null = null

  /** Its own latest message at the dongle. Others go on naming a stone for minutes after it has lost power. */
  get spokeAt(): number {
    return Math.max(this.reports.lastAt, this.reachedDongleAt)
  }

  noteMessage(at: number): void {
    if (at - this.spokeAt > AWAY_MS) this.backAt = at
  }

  get lastSignAt(): number {
    const { reports, listedAt, reachedDongleAt, relayedAt, heardDirectlyAt, relayingAt } = this
    return Math.max(reports.lastAt, listedAt, reachedDongleAt, relayedAt, heardDirectlyAt, relayingAt)
  }
}

/** 0 stands for no data, and a positive value is no signal strength. */
const signalOf = (rssi: number): number | null => (rssi < 0 ? rssi : null)

export class Evidence {
  readonly stones = new Map<number, StoneEvidence>()
  dongleId: number | null = null
  /** From here on the dongle has listened without a break. */
  dongleSince: number | null = null
  /** When a stone last began to report after an absence. Older lists of neighbours may lack it. */
  arrivalAt = -Infinity
  since: number | null = null
  at = 0

  hearReport(report: ValueOf<typeof neighbourRssi>, at: number): void {
    const { receiverId: to, senderId: from } = report
    if (to === 0 || from === 0 || to === from) return
    const listener = this.touch(to, at)
    listener.noteMessage(at)
    const outcome = listener.reports.add(report.reportNumber, from, at)
    if (outcome === 'repeat') return
    if (outcome === 'restart') for (const link of listener.hears.values()) link.since = at
    if (outcome === 'restart') this.arrivalAt = Math.max(this.arrivalAt, listener.backAt)
    this.touch(from, at).listedAt = at
    const channels = [report.rssi37, report.rssi38, report.rssi39].map(signalOf) as MeshLink['channels']
    const known = channels.filter((rssi) => rssi !== null)
    if (known.length === 0) return
    const rssi = Math.round(known.reduce((sum, one) => sum + one) / known.length)
    this.link({ from, to, rssi, channels, source: 'report', at })
  }

  hearMeshState(stoneId: number, at: number): void {
    if (stoneId === 0) return
    const stone = this.touch(stoneId, at)
    stone.noteMessage(at)
    stone.reachedDongleAt = at
  }

  /** `rssi` is 0 unless the relaying stone hears the other without a hop, and 0 never proves that it does not. */
  hearRelayed(from: number, to: number, rssi: number, at: number): void {
    if (to === 0 || from === 0 || to === from) return
    this.touch(from, at).relayedAt = at
    const listener = Object.assign(this.touch(to, at), { relayingAt: at, alone: null })
    const known = listener.hears.get(from)
    const isReported = known?.source === 'report' && at - known.at < EVIDENCE_LIFETIME_MS / 2
    if (signalOf(rssi) === null || isReported) return
    this.link({ from, to, rssi, channels: [null, null, null], source: 'advertisement', at })
  }

  hearDirectly(stoneId: number, packet: ServiceData, at: number): void {
    if (stoneId === 0) return
    const stone = this.touch(stoneId, at)
    // A stone with errors advertises those in place of others' states, and a hub only ever its own.
    const couldRelay =
      (packet.kind === 'state' || packet.kind === 'alternativeState') && !packet.flags.hasError
    if (!couldRelay || at - stone.heardDirectlyAt > MAX_PAUSE_MS) stone.alone = null
    if (couldRelay) (stone.alone ??= { since: at, packets: 0 }).packets++
    stone.heardDirectlyAt = at
  }

  interruptReports(): void {
    this.dongleSince = null
    this.since &&= this.at
    for (const { reports } of this.stones.values()) reports.interrupt()
  }

  private link(link: Omit<HeardLink, 'since'>): void {
    const { hears } = this.stones.get(link.to)!
    const known = hears.get(link.from)
    hears.delete(link.from)
    const since = known && link.at - known.at < EVIDENCE_LIFETIME_MS ? known.since : link.at
    hears.set(link.from, { ...link, since })
    if (hears.size > MAX_LINKS_PER_STONE) hears.delete(hears.keys().next().value!)
  }

  private touch(stoneId: number, at: number): StoneEvidence {
    if (at - this.at > EVIDENCE_LIFETIME_MS) this.since = at
    this.since ??= at
    this.at = at
    if (!this.stones.has(stoneId)) this.stones.set(stoneId, new StoneEvidence())
    const stone = this.stones.get(stoneId)!
    if (at - stone.lastSignAt > RECENT_MS) stone.firstSignAt = at
    return stone
  }
}
