import { StudioError } from '../../shared/api/errors.ts'
import { cancelled, onAbort, throwIfCancelled } from './clock.ts'
import type { Cancel } from './clock.ts'

export const MAX_WAITING_TASKS = 1024

/** Runs at most `concurrency` tasks at once, in order of arrival. Tasks bring their own deadlines. */
export class Limiter {
  private running = 0
  private readonly waiting = new Set<() => void>()

  constructor(private readonly concurrency = 1) {}

  get idle(): boolean {
    return this.running === 0
  }

  /** The signal withdraws a task that has not started. A task may `makeWay` for the next before it ends. */
  async run<T>(task: (makeWay: Cancel) => Promise<T>, signal?: AbortSignal): Promise<T> {
    throwIfCancelled(signal)
    if (this.running < this.concurrency) this.running++
    else await this.waitForTurn(signal)
    let counts = true
    const makeWay = (): void => {
      if (!counts) return
      counts = false
      const [next] = this.waiting
      if (next) next()
      else this.running--
    }
    try {
      return await task(makeWay)
    } finally {
      makeWay()
    }
  }

  private waitForTurn(signal: AbortSignal | undefined): Promise<void> {
    if (this.waiting.size >= MAX_WAITING_TASKS) {
      throw new StudioError(
        'QUEUE_FULL',
        `${MAX_WAITING_TASKS} operations are waiting already.`,
        'Wait for some to finish.',
      )
    }
    return new Promise((resolve, reject) => {
      const start = (): void => {
        this.waiting.delete(start)
        stopWatching()
        resolve()
      }
      this.waiting.add(start)
      const stopWatching = onAbort(signal, () => {
        this.waiting.delete(start)
        reject(cancelled())
      })
    })
  }
}
