import { setImmediate as nextTurn } from 'node:timers/promises'
import { sleep } from './clock.ts'
import type { Cancel, Clock } from './clock.ts'

interface Timer {
  at: number
  action: () => void
}

/** A clock that jumps from one timer to the next, so minutes of radio work take milliseconds. */
export class VirtualClock implements Clock {
  /** Latest first, so that the next one is popped from the end. */
  private readonly timers: Timer[] = []

  constructor(private time = Date.UTC(2025, 0, 6, 9)) {}

  now(): number {
    return this.time
  }

  get pendingTimers(): number {
    return this.timers.length
  }

  after(delayMs: number, action: () => void): Cancel {
    const timer = { at: this.time + Math.max(0, delayMs), action }
    this.timers.splice(this.firstAtOrBefore(timer.at), 0, timer)
    return () => {
      const index = this.timers.indexOf(timer, this.firstAtOrBefore(timer.at))
      if (index >= 0) this.timers.splice(index, 1)
    }
  }

  /** Moves time on until `work` settles. Fails if nothing is left that could settle it, or past `limitMs`. */
  async run<T>(work: Promise<T>, limitMs = 3_600_000): Promise<T> {
    const limit = this.time + limitMs
    let settled = false
    const markSettled = (): boolean => (settled = true)
    work.then(markSettled, markSettled)
    for (await nextTurn(); !settled; await nextTurn()) {
      const timer = this.timers.at(-1)
      if (!timer) throw new Error('The work is waiting, and no timer is left to wake it.')
      if (timer.at > limit) throw new Error(`The work did not finish in ${limitMs} ms of virtual time.`)
      this.timers.pop()
      this.time = timer.at
      timer.action()
    }
    return work
  }

  advance(durationMs: number): Promise<void> {
    return this.run(sleep(this, durationMs), durationMs)
  }

  private firstAtOrBefore(time: number): number {
    let [low, high] = [0, this.timers.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if (this.timers[middle]!.at > time) low = middle + 1
      else high = middle
    }
    return low
  }
}
