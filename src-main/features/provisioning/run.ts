import { setMaxListeners } from 'node:events'
import type { Device } from '../../../shared/api/devices.ts'
import { toStudioError } from '../../../shared/api/errors.ts'
import type { PlanRow } from '../../../shared/api/plan.ts'
import type { LeaveState, QueueRow, Step, Wait } from '../../../shared/api/queue.ts'
import type { StoneLinks } from '../../ble/stone-links.ts'
import type { SiteKeys } from '../../crypto/keys.ts'
import { cancelled, onAbort, sleep, throwIfCancelled } from '../../support/clock.ts'
import type { Clock } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import { Limiter } from '../../support/limiter.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { DeviceList } from '../monitor/device-list.ts'
import { Pace } from './pace.ts'
import { provisionStone } from './provision-stone.ts'
import type { Reservations } from './reservations.ts'
import { StoneFinder } from './stone-finder.ts'

/** The pauses between attempts. Together they outlast the minute in which a stone refuses a second time. */
export const BACK_OFF_MS = [1000, 2000, 4000, 8000, 16_000, 30_000]
/** Stones in progress for each link, so that the links stay busy while stones restart. */
const STONES_PER_LINK = 3
/** Long enough for stones that already hold imported keys to prove it and show their ids. */
const SURVEY_MS = 5000

export interface QueueTools {
  ledger: Ledger
  devices: DeviceList
  links: StoneLinks
  clock: Clock
}

/** A row as the plan has it, and as it stands. */
export interface Entry {
  readonly planned: PlanRow
  readonly row: QueueRow
}

export interface RunSettings {
  keys: SiteKeys
  leave: LeaveState
  reservations: Reservations
  /** Whether any row still lacks its stone. */
  wantsStones(): boolean
  change(entry: Entry, changes: Partial<QueueRow>): void
}

export const waitingFor = (wait: Wait): Partial<QueueRow> => ({
  status: 'waiting',
  step: null,
  waitingFor: wait,
})

/** The working half of the queue: it takes each row from waiting for its stone to done or failed. */
export class Run {
  readonly finder: StoneFinder
  readonly pace: Pace
  private readonly ending = new AbortController()
  private readonly slots: Limiter
  private readonly surveyEnds: number
  private readonly resumed = new Emitter()
  private isPaused = false

  constructor(
    private readonly tools: QueueTools,
    private readonly settings: RunSettings,
  ) {
    setMaxListeners(0, this.ending.signal)
    this.finder = new StoneFinder(tools, this.ending.signal, () => !this.isPaused && settings.wantsStones())
    this.pace = new Pace(() => tools.clock.now())
    this.slots = new Limiter(tools.links.maxLinks * STONES_PER_LINK)
    this.surveyEnds = tools.clock.now() + (tools.ledger.site.keysImported ? SURVEY_MS : 0)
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

  /** `withdrawn` ends the row's waiting but lets an attempt in progress finish. Never rejects. */
  async drive(entry: Entry, mac: string, withdrawn: AbortSignal): Promise<void> {
    const { change } = this.settings
    while (!withdrawn.aborted) {
      try {
        if (await this.awaitTurnAndAttempt(entry, mac, withdrawn)) return
      } catch (thrown) {
        const error = toStudioError(thrown)
        if (error.code === 'CANCELLED' || this.ending.signal.aborted) break
        const delay = error.kind === 'transient' ? BACK_OFF_MS[entry.row.failedAttempts] : undefined
        change(entry, { failedAttempts: entry.row.failedAttempts + 1, error: error.toJSON() })
        if (delay === undefined) return this.fail(entry, mac)
        change(entry, waitingFor('retry'))
        await sleep(this.tools.clock, delay, withdrawn).catch(() => {})
      }
    }
  }

  /** False when the stone fell silent while it waited for its turn. */
  private async awaitTurnAndAttempt(entry: Entry, mac: string, withdrawn: AbortSignal): Promise<boolean> {
    const { clock } = this.tools
    this.settings.change(entry, waitingFor('stone'))
    const device = await this.finder.nextSighting(mac, withdrawn)
    this.settings.change(entry, waitingFor('turn'))
    if (clock.now() < this.surveyEnds) await sleep(clock, this.surveyEnds - clock.now(), withdrawn)
    return this.slots.run(async () => {
      await this.whilePaused(withdrawn)
      if (!this.finder.isFresh(device)) return false
      await this.attempt(entry, mac, device)
      return true
    }, withdrawn)
  }

  private async attempt(entry: Entry, mac: string, device: Device): Promise<void> {
    const { keys, leave, reservations, change } = this.settings
    const { signal } = this.ending
    const recorded = (): Partial<QueueRow> => {
      const { stoneId, major, minor, firmware, hardware } = this.tools.ledger.byMac(mac) ?? entry.row
      return { stoneId, major, minor, firmware, hardware }
    }
    const onStep = (step: Step): void => {
      change(entry, { ...recorded(), status: 'active', step, waitingFor: null })
      throwIfCancelled(signal)
    }
    this.pace.began()
    try {
      const row = entry.planned
      await provisionStone({ ...this.tools, row, mac, device, keys, leave, reservations, signal, onStep })
      change(entry, { ...recorded(), status: 'done', step: null, error: null })
    } finally {
      this.pace.ended(entry.row.status === 'done')
    }
  }

  private fail(entry: Entry, mac: string): void {
    const { ledger } = this.tools
    try {
      const record = ledger.byMac(mac)
      if (record) ledger.update(record.stoneId, { error: entry.row.error })
    } catch {
      // The workspace itself may be why the row failed. The row still shows the error.
    }
    this.settings.change(entry, { status: 'failed', step: null, waitingFor: null })
  }

  private async whilePaused(withdrawn: AbortSignal): Promise<void> {
    throwIfCancelled(withdrawn)
    if (!this.isPaused) return
    const stops: (() => void)[] = []
    await new Promise<void>((resolve, reject) => {
      stops.push(
        this.resumed.on(resolve),
        onAbort(withdrawn, () => reject(cancelled())),
      )
    }).finally(() => stops.forEach((stop) => stop()))
  }
}
