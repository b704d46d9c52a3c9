/** The recovery job. Nothing on air tells that a stone has just booted, so its first write is repeated until accepted. */
import type { Device } from '../../../shared/api/devices.ts'
import { hasCode, StudioError, toStudioError } from '../../../shared/api/errors.ts'
import type { RecoveryStatus, RecoveryStep } from '../../../shared/api/maintenance.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { inDfuMode } from '../../ble/handshake.ts'
import { ANSWERS, HANG_UP_MS, offersRecovery, RESTART_WAIT_MS, RETRY_MS } from '../../ble/recovery.ts'
import { WINDOW_MS, writeRecovery } from '../../ble/recovery.ts'
import type { Link } from '../../radio/radio.ts'
import { sleep, throwIfCancelled, withDeadline } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import { AuditStore } from '../../workspace/audit-store.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { Tools } from '../context.ts'
import type { HeldStone } from '../visits.ts'

/** Time to find the breaker and walk back. */
export const POWER_CYCLE_WAIT_MS = 5 * 60_000

const OVERDUE: Record<RecoveryStep, [cause: string, remedy: string]> = {
  power: ['The stone did not accept recovery in time.', 'Check that it was this stone that lost power.'],
  first: ['The stone did not take the first write.', 'Move closer.'],
  second: [
    'The second write did not reach the stone within 60 s of the first.',
    'Hold this computer next to it.',
  ],
  restart: [
    'The stone took both writes, but was not heard in setup mode.',
    'Check its power, and stay close.',
  ],
}

export class Recovery {
  readonly status: RecoveryStatus
  readonly steps = new Emitter<RecoveryStep>()
  /** Never rejects: the status has the outcome. */
  readonly ended: Promise<void>
  private readonly stopping = new AbortController()
  private readonly audit: AuditStore
  /** One entry stands for a write and for the refused tries before it. */
  private auditEntry: number | null = null

  /** `ledgers` are those of all sites: any of them may list the stone, and none needs its keys opened. */
  constructor(
    private readonly tools: Tools,
    private readonly ledgers: Ledger[],
    device: Device,
    waitMs = POWER_CYCLE_WAIT_MS,
  ) {
    this.audit = new AuditStore(tools.workspace)
    this.status = {
      deviceId: device.id,
      mac: device.mac,
      state: 'running',
      step: 'power',
      deadline: tools.clock.now() + waitMs,
      error: null,
      notes: [],
      simulated: tools.radio.status.simulated,
    }
    const release = tools.jobs.claim('recovery', () => this.stopping.abort())
    this.ended = tools.visits
      .hold(device.id, (stone) => this.run(stone), this.stopping.signal)
      .then(
        () => void (this.status.state = 'done'),
        (error: unknown) => {
          this.status.state = 'failed'
          this.status.error = toStudioError(error).toJSON()
        },
      )
      .finally(release)
  }

  stop(): Promise<void> {
    this.stopping.abort()
    return this.ended
  }

  /** An interrupted recovery may have made the first write, so only setup mode tells that it is over. */
  private async run(stone: HeldStone): Promise<void> {
    const { clock } = this.tools
    for (;;) {
      const { mode } = await this.nextSighting()
      if (mode === 'setup') return this.settleRecords(stone)
      if (mode === 'dfu') throw inDfuMode()
      const { step } = this.status
      if (!(await this.tryWrite(stone))) await sleep(clock, RETRY_MS, this.stopping.signal)
      else if (step === 'second') this.enter('restart', RESTART_WAIT_MS)
      else this.enter('second', WINDOW_MS)
    }
  }

  private enter(step: RecoveryStep, timeoutMs?: number): void {
    this.status.step = step
    if (timeoutMs !== undefined) this.status.deadline = this.tools.clock.now() + timeoutMs
    this.steps.emit(step)
  }

  private async nextSighting(): Promise<Device> {
    const { devices, clock } = this.tools
    const { deviceId, step, deadline } = this.status
    const isIt = ({ id, mode }: Device): boolean =>
      id === deviceId && (step !== 'restart' || mode === 'setup')
    const leftMs = deadline - clock.now()
    const device = leftMs > 0 && (await devices.next(isIt, leftMs, this.stopping.signal))
    if (device) return device
    const [cause, remedy] = OVERDUE[step]
    throw new StudioError('TIMEOUT', cause, `${remedy} Then start the recovery again.`)
  }

  /** Whether it was accepted. A stone that is losing power or barely in range drops links, which is no failure. */
  private async tryWrite(stone: HeldStone): Promise<boolean> {
    const { signal } = this.stopping
    try {
      return await stone.link((link) => this.write(link), signal)
    } catch (error) {
      throwIfCancelled(signal)
      if (hasCode(error, 'CONNECTION_FAILED', 'DISCONNECTED', 'TIMEOUT', 'RADIO_RESTARTED')) return false
      throw error
    }
  }

  private async write(link: Link): Promise<boolean> {
    if (!offersRecovery(link)) return false
    const { clock } = this.tools
    const records = this.records()
    const entry = (this.auditEntry ??= this.addAuditEntry(records[0]?.ledger.site.name ?? null))
    for (const { ledger, record } of records) ledger.resetPending(record.stoneId)
    let answer: number | undefined
    try {
      answer = await writeRecovery(link)
    } catch (error) {
      this.auditEntry = null
      this.audit.setResult(entry, toStudioError(error).code)
      throw error
    }
    this.audit.setResult(entry, answer === ANSWERS.accepted ? 'SUCCESS' : 'REFUSED')
    if (answer !== ANSWERS.accepted) {
      // A refusal proves nothing about an earlier reset: the stone may hold another site's keys by now.
      const holdsKeys = this.tools.devices.get(this.status.deviceId)?.validated
      for (const { ledger, record } of records)
        if (holdsKeys || !record.resetPending) ledger.resetRuledOut(record.stoneId)
      if (answer !== ANSWERS.disabled) return false
      throw new StudioError(
        'RESULT_NOT_SUCCESS',
        "The stone's owner has switched recovery off.",
        'Ask for its keys.',
      )
    }
    this.auditEntry = null
    if (this.status.step === 'power') this.enter('first')
    await withDeadline<unknown>(clock, link.closed, HANG_UP_MS, () => null)
    return true
  }

  private addAuditEntry(site: string | null): number {
    const { mac, deviceId, step, simulated } = this.status
    return this.audit.add({
      at: this.tools.clock.now(),
      site,
      address: mac ?? deviceId,
      via: 'bluetooth',
      simulated,
      command: 'recover',
      detail: step === 'second' ? 'second write' : 'first write',
    })
  }

  private records(): { ledger: Ledger; record: StoneRecord }[] {
    const { mac, deviceId } = this.status
    const isIts = (record: StoneRecord): boolean =>
      mac === null ? record.radioId === deviceId : (record.mac ?? record.heldFor) === mac
    return this.ledgers.flatMap((ledger) =>
      ledger
        .list()
        .filter(isIts)
        .map((record) => ({ ledger, record })),
    )
  }

  private async settleRecords(stone: HeldStone): Promise<void> {
    const { status } = this
    // macOS hides the address, which a stone in setup mode tells anyone.
    status.mac ??= await stone
      .connect((connection) => connection.readMac(), this.stopping.signal, {})
      .catch(() => null)
    for (const { ledger, record } of this.records()) {
      const { stoneId, name } = record
      if (record.heldFor) {
        ledger.remove(stoneId)
        status.notes.push(`Id ${stoneId} of "${ledger.site.name}" is free again.`)
      } else {
        ledger.resetConfirmed(stoneId)
        status.notes.push(
          `"${ledger.site.name}" keeps id ${stoneId} reserved for "${name}". Set it up again, or release the id.`,
        )
      }
    }
  }
}
