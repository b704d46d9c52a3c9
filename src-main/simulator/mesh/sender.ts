/** The queues of messages that wait to go into the mesh (cs_MeshModelMulticast.cpp, MulticastAcked, Unicast). */
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import type { ResultName } from '../../../shared/protocol/result-codes.ts'
import type { Result } from '../command-handler.ts'
import type { Firmware } from '../firmware.ts'

/** Unacknowledged messages that can wait. A multi switch drops the rest, and still answers SUCCESS. */
const PLAIN_QUEUE_SIZE = 20
/** Three in every 100 ms. */
const TRANSMISSION_MS = 100 / 3
const ACKED_QUEUE_SIZE = 5
const RETRY_MS = 200

export interface PlainMessage {
  /** It replaces a waiting message with the same key. */
  key?: string
  transmissions: number
  concerns?: (member: Firmware) => boolean
  receive(member: Firmware): void
}

export class PlainQueue {
  private waiting: { key: string | undefined; doneAt: number }[] = []

  constructor(private readonly firmware: Firmware) {}

  add({ key, transmissions, concerns, receive }: PlainMessage): ResultName {
    const { timers, mesh } = this.firmware
    const now = timers.now()
    this.waiting = this.waiting.filter((other) => other.doneAt > now && (!key || other.key !== key))
    if (this.waiting.length >= PLAIN_QUEUE_SIZE) return 'BUSY'
    this.waiting.push({ key, doneAt: (this.waiting.at(-1)?.doneAt ?? now) + transmissions * TRANSMISSION_MS })
    mesh?.send(this.firmware, transmissions, receive, concerns)
    return 'SUCCESS'
  }
}

export interface AckedMessage {
  commandType: number
  /** Whose answers are waited for. */
  stoneIds: number[]
  timeoutMs: number
  concerns(member: Firmware): boolean
  /** Undefined when the stone gives no answer. */
  receive(member: Firmware): Result | undefined
}

/** One message at a time is repeated until all have answered. A stone acts on every repeat that it hears. */
export class AckedQueue {
  private readonly waiting: AckedMessage[] = []

  constructor(private readonly firmware: Firmware) {}

  add(message: AckedMessage): ResultName {
    if (this.waiting.length >= ACKED_QUEUE_SIZE) return 'BUSY'
    if (this.waiting.push(message) === 1) this.startNext()
    return 'SUCCESS'
  }

  private startNext(): void {
    const message = this.waiting[0]
    if (!message) return
    const { timers, meshId } = this.firmware
    const silent = new Set(message.stoneIds.filter((id) => id !== meshId))
    const deadline = timers.now() + message.timeoutMs
    const round = (): void => {
      this.transmit(message, silent)
      if (silent.size > 0 && timers.now() < deadline) timers.after(RETRY_MS, round)
      else this.finish(message, silent)
    }
    timers.after(RETRY_MS, round)
  }

  private transmit(message: AckedMessage, silent: Set<number>): void {
    const { firmware } = this
    const mesh = firmware.mesh!
    for (const member of mesh.reachedBy(firmware, 1).keys()) {
      const result = message.concerns(member) ? message.receive(member) : undefined
      if (!result || !silent.has(member.meshId) || !mesh.carries(member, firmware, 1)) continue
      silent.delete(member.meshId)
      firmware.uart.writeMeshResult(member.meshId, result)
    }
  }

  private finish({ commandType }: AckedMessage, silent: Set<number>): void {
    const { uart } = this.firmware
    const resultCode = RESULT_CODES[silent.size > 0 ? 'TIMEOUT' : 'SUCCESS']
    const result = { commandType, resultCode, payload: new Uint8Array(0) }
    for (const stoneId of silent) uart.writeMeshResult(stoneId, result)
    uart.writeResult('meshAckAll', result)
    this.waiting.shift()
    this.startNext()
  }
}
