import type { NamedDevice } from '../../../shared/api/devices.ts'
import { errorText, StudioError, toStudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import type { Finding, HealthReport, HealthStatus } from '../../../shared/api/health.ts'
import { DAY_MS } from '../../../shared/api/history.ts'
import type { Inspection } from '../../../shared/api/inspection.ts'
import { GENERATIONS } from '../../../shared/protocol/legacy/generations.ts'
import { every } from '../../support/clock.ts'
import type { Cancel } from '../../support/clock.ts'
import { ChangeStore } from '../../workspace/change-store.ts'
import { KeptStore } from '../../workspace/kept-store.ts'
import type { Config } from '../config/config.ts'
import type { Host } from '../context.ts'
import type { Dongle } from '../dongle/dongle.ts'
import type { History, HistorySource } from '../history/history.ts'
import type { Inspector } from '../inspector/inspector.ts'
import { readKeptMap } from '../mesh-map/kept-map.ts'
import type { MeshMapper } from '../mesh-map/mesh-mapper.ts'
import { recordOf } from '../monitor/naming.ts'
import { judgeClocks } from './clock-rules.ts'
import { factsOf } from './facts.ts'
import type { StoneFacts } from './facts.ts'
import { judge } from './judge.ts'
import { judgeKeys } from './key-rules.ts'
import { judgeMesh } from './mesh-rules.ts'
import { Notes } from './notes.ts'
import type { Heard } from './notes.ts'
import { noteInspection, noteReport } from './observe.ts'
import type { Sample } from './observe.ts'
import { isSilent } from './stone-rules.ts'

const TICK_MS = 1000
/** After a longer stall, such as the computer's sleep, the time in between was not listened to. */
const MAX_TICK_MS = 10_000
/** Reading a full site's records costs more than the rest of a tick, and a new stone can wait this long. */
const RECORDS_READ_MS = 10_000
/** Some adapters do not scan while a job connects, and silence then proves nothing. */
const DEAF_AFTER_MS = 5000
/** A stone that was heard this lately is in range. */
const IN_RANGE_MS = 15_000
const VISIT_ATTEMPTS = 2

interface Sources {
  readonly history: History
  readonly inspector: Inspector
  readonly config: Config
  readonly dongle: Dongle
  readonly meshmap: MeshMapper
}

/** Takes notes of whatever is heard while a site is open, visits stones when asked, and judges both. */
export class Health {
  private readonly notes: Notes
  private readonly stopObserving: Cancel
  private readonly listeners = new Set<Cancel>()
  private stretch: { source: HistorySource; from: number; to: number } | null = null
  private lastReportAt = 0
  private recordsReadAt = 0
  private progress: HealthStatus['check'] = null
  private survey: Promise<unknown> | null = null

  constructor(
    private readonly host: Host,
    private readonly sources: Sources,
  ) {
    this.notes = new Notes(host.tools)
    this.stopObserving = host.tools.devices.reports.on((report) => this.observe(report))
  }

  get problem(): ErrorInfo | null {
    return this.notes.problem
  }

  /** The open findings, the worst first, as last observed by any process. Needs no radio and no keys. */
  findings(source?: HistorySource): Finding[] {
    return this.report(source).findings
  }

  /** The findings, with what was not checked. */
  report(source = this.sources.history.current): HealthReport {
    const { openSite, tools } = this.host
    const { meshmap } = this.sources
    const { site, simulated } = source
    const map =
      openSite?.site.id === site.id
        ? meshmap.latest(simulated)
        : readKeptMap(tools.workspace, site.id, simulated)
    const stones = this.facts(source)
    const { sites } = this.host
    const keys = tools.workspace.vaultState === 'unlocked' ? sites.keysOf(site) : null
    const current = sites.get(site.name)
    const clocks = judgeClocks(stones, current, tools.clock.now())
    return judge(stones, [clocks, judgeMesh(map, stones), judgeKeys(current, keys)], simulated)
  }

  /** By stone id, the hash that each stone last advertised over its rules. */
  advertisedRules(source: HistorySource): Map<number, NonNullable<Heard['rules']>> {
    const notes = [...this.notes.all(source).heard.values()].sort((a, b) => a.at - b.at)
    return new Map(notes.flatMap(({ stoneId, rules }) => (rules ? [[stoneId, rules]] : [])))
  }

  status(): HealthStatus {
    const check = this.progress && { ...this.progress }
    return { ...this.report(), check, surveying: this.survey !== null, problem: this.problem }
  }

  /** How many recorded stones were not heard since then, and are not yet called silent. */
  awaited(since: number): number {
    const isAwaited = (facts: StoneFacts): boolean => (facts.lastHeardAt ?? 0) < since && !isSilent(facts)
    return this.facts(this.sources.history.current).filter((facts) => facts.record && isAwaited(facts)).length
  }

  /** Holds the scan. Only this listening counts towards calling a stone silent. */
  listen(): Cancel {
    const { devices, clock } = this.host.tools
    const tick = (): void => {
      this.sampleOldStones()
      this.countListening()
    }
    const stops = [devices.watch(), every(clock, TICK_MS, tick)]
    const stop = (): void => {
      for (const cancel of stops) cancel()
      this.listeners.delete(stop)
      if (this.listeners.size === 0) this.stretch = null
    }
    this.listeners.add(stop)
    this.countListening()
    return stop
  }

  /** Visits the site's stones that were just heard, and changes no setting. With a dongle it starts a survey too. */
  async check(): Promise<void> {
    const { host } = this
    const source = this.sources.history.current
    host.tools.jobs.refuseWhileBusy()
    const waiting = this.onAir(source).filter(
      ({ validated, unencrypted, name, via }) =>
        via !== 'mesh' && (validated || (unencrypted && name !== null)),
    )
    if (waiting.length === 0) {
      const cause = `No stone of ${source.site.name} is in range.`
      throw new StudioError('NO_SCANS_RECEIVED', cause, 'Move closer, or listen longer.')
    }
    const release = host.tools.jobs.claim('health', () => this.cancel())
    this.surveyMesh(source)
    const progress = (this.progress = { done: 0, total: waiting.length, cancelled: false })
    const work = async (): Promise<void> => {
      for (let device = waiting.shift(); device && !progress.cancelled; device = waiting.shift()) {
        await this.visit(source, device.id)
        progress.done++
      }
    }
    // One link stays free for whatever the user does meanwhile.
    const workers = Array.from({ length: Math.max(1, host.tools.links.maxLinks - 1) }, work)
    await Promise.all(workers)
    this.progress = null
    if (this.survey) void this.survey.then(release)
    else release()
    this.notes.save()
  }

  /** The survey of the mesh that a check started takes longer than its visits. */
  async whenSurveyed(): Promise<void> {
    await this.survey
  }

  /** The visits under way finish. */
  cancel(): void {
    if (this.survey) void this.sources.meshmap.stopSurvey()
    if (this.progress) this.progress.cancelled = true
  }

  /** Writes what is still waiting. Look at `problem` afterwards. */
  flush(): void {
    this.notes.save()
  }

  close(): void {
    for (const stop of [...this.listeners]) stop()
    this.stopObserving()
    this.noteInspections()
    this.flush()
  }

  private get openSource(): HistorySource | null {
    return this.host.openSite && this.sources.history.current
  }

  private surveyMesh({ simulated }: HistorySource): void {
    const { dongle, meshmap } = this.sources
    if (!dongle.status.inSite || dongle.status.simulated !== simulated) return
    this.survey = meshmap.surveyAsPartOfJob().finally(() => (this.survey = null))
  }

  private onAir(source: HistorySource): NamedDevice[] {
    const { host } = this
    if (host.openSite?.site.id !== source.site.id) return []
    const since = host.tools.clock.now() - IN_RANGE_MS
    return host
      .namedDevices()
      .filter(({ id, lastSeen }) => lastSeen >= since && host.isSimulated(id) === source.simulated)
  }

  private facts(source: HistorySource): StoneFacts[] {
    const { sites, tools } = this.host
    const { history, config } = this.sources
    this.noteInspections()
    const now = Math.round(tools.clock.now())
    const ledger = sites.ledger(source.site, source.simulated)
    return factsOf({
      now,
      records: ledger.list(),
      rules: new KeptStore(ledger).all('rules'),
      notes: this.notes.all(source),
      summaries: history.summary({ from: now - DAY_MS, to: now }, source),
      profiles: config.profiles.list(),
      changedAt: new ChangeStore(tools.workspace, source.site).lastChanges(source.simulated),
      devices: this.onAir(source),
    })
  }

  private observe(report: Sample): void {
    const source = this.openSource
    if (!source) return
    this.lastReportAt = report.at
    const sender = report.source === 'direct' ? report.senderId : null
    const name = sender ?? `#${report.stoneId}`
    const mac = sender === null ? null : (this.host.tools.devices.get(sender)?.mac ?? null)
    const known = this.notes.get(source, 'heard', name)
    this.notes.put(source, 'heard', name, noteReport(known, report, mac, this.host.timeZone))
  }

  /** Firmware before 3 makes no reports. One without encryption is the site's only when the records say so. */
  private sampleOldStones(): void {
    const { tools, openSite } = this.host
    for (const device of tools.devices.all()) {
      const { id, generation, mode, state, rssi, lastSeen: at } = device
      if (!generation || GENERATIONS[generation].advertisingKey === 'serviceDataKey' || mode !== 'normal')
        continue
      const record = openSite && recordOf(device, openSite.ledger().list())
      const stoneId = device.unencrypted ? record?.stoneId : device.stoneId
      if (stoneId && state && tools.clock.now() - at <= TICK_MS)
        this.observe({ stoneId, at, source: 'direct', senderId: id, rssi, state })
    }
  }

  private countListening(): void {
    const { clock, radio } = this.host.tools
    const [source, now, last] = [this.openSource, clock.now(), this.stretch]
    this.stretch = null
    if (!source) return
    const hasDongle = (): boolean => this.onAir(source).some(({ via, validated }) => via && validated)
    if (radio.status.state !== 'ready' && !hasDongle()) return
    if (now - this.lastReportAt > DEAF_AFTER_MS && this.host.tools.jobs.busy) return
    const isSameSite = last?.source.site.id === source.site.id && last.source.simulated === source.simulated
    const from = last && isSameSite && now >= last.to && now - last.to <= MAX_TICK_MS ? last.from : now
    this.stretch = { source, from, to: now }
    this.notes.put(source, 'listening', String(from), { at: now, from, to: now })
    if (from !== now && now - this.recordsReadAt < RECORDS_READ_MS) return
    this.recordsReadAt = now
    for (const { stoneId, stage } of this.host.sites.ledger(source.site, source.simulated).list()) {
      if (stage !== 'reserved' && !this.notes.get(source, 'awaited', String(stoneId)))
        this.notes.put(source, 'awaited', String(stoneId), { at: now })
    }
  }

  /** What the user read in the Inspector counts as a visit too. */
  private noteInspections(): void {
    for (const inspection of this.sources.inspector.all()) this.noteInspection(inspection)
  }

  private noteInspection(inspection: Inspection): void {
    const { openSite, tools } = this.host
    const { deviceId, simulated, at, mode } = inspection
    if (!openSite || mode !== 'normal') return
    const source = { site: openSite.site, simulated }
    const before = this.notes.get(source, 'visit', deviceId)
    if (before && before.at >= at && before.at <= tools.clock.now()) return
    const mac = this.host.namedDevices().find(({ id }) => id === deviceId)?.mac
    const recorded = (mac && openSite.ledger(simulated).byMac(mac)?.firmware) || null
    this.notes.put(source, 'visit', deviceId, noteInspection(before, inspection, recorded))
  }

  /** Never throws: a failure becomes a note. */
  private async visit(source: HistorySource, deviceId: string): Promise<void> {
    const { inspector, config } = this.sources
    const { tools } = this.host
    for (let attempt = 1; ; attempt++) {
      try {
        this.noteInspection(await inspector.inspect(deviceId))
        const profile = config.profileOf(deviceId)
        const drift = await config.drift(deviceId, profile)
        if (drift && profile)
          this.notes.put(source, 'drift', deviceId, {
            ...drift,
            at: tools.clock.now(),
            settings: profile.settings,
          })
        return
      } catch (error) {
        if (attempt < VISIT_ATTEMPTS && !this.progress?.cancelled) continue
        const reason = errorText(toStudioError(error))
        return this.notes.put(source, 'failure', deviceId, { at: tools.clock.now(), reason })
      }
    }
  }
}
