import type { MeshOutcome, MeshStatus } from '../../shared/api/dongle.ts'
import { hasCode, StudioError } from '../../shared/api/errors.ts'
import { MAX_STONE_ID } from '../../shared/identity.ts'
import type { ServiceData } from '../../shared/protocol/service-data.ts'
import type { StoneMessage } from '../../shared/protocol/uart/messages.ts'
import type { StoneControl } from '../stone/control.ts'
import { throwIfCancelled, withDeadline } from '../support/clock.ts'
import type { Cancel } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'

/** The stone through which the mesh is reached. */
export interface MeshGateway {
  control: StoneControl
  stoneId: number
  /** Null over Bluetooth: the firmware sends acknowledgements to its UART only. */
  messages: Emitter<StoneMessage> | null
  /** States that the mesh's stones report. */
  onState(listener: (packet: ServiceData) => void): Cancel
}

export interface MeshOptions {
  onOutcome?(outcome: MeshOutcome): void
  /** How long to wait for reports. With 0, nothing is waited for. */
  reportTimeoutMs?: number
  /** Stops the sending, or once all is sent the waiting. */
  signal?: AbortSignal
}

export type Verdict = [MeshStatus, string]

/** Each stone's first verdict stands. */
export class Tally {
  private readonly outcomes = new Map<number, MeshOutcome>()
  private readonly changes = new Emitter()

  constructor(
    stoneIds: number[],
    private readonly gateway: MeshGateway,
    private readonly options: MeshOptions,
  ) {
    for (const stoneId of stoneIds) {
      if (!Number.isInteger(stoneId) || stoneId < 1 || stoneId > MAX_STONE_ID) {
        throw new StudioError('INVALID_INPUT', `${stoneId} is no stone id.`, 'Give numbers from 1 to 255.')
      }
      this.outcomes.set(stoneId, { stoneId, status: 'waiting', detail: '' })
    }
  }

  get all(): MeshOutcome[] {
    return [...this.outcomes.values()]
  }

  get waiting(): number[] {
    return this.all.flatMap(({ stoneId, status }) => (status === 'waiting' ? [stoneId] : []))
  }

  settle(stoneIds: number[], [status, detail]: Verdict): void {
    for (const stoneId of stoneIds) {
      if (this.outcomes.get(stoneId)?.status !== 'waiting') continue
      const outcome = { stoneId, status, detail }
      this.outcomes.set(stoneId, outcome)
      this.options.onOutcome?.(outcome)
    }
    this.changes.emit()
  }

  /** A refusal by the gateway concerns these stones only; any other failure ends the job. */
  async attempt(stoneIds: number[], send: () => Promise<unknown>): Promise<void> {
    throwIfCancelled(this.options.signal)
    try {
      await send()
    } catch (error) {
      if (!hasCode(error, 'RESULT_NOT_SUCCESS', 'STONE_BUSY')) throw error
      this.settle(stoneIds, ['refused', error.message])
    }
  }

  /** Resolves false when the signal cut the wait short. */
  async waitFor(stoneIds: number[], timeoutMs: number): Promise<boolean> {
    let stop: Cancel = () => {}
    const settled = new Promise<boolean>((resolve) => {
      stop = this.changes.on(() => !this.waiting.some((id) => stoneIds.includes(id)) && resolve(true))
      this.changes.emit()
    })
    return withDeadline(this.gateway.control.clock, settled, timeoutMs, () => true, this.options.signal)
      .catch(() => false)
      .finally(stop)
  }
}
