import { StudioError } from '../../shared/api/errors.ts'

/** Undoes a timer or a subscription. Calling it twice is harmless. */
export type Cancel = () => void

/** Time is injected, so that tests and benchmarks run on a virtual clock. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number
  after(delayMs: number, action: () => void): Cancel
}

/** Node fires a longer timer at once. */
const MAX_DELAY_MS = 2 ** 31 - 1

export const systemClock: Clock = {
  now: () => Date.now(),
  after(delayMs, action) {
    const timer = setTimeout(action, Math.min(delayMs, MAX_DELAY_MS))
    return () => clearTimeout(timer)
  },
}

export function every(clock: Clock, intervalMs: number, action: () => void): Cancel {
  const tick = (): void => {
    cancel = clock.after(intervalMs, tick)
    action()
  }
  let cancel = clock.after(intervalMs, tick)
  return () => cancel()
}

export function cancelled(): StudioError {
  return new StudioError('CANCELLED', 'The work was cancelled.')
}

export function throwIfCancelled(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw cancelled()
}

/** Runs `action` when the signal aborts, or at once if it already has. */
export function onAbort(signal: AbortSignal | undefined, action: () => void): Cancel {
  if (signal?.aborted) action()
  else signal?.addEventListener('abort', action, { once: true })
  return () => signal?.removeEventListener('abort', action)
}

/** Settles as `work` does, unless the deadline or the signal comes first. It does not stop the work. */
export async function withDeadline<T>(
  clock: Clock,
  work: Promise<T>,
  timeoutMs: number,
  onTimeout: () => T,
  signal?: AbortSignal,
): Promise<T> {
  const cleanUp: Cancel[] = []
  try {
    return await new Promise<T>((resolve, reject) => {
      const expire = (): void => {
        try {
          resolve(onTimeout())
        } catch (error) {
          reject(error)
        }
      }
      cleanUp.push(
        clock.after(timeoutMs, expire),
        onAbort(signal, () => reject(cancelled())),
      )
      work.then(resolve, reject)
    })
  } finally {
    for (const cancel of cleanUp) cancel()
  }
}

export function sleep(clock: Clock, delayMs: number, signal?: AbortSignal): Promise<void> {
  return withDeadline(clock, new Promise<void>(() => {}), delayMs, () => {}, signal)
}
