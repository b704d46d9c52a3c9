import type { BridgeNotice } from '../../../shared/api/bridge.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import { Ring } from '../../../shared/ring.ts'
import type { Clock } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'

const KEPT = 100

/** What a bridge has to tell: on its screen, in the terminal and on the broker. */
export class Notices {
  readonly added = new Emitter<BridgeNotice>()
  private readonly latest = new Ring<BridgeNotice>(KEPT)
  private readonly standing = new Map<string, ErrorInfo>()

  constructor(private readonly clock: Clock) {}

  /** The newest first. */
  list(): BridgeNotice[] {
    return this.latest.toArray().reverse()
  }

  get problems(): ErrorInfo[] {
    return [...this.standing.values()]
  }

  info(message: string): void {
    this.add({ level: 'info', message, remedy: '', code: null })
  }

  error({ code, message, remedy }: Pick<BridgeNotice, 'code' | 'message' | 'remedy'>): void {
    this.add({ level: 'error', code, message, remedy })
  }

  /** A problem that lasts is told once, however often it is found. Null ends it. */
  problem(source: string, problem: ErrorInfo | null, ended?: string): void {
    const before = this.standing.get(source)
    if (problem) {
      const { code, message, remedy } = problem
      this.standing.set(source, { code, message, remedy })
      if (before?.code !== code) this.error(problem)
    } else if (this.standing.delete(source) && ended) this.info(ended)
  }

  /** Work that must not end the bridge when a disk is full or a file is locked. Returns whether it was done. */
  attempt(source: string, work: () => void): boolean {
    try {
      work()
    } catch (error) {
      if (!(error instanceof StudioError)) throw error
      this.problem(source, error)
      return false
    }
    this.problem(source, null)
    return true
  }

  clear(): void {
    this.latest.clear()
    this.standing.clear()
  }

  private add(notice: Omit<BridgeNotice, 'at'>): void {
    const stamped = { at: Math.round(this.clock.now()), ...notice }
    this.latest.push(stamped)
    this.added.emit(stamped)
  }
}
