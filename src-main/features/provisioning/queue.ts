import { StudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import type { PlanRow } from '../../../shared/api/plan.ts'
import type { LeaveState, QueueRow, QueueSnapshot, QueueState } from '../../../shared/api/queue.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { formatDuration } from '../../../shared/format.ts'
import type { SiteKeys } from '../../crypto/keys.ts'
import { identify } from '../../stone/operations.ts'
import type { Cancel } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import { matchRecords } from './check-plan.ts'
import { Reservations } from './reservations.ts'
import { Run, waitingFor } from './run.ts'
import type { Entry, QueueTools } from './run.ts'
import { Walk } from './walk.ts'

/** Time enough to walk to the next floor. */
export const DEFAULT_IDLE_TIMEOUT_MS = 30 * 60_000

export interface RunOptions {
  leave: LeaveState
  /** Whether someone is there to choose stones for the rows without a MAC. */
  attended: boolean
  /** Also visits the rows that are done, and sets up again those that were factory reset. */
  recheck?: boolean
  /** The run ends when nothing has happened for this long. */
  idleTimeoutMs?: number
}

function initialRow(planned: PlanRow, record: StoneRecord | undefined): QueueRow {
  const isDone = record?.stage === 'done' && !record.error
  const identity = record && record.stage !== 'reserved' ? record : planned
  return {
    ...planned,
    mac: planned.mac ?? record?.mac ?? null,
    stoneId: identity.stoneId ?? record?.stoneId ?? null,
    major: identity.major,
    minor: identity.minor,
    status: isDone ? 'done' : record?.error ? 'failed' : 'waiting',
    step: null,
    waitingFor: isDone || record?.error ? null : 'start',
    failedAttempts: 0,
    error: record?.error ?? null,
    firmware: record?.firmware ?? null,
    hardware: record?.hardware ?? null,
  }
}

/** Why a row is still waiting when its run ends. */
function unfinishedBecause(row: QueueRow): ErrorInfo {
  const again = 'Run the plan again.'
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

/** A plan's rows, and the installer's controls over them. */
export class ProvisioningQueue {
  readonly changes = new Emitter<QueueRow>()
  readonly walk: Walk
  private readonly entries: Entry[]
  private readonly reservations: Reservations
  private readonly tasks = new Map<Entry, AbortController>()
  private readonly ended = new Emitter()
  private settings: { keys: SiteKeys; options: RunOptions } | null = null
  private run: Run | null = null
  private stopping = false
  private stoppedBecause: string | null = null
  private stopIdleTimer: Cancel = () => {}

  constructor(
    rows: readonly PlanRow[],
    private readonly tools: QueueTools,
  ) {
    const records = matchRecords(rows, tools.ledger.list())
    this.entries = rows.map((planned) => ({ planned, row: initialRow(planned, records.get(planned)) }))
    this.reservations = new Reservations(tools.ledger, rows, () => tools.devices.heardStoneIds())
    this.walk = new Walk(
      () => this.rows,
      () => this.run?.finder.newStones() ?? [],
    )
  }

  get rows(): QueueRow[] {
    return this.entries.map((entry) => entry.row)
  }

  get state(): QueueState {
    if (!this.run) return 'idle'
    return this.stopping ? 'stopping' : this.run.paused ? 'paused' : 'running'
  }

  snapshot(): QueueSnapshot {
    const heard = this.rows.filter((row) => row.status === 'active' || row.waitingFor === 'turn')
    return {
      state: this.state,
      rows: this.rows.map((row) => ({ ...row })),
      secondsLeft: this.run?.pace.secondsFor(heard.length) ?? null,
      walk: this.walk.offer(),
      stoppedBecause: this.stoppedBecause,
    }
  }

  /** Works on every row that is not done or skipped. */
  start(keys: SiteKeys, options: RunOptions): void {
    if (this.run)
      throw new StudioError('WRONG_STATE', 'The plan is running already.', 'Wait for it, or cancel it.')
    this.settings = { keys, options }
    this.applyRenames()
    this.launch(
      this.entries.filter(
        ({ row }) => row.status !== 'skipped' && (row.status !== 'done' || options.recheck),
      ),
    )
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

  /** Starts a row afresh. Before the plan's first run, it only makes the row ready for that run. */
  retry(rowNumber: number): void {
    const entry = this.entryOf(rowNumber)
    if (this.tasks.has(entry) || this.stopping) {
      throw new StudioError('WRONG_STATE', `Row ${rowNumber} is still in the queue.`, 'Wait a moment.')
    }
    if (this.settings) this.launch([entry])
    else if (entry.row.status !== 'done') this.change(entry, waitingFor('start'))
  }

  skip(rowNumber: number): void {
    const entry = this.entryOf(rowNumber)
    if (entry.row.status === 'active' || entry.row.status === 'done') {
      throw new StudioError(
        'WRONG_STATE',
        `Row ${rowNumber} is in progress or done.`,
        'Only an open row can be skipped.',
      )
    }
    this.change(entry, { status: 'skipped', waitingFor: null })
    this.tasks.get(entry)?.abort()
    this.endIfFinished()
  }

  /** Starts no more stones, and lets those in progress finish. */
  cancel(reason = 'The run was cancelled.'): void {
    if (!this.run) return
    this.stopping = true
    this.stoppedBecause = reason
    for (const task of this.tasks.values()) task.abort()
    this.endIfFinished()
  }

  /** Also cuts off the stones in progress. The next run finishes them. */
  abort(reason: string): void {
    this.run?.end()
    this.cancel(reason)
  }

  async identify(deviceId: string): Promise<void> {
    this.walk.hold(deviceId)
    this.noteActivity()
    await this.tools.links.visit(deviceId, {}, (connection) => identify(connection.control))
  }

  /** Gives a row without a MAC the stone that the installer chose. */
  confirm(rowNumber: number, deviceId: string): void {
    const entry = this.entryOf(rowNumber)
    if (entry.row.waitingFor !== 'choice' || this.stopping) {
      throw new StudioError(
        'WRONG_STATE',
        `Row ${rowNumber} is not waiting for a stone.`,
        'Choose for the row shown.',
      )
    }
    const { mac, stoneId } = this.reservations.reserve(entry.planned, this.walk.take(deviceId))
    this.change(entry, { mac, stoneId })
    this.launch([entry])
  }

  /** Names and rooms live only in the site's records, so a corrected plan needs no radio. */
  private applyRenames(): void {
    const { ledger } = this.tools
    for (const { row } of this.entries) {
      const record = row.status === 'done' && row.mac ? ledger.byMac(row.mac) : undefined
      const room = row.room ?? record?.room ?? null
      if (record && (record.name !== row.name || record.room !== room)) {
        ledger.update(record.stoneId, { name: row.name, room })
      }
    }
  }

  private launch(entries: Entry[]): void {
    const { keys, options } = this.settings!
    this.stoppedBecause = null
    const run = (this.run ??= new Run(this.tools, {
      keys,
      leave: options.leave,
      reservations: this.reservations,
      wantsStones: () => this.rows.some((row) => row.waitingFor === 'stone' || row.waitingFor === 'choice'),
      change: (entry, changes) => this.change(entry, changes),
    }))
    for (const entry of entries) {
      const { mac } = entry.row
      const wait = mac === null && options.attended ? 'choice' : 'start'
      this.change(entry, { ...waitingFor(wait), failedAttempts: 0, error: null })
      if (mac === null) continue
      const task = new AbortController()
      this.tasks.set(entry, task)
      void run.drive(entry, mac, task.signal).then(() => {
        this.tasks.delete(entry)
        this.endIfFinished()
      })
    }
    this.endIfFinished()
  }

  private endIfFinished(): void {
    const awaitsChoice = !this.stopping && this.rows.some((row) => row.waitingFor === 'choice')
    if (!this.run || this.tasks.size > 0 || awaitsChoice) return
    this.run.end()
    this.run = null
    this.stopping = false
    this.stopIdleTimer()
    for (const entry of this.entries) {
      const { row } = entry
      if (row.status !== 'waiting' && row.status !== 'active') continue
      this.change(entry, { ...waitingFor('start'), error: row.error ?? unfinishedBecause(row) })
    }
    this.ended.emit()
  }

  private change(entry: Entry, changes: Partial<QueueRow>): void {
    Object.assign(entry.row, changes)
    this.noteActivity()
    this.changes.emit(entry.row)
  }

  private noteActivity(): void {
    this.stopIdleTimer()
    if (!this.run) return
    const timeoutMs = this.settings?.options.idleTimeoutMs ?? DEFAULT_IDLE_TIMEOUT_MS
    this.stopIdleTimer = this.tools.clock.after(timeoutMs, () =>
      this.cancel(`Nothing happened for ${formatDuration(timeoutMs / 1000)}.`),
    )
  }

  private entryOf(rowNumber: number): Entry {
    const entry = this.entries.find(({ row }) => row.row === rowNumber)
    if (entry) return entry
    throw new StudioError('NOT_FOUND', `The plan has no row ${rowNumber}.`, 'Use a row number from the list.')
  }
}
