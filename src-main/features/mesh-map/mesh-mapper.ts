import type { DongleStatus } from '../../../shared/api/dongle.ts'
import { toStudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import { SURVEY_SECONDS } from '../../../shared/api/mesh-map.ts'
import type { MeshMap, MeshMapView, MeshSurvey } from '../../../shared/api/mesh-map.ts'
import { toHex } from '../../../shared/bytes.ts'
import { meshUnknowns } from '../../../shared/mesh-map/findings.ts'
import { COMMANDS } from '../../../shared/protocol/commands.ts'
import { encodeControl } from '../../../shared/protocol/control.ts'
import { isRelayed } from '../../../shared/protocol/service-data.ts'
import type { ServiceData } from '../../../shared/protocol/service-data.ts'
import type { StoneMessage } from '../../../shared/protocol/uart/messages.ts'
import { sleep } from '../../support/clock.ts'
import type { Host, OpenSite } from '../context.ts'
import type { Dongle } from '../dongle/dongle.ts'
import type { StateReport } from '../monitor/state-report.ts'
import { analyse } from './analyse.ts'
import { Evidence } from './evidence.ts'
import { keepMap, readKeptMap, supersedes } from './kept-map.ts'

const KEEP_EVERY_MS = 60_000
const SURVEY_CHECK_MS = 5000
/** A stone that misses the reset keeps reporting slowly, so it is sent more often than the usual three times. */
const RESET_TRANSMISSIONS = 5

interface SurveyOptions {
  seconds?: number
  bluetooth?: boolean
}

/** One site's real or simulated mesh. */
interface Watch {
  site: OpenSite
  simulated: boolean
  evidence: Evidence
  keptAt: number
  /** Read once, since it can take megabytes. */
  kept?: MeshMap | null
}

/** Maps the selected site's mesh from whatever the dongle and the radio hear. It starts no scan but for a survey. */
export class MeshMapper {
  private readonly watches = new Map<boolean, Watch>()
  private latestSurvey: { status: MeshSurvey; stop: AbortController; ended: Promise<unknown> } | null = null
  private problem: ErrorInfo | null = null

  constructor(
    private readonly host: Host,
    private readonly dongle: Dongle,
  ) {
    dongle.messages.on((message) => this.onMessage(message))
    dongle.statusChanges.on((status) => this.onDongleStatus(status))
    host.tools.devices.reports.on((report) => this.onAdvertisement(report))
    host.siteChanges.on(() => void this.close())
  }

  /** The dongle's mesh when it is of this site, and otherwise the radio's. */
  get simulated(): boolean {
    const { inSite, simulated } = this.dongle.status
    return inSite ? simulated : this.host.tools.radio.status.simulated
  }

  /** From what was heard since the site was selected, or the latest survey began. Null when that is nothing. */
  live(simulated = this.simulated): MeshMap | null {
    const watch = this.watches.get(simulated)
    return watch ? mapOf(watch) : null
  }

  /** The best that is known: the live map, or the workspace's while that says more. See its `at`. */
  latest(simulated = this.simulated): MeshMap | null {
    const watch = this.watch(simulated)
    if (!watch) return null
    const [live, kept] = [mapOf(watch), this.keptOf(watch)]
    return live && supersedes(live, kept) ? live : kept
  }

  view(): MeshMapView {
    const { simulated } = this
    const survey = this.latestSurvey?.status ?? null
    let map: MeshMap | null
    try {
      map = survey?.running ? this.live() : this.latest()
    } catch (error) {
      this.problem = toStudioError(error).toJSON()
      map = this.live()
    }
    const watch = this.watches.get(simulated)
    const kept = map !== null && map === watch?.kept
    return { map, kept, hasDongle: this.dongle.status.inSite, survey, problem: this.problem }
  }

  /**
   * Starts afresh, and listens until nothing is left unknown or the time is up. With a dongle, the stones are told
   * to find their neighbours anew and report them quickly. Never rejects once it has begun.
   */
  survey(options: SurveyOptions = {}): Promise<MeshMap | null> {
    this.host.requireSite()
    const release = this.host.tools.jobs.claim('survey', () => void this.stopSurvey())
    return this.surveyAsPartOfJob(options).finally(release)
  }

  /** For a job that holds the slot itself. */
  surveyAsPartOfJob({
    seconds = SURVEY_SECONDS,
    bluetooth = true,
  }: SurveyOptions = {}): Promise<MeshMap | null> {
    const { clock, devices } = this.host.tools
    const watch = this.watch(this.simulated)!
    this.keep(watch)
    watch.evidence = new Evidence()
    const startedAt = clock.now()
    const endsAt = startedAt + seconds * 1000
    const status: MeshSurvey = { running: true, startedAt, endsAt, hurried: false, problem: null }
    const stop = new AbortController()
    const stopScan = bluetooth ? devices.watch() : null

    const listen = async (): Promise<void> => {
      await this.hurry(status)
      while (clock.now() < endsAt) {
        await sleep(clock, Math.min(SURVEY_CHECK_MS, endsAt - clock.now()), stop.signal)
        const map = mapOf(watch)
        if (map && isSettled(map)) return
      }
    }
    const ended = listen()
      .catch((error: unknown) => {
        if (!stop.signal.aborted) status.problem = toStudioError(error).toJSON()
      })
      .then(() => {
        stopScan?.()
        status.running = false
        const map = mapOf(watch)
        const ranInFull = clock.now() - startedAt >= SURVEY_SECONDS * 1000
        this.keep(watch, ranInFull || (map !== null && isSettled(map)))
        return map
      })
    this.latestSurvey = { status, stop, ended }
    return ended
  }

  async stopSurvey(): Promise<void> {
    this.latestSurvey?.stop.abort()
    await this.latestSurvey?.ended
  }

  async close(): Promise<void> {
    const stopped = this.stopSurvey()
    for (const watch of this.watches.values()) this.keep(watch)
    this.watches.clear()
    this.latestSurvey = this.problem = null
    await stopped
  }

  /** It only clears each stone's list of neighbours, in RAM. The mesh does not route by that list. */
  private async hurry(survey: MeshSurvey): Promise<void> {
    const { status, control } = this.dongle
    if (!status.inSite || status.replayed) return
    try {
      await control.send('meshCommand', {
        broadcast: true,
        acked: false,
        timeoutOrTransmissions: RESET_TRANSMISSIONS,
        stoneIds: [],
        innerHex: toHex(encodeControl(COMMANDS.resetMeshTopology.type, new Uint8Array(0))),
      })
      await control.send('resetMeshTopology')
      survey.hurried = true
    } catch (error) {
      survey.problem = toStudioError(error).toJSON()
    }
  }

  private watch(simulated: boolean): Watch | null {
    const { openSite: site, tools } = this.host
    if (!site) return null
    if (!this.watches.has(simulated))
      this.watches.set(simulated, { site, simulated, evidence: new Evidence(), keptAt: tools.clock.now() })
    return this.watches.get(simulated)!
  }

  private keptOf(watch: Watch): MeshMap | null {
    if (watch.kept === undefined)
      watch.kept = readKeptMap(this.host.tools.workspace, watch.site.site.id, watch.simulated)
    return watch.kept
  }

  /** A failure shows in the view, and must not break the scan or the command that brought the evidence. */
  private keep(watch: Watch, evenIfItSaysLess = false): void {
    const { workspace, clock } = this.host.tools
    watch.keptAt = clock.now()
    try {
      const map = mapOf(watch)
      if (!map || (map.links.length === 0 && !evenIfItSaysLess)) return
      // Another process may have surveyed meanwhile.
      watch.kept = undefined
      if (!evenIfItSaysLess && !supersedes(map, this.keptOf(watch))) return
      keepMap(workspace, watch.site.site.id, map)
      watch.kept = map
      this.problem = null
    } catch (error) {
      this.problem = toStudioError(error).toJSON()
    }
  }

  private note(simulated: boolean, hear: (evidence: Evidence, at: number) => void): void {
    const watch = this.watch(simulated)
    if (!watch) return
    const now = this.host.tools.clock.now()
    hear(watch.evidence, now)
    if (now - watch.keptAt >= KEEP_EVERY_MS && !this.latestSurvey?.status.running) this.keep(watch)
  }

  private onDongleStatus({ inSite }: DongleStatus): void {
    for (const watch of this.watches.values()) {
      if (inSite || watch.evidence.dongleSince === null) continue
      this.keep(watch)
      watch.evidence.interruptReports()
    }
  }

  private onMessage({ name, value }: StoneMessage): void {
    if (name !== 'neighbourRssi' && name !== 'meshState' && name !== 'serviceData') return
    const { inSite, simulated, stoneId } = this.dongle.status
    if (!inSite || stoneId === null) return
    this.note(simulated, (evidence, at) => {
      evidence.dongleId = stoneId
      evidence.dongleSince ??= at
      if (name === 'neighbourRssi') evidence.hearReport(value, at)
      else if (name === 'serviceData') hearAdvertised(evidence, stoneId, value, at)
      else if (value.stoneId !== stoneId) evidence.hearMeshState(value.stoneId, at)
    })
  }

  private onAdvertisement({ senderId, packet }: StateReport): void {
    const { devices, radio } = this.host.tools
    const stoneId = senderId === null ? null : devices.get(senderId)?.stoneId
    if (stoneId)
      this.note(radio.status.simulated, (evidence, at) => hearAdvertised(evidence, stoneId, packet, at))
  }
}

function hearAdvertised(evidence: Evidence, advertiser: number, packet: ServiceData, at: number): void {
  if (isRelayed(packet)) evidence.hearRelayed(packet.stoneId, advertiser, packet.externalRssi ?? 0, at)
  else evidence.hearDirectly(advertiser, packet, at)
}

function mapOf({ site, simulated, evidence }: Watch): MeshMap | null {
  if (evidence.since === null) return null
  const records = site
    .ledger(simulated)
    .list()
    .filter(({ stage }) => stage !== 'reserved')
  return analyse(evidence, { name: site.site.name, simulated, records })
}

/** Until each list is whole, a stone without a record may still turn up. */
const isSettled = (map: MeshMap): boolean =>
  meshUnknowns(map).length === 0 &&
  map.stones.every(
    ({ neighbours, isolated }) => isolated === 'yes' || neighbours === 'complete' || neighbours === 'full',
  )
