import { setMaxListeners } from 'node:events'
import type { Device } from '../../../shared/api/devices.ts'
import { toStudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import type { JobRow, Wait } from '../../../shared/api/jobs.ts'
import { cancelled, onAbort, sleep, throwIfCancelled } from '../../support/clock.ts'
import type { Cancel } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import { Limiter } from '../../support/limiter.ts'
import type { HeldStone } from '../visits.ts'
import type { Job, QueueTools } from './job.ts'
import { Pace } from './pace.ts'
import { StoneFinder } from './stone-finder.ts'

/** The pauses between attempts. Together they outlast the minute in which a stone refuses a second time. */
export const BACK_OFF_MS = [1000, 2000, 4000, 8000, 16_000, 30_000]
/** Stones in progress for each link, so that the links stay busy while stones restart. */
const STONES_PER_LINK = 3

/** After a cancel, a stone whose load must be put right is given this long. */
const FINISH_WITHIN_MS = 60_000

/** Changes to the fields that every row has, or to a job's own. */
export type RowChanges<Row extends JobRow> = Partial<JobRow> | Partial<Row>

interface RunSettings<Row extends JobRow> {
  job: Job<Row>
  steps: Record<string, string>
  /** Whether any row still lacks its stone. */
  wantsStones(): boolean
  change(row: Row, changes: RowChanges<Row>): void
  stop(reason: string): void
}

export const waitingFor = (wait: Wait): Partial<JobRow> => ({
  status: 'waiting',
  step: null,
  waitingFor: wait,
})

export function withWarning(error: ErrorInfo, warning: string | null): ErrorInfo {
  return warning ? { ...error, message: `${error.message} ${warning}` } : error
}

/** The working half of the queue: it takes each row from waiting for its stone to done or failed. */
export class Run<Row extends JobRow> {
  readonly finder: StoneFinder
  readonly pace: Pace
  private readonly ending = new AbortController()
  private readonly slots: Limiter
  private readonly firstTurnAt: number
  private readonly resumed = new Emitter()
  private isPaused = false
  /** The row that goes alone while the job is on trial. */
  private first: Row | null = null
  private readonly firstLeft = new Emitter()
  private readonly held = new Map<Row, HeldStone>()

  constructor(
    private readonly tools: QueueTools,
    private readonly settings: RunSettings<Row>,
  ) {
    setMaxListeners(0, this.ending.signal)
    this.finder = new StoneFinder(tools, this.ending.signal, () => !this.isPaused && settings.wantsStones())
    this.pace = new Pace(() => tools.clock.now())
    this.slots = new Limiter(settings.job.stonesAtOnce ?? tools.links.maxLinks * STONES_PER_LINK)
    this.firstTurnAt = tools.clock.now() + (settings.job.listenFirstMs ?? 0)
  }

  get paused(): boolean {
    return this.isPaused
  }

  /** A pause starts no more stones. Those in progress finish, so that none is left with its relay on. */
  setPaused(paused: boolean): void {
    this.isPaused = paused
    if (!paused) this.resumed.emit()
  }

  /** Cuts off every stone in progress, and stops listening. */
  end(): void {
    this.ending.abort()
  }

  /** `withdrawn` ends the row's waiting, but lets an attempt finish and a load be put right. Never rejects. */
  async drive(row: Row, mac: string, withdrawn: AbortSignal): Promise<void> {
    await this.attemptUntilSettled(row, mac, withdrawn)
    if (row.status === 'waiting' && this.held.has(row)) await this.finish(row, mac)
    this.release(row)
    this.makeWay(row)
  }

  /** What the user must know of a row that ends unfinished. */
  loadWarning(row: Row): string | null {
    try {
      return (row.mac !== null && this.settings.job.loadWarning?.(row)) || null
    } catch {
      // The workspace cannot be read, which may be why the row ended. Assume the worst.
      return 'Its load may have been switched: check it.'
    }
  }

  private async finish(row: Row, mac: string): Promise<void> {
    const giveUp = new AbortController()
    const stops = [
      this.tools.clock.after(FINISH_WITHIN_MS, () => giveUp.abort()),
      onAbort(this.ending.signal, () => giveUp.abort()),
    ]
    await this.attemptUntilSettled(row, mac, giveUp.signal)
    for (const stop of stops) stop()
  }

  private release(row: Row): void {
    this.held.get(row)?.release()
    this.held.delete(row)
  }

  private async attemptUntilSettled(row: Row, mac: string, withdrawn: AbortSignal): Promise<void> {
    const { change } = this.settings
    while (!withdrawn.aborted) {
      try {
        if (await this.awaitTurnAndAttempt(row, mac, withdrawn)) return
      } catch (thrown) {
        const error = toStudioError(thrown)
        if (error.code === 'CANCELLED' || this.ending.signal.aborted) break
        if (!this.loadWarning(row)) this.release(row)
        const delay = error.kind === 'transient' ? BACK_OFF_MS[row.failedAttempts] : undefined
        const step = row.step === null ? {} : { step: row.step, stepLabel: this.settings.steps[row.step] }
        change(row, { failedAttempts: row.failedAttempts + 1, error: { ...error.toJSON(), ...step } })
        if (delay === undefined) return this.fail(row)
        change(row, waitingFor('retry'))
        await sleep(this.tools.clock, delay, withdrawn).catch(() => {})
      }
    }
  }

  /** False when the stone fell silent while it waited for its turn. */
  private async awaitTurnAndAttempt(row: Row, mac: string, withdrawn: AbortSignal): Promise<boolean> {
    const { clock, devices } = this.tools
    this.settings.change(row, waitingFor('stone'))
    const attached = this.settings.job.overSerial
      ? devices.dongle.all().find(({ id, via }) => via === 'serial' && id === mac)
      : undefined
    const device = attached ?? (await this.finder.nextSighting(mac, withdrawn))
    this.settings.change(row, waitingFor('turn'))
    if (clock.now() < this.firstTurnAt) await sleep(clock, this.firstTurnAt - clock.now(), withdrawn)
    while (this.settings.job.onTrial?.() && (this.first ??= row) !== row)
      await next(this.firstLeft, withdrawn)
    return this.slots.run(async (leaveSlot) => {
      if (!this.held.has(row)) await this.whilePaused(withdrawn)
      if (!attached && !this.finder.isFresh(device)) {
        if (row.failedAttempts === 0) this.makeWay(row)
        return false
      }
      await this.attempt(row, mac, device, leaveSlot)
      return true
    }, withdrawn)
  }

  private async attempt(row: Row, mac: string, device: Device, leaveSlot: Cancel): Promise<void> {
    const { job, change } = this.settings
    const { signal } = this.ending
    const onStep = (step: string, changes?: Partial<Row>): void => {
      change(row, { ...changes, status: 'active', step, waitingFor: null })
      throwIfCancelled(signal)
    }
    const held = this.held.get(row) ?? (await this.tools.visits.lock(device.id, signal))
    this.held.set(row, held)
    const stone = { ...held, release: () => (held.release(), leaveSlot()) }
    this.pace.began()
    try {
      const outcome = await job.work({ row, mac, device, stone, signal, onStep })
      change(row, { ...outcome, status: 'done', step: null, waitingFor: null, error: null })
    } finally {
      this.pace.ended(row.status === 'done')
    }
  }

  private fail(row: Row): void {
    try {
      this.settings.job.onFailed?.(row)
    } catch {
      // The workspace itself may be why the row failed. The row still shows the error.
    }
    const error = withWarning(row.error!, this.loadWarning(row))
    this.settings.change(row, { status: 'failed', step: null, waitingFor: null, error })
    if (row === this.first && !this.settings.job.isUnharmed?.(row))
      this.settings.stop('The first stone failed, so no other was started.')
  }

  private makeWay(row: Row): void {
    if (row !== this.first) return
    this.first = null
    this.firstLeft.emit()
  }

  private async whilePaused(withdrawn: AbortSignal): Promise<void> {
    throwIfCancelled(withdrawn)
    if (this.isPaused) await next(this.resumed, withdrawn)
  }
}

async function next(event: Emitter, withdrawn: AbortSignal): Promise<void> {
  const stops: (() => void)[] = []
  await new Promise<void>((resolve, reject) => {
    stops.push(
      event.on(resolve),
      onAbort(withdrawn, () => reject(cancelled())),
    )
  }).finally(() => stops.forEach((stop) => stop()))
}
