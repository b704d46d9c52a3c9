import type { Device } from '../../../shared/api/devices.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import type { JobControl, JobRow, JobSnapshot, QueueState } from '../../../shared/api/jobs.ts'
import { formatDuration } from '../../../shared/format.ts'
import type { Cancel } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import type { Job, QueueTools } from './job.ts'
import { Run, waitingFor, withWarning } from './run.ts'
import type { RowChanges } from './run.ts'

/** Time enough to walk to the next floor. */
export const DEFAULT_IDLE_TIMEOUT_MS = 30 * 60_000

/** Why a row is still waiting when its run ends. */
function unfinishedBecause(row: JobRow): ErrorInfo {
  const again = 'Run it again.'
  if (row.mac === null) {
    const remedy = 'Add its MAC address, or run the plan in the app or a terminal and choose it there.'
    return { code: 'CONFIRMATION_REQUIRED', message: 'No stone was chosen for this row.', remedy }
  }
  if (row.waitingFor === 'stone') {
    const remedy = `Check its MAC address and its power, and move closer. ${again}`
    return { code: 'NO_SCANS_RECEIVED', message: 'The stone was not heard.', remedy }
  }
  const when = row.status === 'active' ? 'before this stone was verified' : "before this stone's turn"
  return { code: 'CANCELLED', message: `The run ended ${when}.`, remedy: again }
}

/** Does a job on many stones, each when it is heard, and gives the user the controls over that. */
export class JobQueue<Row extends JobRow> {
  readonly changes = new Emitter<Row>()
  /** A run is over. */
  readonly ended = new Emitter()
  private readonly tasks = new Map<Row, AbortController>()
  protected job: Job<Row> | null = null
  private run: Run<Row> | null = null
  private stopping = false
  private stoppedBecause: string | null = null
  private timedOut = false
  private releaseSlot: Cancel = () => {}
  private stopIdleTimer: Cancel = () => {}

  constructor(
    readonly rows: readonly Row[],
    readonly steps: Record<string, string>,
    protected readonly tools: QueueTools,
  ) {}

  get state(): QueueState {
    if (!this.run) return 'idle'
    return this.stopping ? 'stopping' : this.run.paused ? 'paused' : 'running'
  }

  /** Whether a timeout ended the last run, as opposed to a person or a fault. */
  get ranOutOfTime(): boolean {
    return this.timedOut
  }

  snapshot(): JobSnapshot<Row> {
    const heard = this.rows.filter((row) => row.status === 'active' || row.waitingFor === 'turn')
    return {
      state: this.state,
      rows: this.rows.map((row) => ({ ...row })),
      secondsLeft: this.run?.pace.secondsFor(heard.length) ?? null,
      steps: this.steps,
      stoppedBecause: this.stoppedBecause,
    }
  }

  /** Works on every row that is not skipped and, unless `again`, not done. */
  begin(job: Job<Row>, again = false): void {
    this.tools.jobs.refuseWhileBusy()
    this.job = job
    this.launch(this.rows.filter(({ status }) => status !== 'skipped' && (status !== 'done' || again)))
  }

  /** For a service that is about to forget this queue. */
  refuseWhileRunning(): void {
    if (this.run) this.tools.jobs.refuseWhileBusy()
  }

  /** Resolves when no row is left to work on, or the run was stopped. */
  whenIdle(): Promise<void> {
    return new Promise((resolve) => {
      if (!this.run) return resolve()
      const stop = this.ended.on(() => {
        stop()
        resolve()
      })
    })
  }

  setPaused(paused: boolean): void {
    this.run?.setPaused(paused)
    this.noteActivity()
  }

  /** Starts a row afresh. Before the first run, it only makes the row ready for that run. */
  retry(rowNumber: number): void {
    const row = this.rowOf(rowNumber)
    if (this.tasks.has(row) || this.stopping) {
      throw new StudioError('WRONG_STATE', `Row ${rowNumber} is still in the queue.`, 'Wait a moment.')
    }
    if (!this.run) this.tools.jobs.refuseWhileBusy()
    if (this.job) this.launch([row])
    else if (row.status !== 'done') this.change(row, waitingFor('start'))
  }

  skip(rowNumber: number): void {
    const row = this.rowOf(rowNumber)
    if (row.status === 'active' || row.status === 'done') {
      throw new StudioError(
        'WRONG_STATE',
        `Row ${rowNumber} is in progress or done.`,
        'Only an open row can be skipped.',
      )
    }
    const warning = this.tasks.has(row) && this.run?.loadWarning(row)
    if (warning) {
      const cause = `Row ${rowNumber} is half done. ${warning}`
      throw new StudioError('WRONG_STATE', cause, 'Let it finish, or cancel the run.')
    }
    this.change(row, { status: 'skipped', waitingFor: null })
    this.tasks.get(row)?.abort()
    this.endIfFinished()
  }

  /** Starts no more stones, and lets those in progress finish. */
  cancel(reason = 'The run was cancelled.', { timedOut = false } = {}): void {
    if (!this.run) return
    this.stopping = true
    this.stoppedBecause = reason
    this.timedOut = timedOut
    for (const task of this.tasks.values()) task.abort()
    this.endIfFinished()
  }

  /** Also cuts off the stones in progress. The next run finishes them. */
  abort(reason: string, { timedOut = false } = {}): void {
    this.run?.end()
    this.cancel(reason, { timedOut })
  }

  control(control: JobControl): void {
    if ('row' in control) this[control.type](control.row)
    else if (control.type === 'cancel') this.cancel()
    else this.setPaused(control.type === 'pause')
  }

  /** The stones in setup mode that a running job hears. */
  protected newStones(): Device[] {
    return this.run?.finder.newStones() ?? []
  }

  protected launch(rows: Row[]): void {
    const job = this.job!
    if (!this.run) this.releaseSlot = this.tools.jobs.claim(job.kind, (reason) => this.abort(reason))
    this.stoppedBecause = null
    this.timedOut = false
    const run = (this.run ??= new Run<Row>(this.tools, {
      job,
      steps: this.steps,
      wantsStones: () => this.rows.some((row) => row.waitingFor === 'stone' || row.waitingFor === 'choice'),
      change: (row, changes) => this.change(row, changes),
      stop: (reason) => this.cancel(reason),
    }))
    for (const row of rows) {
      const { mac } = row
      const wait = mac === null && job.attended ? 'choice' : 'start'
      this.change(row, { ...waitingFor(wait), failedAttempts: 0, error: null })
      if (mac === null) continue
      const task = new AbortController()
      this.tasks.set(row, task)
      void run.drive(row, mac, task.signal).then(() => {
        this.tasks.delete(row)
        this.endIfFinished()
      })
    }
    this.endIfFinished()
  }

  private endIfFinished(): void {
    const awaitsChoice = !this.stopping && this.rows.some((row) => row.waitingFor === 'choice')
    const { run } = this
    if (!run || this.tasks.size > 0 || awaitsChoice) return
    run.end()
    this.run = null
    this.stopping = false
    this.stopIdleTimer()
    for (const row of this.rows) {
      if (row.status !== 'waiting' && row.status !== 'active') continue
      const error = withWarning(row.error ?? unfinishedBecause(row), run.loadWarning(row))
      this.change(row, { ...waitingFor('start'), error })
    }
    this.releaseSlot()
    this.ended.emit()
  }

  protected change(row: Row, changes: RowChanges<Row>): void {
    Object.assign(row, changes)
    this.noteActivity()
    this.changes.emit(row)
  }

  protected noteActivity(): void {
    this.stopIdleTimer()
    if (!this.run) return
    const timeoutMs = this.job?.idleTimeoutMs ?? DEFAULT_IDLE_TIMEOUT_MS
    this.stopIdleTimer = this.tools.clock.after(timeoutMs, () =>
      this.cancel(`Nothing happened for ${formatDuration(timeoutMs / 1000)}.`, { timedOut: true }),
    )
  }

  protected rowOf(rowNumber: number): Row {
    const found = this.rows.find(({ row }) => row === rowNumber)
    if (found) return found
    throw new StudioError('NOT_FOUND', `There is no row ${rowNumber}.`, 'Use a row number from the list.')
  }
}
