import { CLOCK_WARNING, DUE_REASONS } from '../../../shared/api/clocks.ts'
import type { ClockRefresh, ClockRow, ClocksView, DueReason, DueStone } from '../../../shared/api/clocks.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { isTestable } from '../../../shared/api/handover.ts'
import type { SitePlace, StoneRecord } from '../../../shared/api/sites.ts'
import { isPossibleDate, requirePossibleDate } from '../../../shared/stone-time.ts'
import { SUN_TOLERANCE_S } from '../../../shared/sun.ts'
import type { StoneSession } from '../../stone/session.ts'
import { SUN_THROTTLE_MS } from '../../stone/sun-times.ts'
import { isSetUp } from '../../workspace/ledger.ts'
import type { Host } from '../context.ts'
import { chooseStones } from '../handover/acceptance.ts'
import type { Choice } from '../handover/acceptance.ts'
import type { JobQueue } from '../jobs/job-queue.ts'
import { startClockJob } from './clock-job.ts'
import { HeardClocks } from './heard-clocks.ts'
import { refreshClockAndSun } from './refresh.ts'
import { sunAgeOf } from './sun-age.ts'

interface RefreshOptions extends Choice {
  /** Accepts `CLOCK_WARNING`. */
  confirmed?: boolean
  idleTimeoutMs?: number
}

/** Keeps the clocks and sun times of the selected site right. */
export class Clocks {
  private readonly heard = new HeardClocks()
  /** By MAC, until when a stone will take no sun times. */
  private readonly sunRefusedUntil = new Map<string, number>()
  private latest: JobQueue<ClockRow> | null = null

  constructor(private readonly host: Host) {
    host.tools.devices.reports.on((report) => this.heard.hear(report))
    host.siteChanges.on(() => {
      this.dismiss()
      this.heard.clear()
      this.sunRefusedUntil.clear()
    })
  }

  get queue(): JobQueue<ClockRow> {
    if (this.latest) return this.latest
    throw new StudioError('WRONG_STATE', 'No refresh of the clocks was started.', 'Start one first.')
  }

  view(): ClocksView {
    const records = this.host.requireSite().ledger().list().filter(isTestable)
    const due = this.due().flatMap((stone) => {
      const record = records.find(({ mac }) => mac === stone.mac)
      return record ? { ...stone, name: record.name, room: record.room } : []
    })
    return { stones: records.length, due, job: this.latest?.snapshot() ?? null }
  }

  /** Refreshes some stones, or the whole site. The radio must have started. */
  start({ confirmed, idleTimeoutMs, ...choice }: RefreshOptions = {}): JobQueue<ClockRow> {
    const { tools } = this.host
    tools.jobs.refuseWhileBusy()
    requirePossibleDate(tools.clock.now())
    const ledger = this.host.requireSite().ledger()
    const records = chooseStones(ledger, choice, 'refresh')
    if (!confirmed) throw new StudioError('CONFIRMATION_REQUIRED', CLOCK_WARNING, 'Confirm it to go on.')
    const refresh = this.refreshStone.bind(this)
    return (this.latest = startClockJob({ ...tools, ledger }, records, refresh, idleTimeoutMs))
  }

  /** Forgets a job that has ended. */
  dismiss(): void {
    this.latest?.refuseWhileRunning()
    this.latest = null
  }

  /**
   * The stones that a visit would help now, those with a bad clock first. It starts no scan: a clock is
   * judged only if the stone was heard lately. Nothing is due while this computer's own date is impossible.
   * `simulated` chooses the records, by default those of the radio.
   */
  due(simulated?: boolean): DueStone[] {
    const { host } = this
    const now = host.tools.clock.now()
    if (!host.openSite || !isPossibleDate(now)) return []
    const ledger = host.openSite.ledger(simulated)
    const { place } = ledger
    const order = Object.keys(DUE_REASONS)
    return ledger
      .list()
      .flatMap((record) => {
        const { mac, stoneId } = record
        if (mac === null || !isSetUp(record) || record.inDfu) return []
        const reason =
          this.heard.problemOf(stoneId, now, place.timeZone) ?? this.sunProblem(record, place, now)
        return reason ? [{ mac, reason, why: DUE_REASONS[reason] }] : []
      })
      .sort((a, b) => order.indexOf(a.reason) - order.indexOf(b.reason))
  }

  /**
   * Sets what is needed on one connected stone, reads it back and records it. Rules may switch its load as a
   * result. Throws STONE_BUSY when it does not take the time; sun times that it does not take are an outcome.
   */
  async refreshStone(stone: StoneSession, mac: string, onClock?: () => void): Promise<ClockRefresh> {
    const { host } = this
    if (stone.mode === 'setup') {
      const cause = 'The stone is in setup mode, so it was factory reset.'
      throw new StudioError('DIFFERENT_MODE_THAN_REQUIRED', cause, 'Run its plan again.')
    }
    const ledger = host.requireSite().ledger(host.isSimulated(mac))
    const result = await refreshClockAndSun(stone.control, ledger, mac, onClock)
    const record = ledger.byMac(mac)
    if (!record) return result
    this.heard.proved(record.stoneId, ledger.now)
    if (result.sun === 'busy') this.sunRefusedUntil.set(mac, ledger.now + SUN_THROTTLE_MS)
    else if (result.sun === 'unsupported') this.sunRefusedUntil.set(mac, Infinity)
    else this.sunRefusedUntil.delete(mac)
    return result
  }

  private sunProblem(record: StoneRecord, place: SitePlace, now: number): DueReason | null {
    const age = sunAgeOf(record, place, now)
    if (!age || now < (this.sunRefusedUntil.get(record.mac!) ?? 0)) return null
    if (age.seconds === null) return 'sunNeverSet'
    if (age.zoneChanged) return 'zoneChanged'
    return age.seconds > SUN_TOLERANCE_S ? 'sunStale' : null
  }
}
