import { setImmediate as nextTurn } from 'node:timers/promises'
import { StudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import { DAY_MS, keptMs, RETENTION_DAYS } from '../../../shared/api/history.ts'
import type { HistoryChart, HistoryStatus, HistoryStone } from '../../../shared/api/history.ts'
import type { StoneSummary, TimeWindow } from '../../../shared/api/history.ts'
import type { Site } from '../../../shared/api/sites.ts'
import { plural } from '../../../shared/format.ts'
import type { Cancel } from '../../support/clock.ts'
import type { Database } from '../../workspace/database.ts'
import type { Tools } from '../context.ts'
import type { Sites } from '../sites/sites.ts'
import { startOf } from './bucket.ts'
import { chartOf } from './chart.ts'
import { Expiry } from './expiry.ts'
import type { Horizons } from './expiry.ts'
import { tableOf } from './export.ts'
import type { ExportOptions, HistoryTable } from './export.ts'
import { HistoryReader, storedWindow } from './reader.ts'
import { Recorder } from './recorder.ts'
import { HISTORY_FILE, HISTORY_FORMAT } from './schema.ts'
import { summariesOf } from './summary.ts'
import { prune, writePast } from './writer.ts'
import type { Past } from './writer.ts'

const RETENTION_SETTING = 'history retention days'
/** `now` is rounded down, and another process may write meanwhile. */
const CLOCK_SLACK_MS = 60_000

/** Which history to read. It needs no keys. */
export interface HistorySource {
  site: Site
  simulated: boolean
}

function checked<Window extends TimeWindow>(window: Window): Window {
  if (window.from <= window.to) return window
  throw new StudioError('INVALID_INPUT', 'The period ends before it starts.', 'Give the earlier time first.')
}

/** Records whatever is heard while a site is open, and reads it back. */
export class History {
  private readonly recorder: Recorder
  private readonly expiry = new Expiry()
  private readonly stopListening: Cancel
  private stopScan: Cancel | null = null

  constructor(
    private readonly tools: Tools,
    private readonly sites: Sites,
    private readonly openSite: () => Site | undefined,
  ) {
    this.recorder = new Recorder(
      () => this.database,
      tools.clock,
      (now) => this.expire(now),
    )
    this.stopListening = tools.devices.reports.on((report) => {
      const site = openSite()
      if (!site) return
      const { simulated } = tools.radio.status
      this.recorder.add({ siteId: site.id, simulated, timeZone: sites.timeZoneOf(site) }, report)
    })
  }

  /** The open site's, as the radio is real or simulated. */
  get current(): HistorySource {
    const site = this.openSite()
    if (site) return { site, simulated: this.tools.radio.status.simulated }
    throw new StudioError('WRONG_STATE', 'No site is selected.', 'Create, import or select a site first.')
  }

  get problem(): ErrorInfo | null {
    return this.recorder.problem
  }

  get retentionDays(): number {
    return this.tools.workspace.setting<number>(RETENTION_SETTING) ?? RETENTION_DAYS.default
  }

  /** Of all sites. Space that was freed stays in the file, and is used again. */
  get usedBytes(): number {
    return this.database.get<{ bytes: number }>(
      `SELECT (page_count - freelist_count) * page_size AS bytes
       FROM pragma_page_count, pragma_freelist_count, pragma_page_size`,
    )!.bytes
  }

  get keepsRecording(): boolean {
    return this.stopScan !== null
  }

  /** Holds the scan, so that recording goes on while nothing else listens. */
  keepRecording(on: boolean): void {
    if (on) {
      this.stopScan ??= this.tools.devices.watch()
    } else {
      this.stopScan?.()
      this.stopScan = null
    }
  }

  /** For all sites of the workspace. A shorter time deletes by the calendar, which needs `confirmed`. */
  async setRetention(days: number, confirmed = false): Promise<void> {
    const { database, tools } = this
    const keepFrom = Math.round(tools.clock.now()) - days * DAY_MS
    const deletes = days < this.retentionDays && (storedWindow(database)?.from ?? Infinity) < keepFrom
    if (deletes && !confirmed) {
      const day = new Date(keepFrom).toLocaleDateString('sv')
      throw new StudioError(
        'CONFIRMATION_REQUIRED',
        `This deletes the history older than ${plural(days, 'day')}, of every site: all from before ${day}.`,
        'Export what you need first, then confirm it.',
      )
    }
    tools.workspace.saveSetting(RETENTION_SETTING, days)
    while (deletes && database.transaction(() => prune(database, () => keepFrom))) await nextTurn()
  }

  /** The site's stones, and any other id that was heard under its keys. */
  stones(source = this.current): HistoryStone[] {
    const heard = new Map(
      this.reader(source)
        .stones()
        .map(({ stoneId, lastAt }) => [stoneId, lastAt]),
    )
    const ledger = this.sites.ledger(source.site, source.simulated)
    const records = new Map(ledger.list().map((record) => [record.stoneId, record]))
    return [...new Set([...records.keys(), ...heard.keys()])]
      .sort((a, b) => a - b)
      .map((stoneId) => {
        const { name = `Stone ${stoneId}`, room = null, mac = null } = records.get(stoneId) ?? {}
        return { stoneId, name, room, mac, lastHeardAt: heard.get(stoneId) ?? null }
      })
  }

  status(): HistoryStatus {
    const { retentionDays, usedBytes, problem } = this
    const now = startOf(this.tools.clock.now(), 1000)
    const reader = this.reader(this.current)
    const { from, to } = reader.narrow({ from: 0, to: Infinity }, reader.stones())
    return {
      now,
      firstAt: from <= to ? Math.min(now, from) : now,
      lastAt: to > now + CLOCK_SLACK_MS ? to : now,
      keepRecording: this.keepsRecording,
      retentionDays,
      usedBytes,
      problem,
      stones: this.stones(),
    }
  }

  chart(stoneIds: number[], window: TimeWindow, source = this.current): HistoryChart {
    return chartOf(this.reader(source), stoneIds, checked(window))
  }

  /** A line for each stone that was ever heard, up to the latest report. */
  summary(window: TimeWindow, source = this.current, maxSteps?: number): StoneSummary[] {
    if (!this.problem) this.recorder.write()
    return summariesOf(this.reader(source), checked(window), maxSteps)
  }

  table(options: ExportOptions, source = this.current): HistoryTable {
    return tableOf(this.reader(source), () => this.stones(source), checked(options))
  }

  /** Made-up history, so it is always that of a simulated stone. Add it before the stone is heard. */
  addSimulatedPast(site: Site, stoneId: number, past: Past): void {
    const { database } = this
    database.transaction(() => writePast(database, { siteId: site.id, simulated: true }, stoneId, past))
  }

  /** Writes what is still waiting. Look at `problem` afterwards. */
  flush(): void {
    this.recorder.write()
  }

  close(): void {
    this.stopListening()
    this.keepRecording(false)
    this.flush()
  }

  private get database(): Database {
    return this.tools.workspace.file(HISTORY_FILE, HISTORY_FORMAT)
  }

  private horizons(end?: number): Horizons {
    return this.expiry.horizons(this.database, this.tools.clock.now(), this.retentionDays, end)
  }

  /** A row goes once it is too old both in recorded time and by the clock. */
  private expire(now: number): void {
    const [horizons, retentionDays] = [this.horizons(), this.retentionDays]
    prune(this.database, (tier) => Math.min(horizons[tier.name], now - keptMs(tier, retentionDays)))
  }

  private reader({ site, simulated }: HistorySource): HistoryReader {
    return new HistoryReader(this.database, { siteId: site.id, simulated }, (end) => this.horizons(end))
  }
}
