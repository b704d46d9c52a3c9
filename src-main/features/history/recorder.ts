/** Gathers reports, and writes them once a second. */
import { toStudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import type { Database } from '../../workspace/database.ts'
import type { StateReport } from '../monitor/device-list.ts'
import { writeReports } from './writer.ts'
import type { Scope } from './writer.ts'

const WRITE_AFTER_MS = 1000
/** A locked file holds the process up for each attempt. */
const RETRY_AFTER_MS = 30_000
/** While the file cannot be written, each stone's oldest reports give way. */
const MAX_WAITING_PER_STONE = 240

export class Recorder {
  /** Why the last write failed. */
  problem: ErrorInfo | null = null
  private readonly waiting = new Map<string, { scope: Scope; reports: StateReport[] }>()
  private cancelWrite: Cancel | null = null

  constructor(
    private readonly open: () => Database,
    private readonly clock: Clock,
    private readonly expire: (now: number) => void,
  ) {}

  add(scope: Scope, report: StateReport): void {
    const key = `${scope.siteId} ${scope.simulated} ${report.stoneId}`
    const batch = this.waiting.get(key) ?? { scope, reports: [] }
    this.waiting.set(key, batch)
    if (batch.reports.push({ ...report, at: Math.round(report.at) }) > MAX_WAITING_PER_STONE)
      batch.reports.shift()
    this.cancelWrite ??= this.clock.after(this.problem ? RETRY_AFTER_MS : WRITE_AFTER_MS, () => this.write())
  }

  /** Never throws: a full disk must not stop the scan, or a job that relies on it. */
  write(): void {
    this.cancelWrite?.()
    this.cancelWrite = null
    if (this.waiting.size === 0) return
    try {
      const database = this.open()
      database.transaction(() => {
        // Read with the lock held, so that nothing another process wrote lies in the future.
        const now = Math.round(this.clock.now())
        for (const { scope, reports } of this.waiting.values()) writeReports(database, scope, reports, now)
        this.expire(now)
      })
      this.waiting.clear()
      this.problem = null
    } catch (error) {
      this.problem = toStudioError(error).toJSON()
    }
  }
}
