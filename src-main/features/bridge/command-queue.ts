import { StudioError, toStudioError } from '../../../shared/api/errors.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import { msSince, Rate } from './rate.ts'

/** For each stone or room. A loop in an automation must not wear a relay out. */
const TARGET_RATE = { burst: 10, intervalMs: 3000 }
/** What the mesh carries. */
const SITE_RATE = { burst: 8, intervalMs: 125 }
/** Long enough for a command to each of 240 stones at once. */
const MAX_WAIT_MS = 30_000
/** A load that switched later than this would come as a surprise. */
const MAX_ATTEMPT_MS = 12_000

export interface Command {
  /** Its stone or room. Only the latest command for each waits, which bounds the queue. */
  target: string
  /** Sends nothing once the signal has aborted. */
  run(signal: AbortSignal): Promise<void>
  /** Called once. `begun` says whether a stone may have got it. */
  settle(error: StudioError | null, begun: boolean): void
}

/** Commands from the broker, in order of arrival, at a bounded rate, and never late. */
export class CommandQueue {
  private readonly waiting = new Map<string, { command: Command; at: number }>()
  private readonly running = new Map<string, { stop: AbortController; ended: Promise<void> }>()
  private readonly rates = new Map<string, Rate>()
  private readonly siteRate: Rate
  private cancelWake: Cancel | null = null

  /** `room` says how many may run at once. */
  constructor(
    private readonly clock: Clock,
    private readonly room: () => number,
  ) {
    this.siteRate = new Rate(clock, SITE_RATE)
  }

  get size(): number {
    return this.waiting.size + this.running.size
  }

  add(command: Command): void {
    const earlier = this.waiting.get(command.target)
    earlier?.command.settle(new StudioError('CANCELLED', 'A newer command took its place.'), false)
    this.waiting.set(command.target, { command, at: this.clock.now() })
    this.pump()
  }

  /** Drops what waits, and cuts off what runs. Resolves when that has ended. */
  async clear(reason: StudioError): Promise<void> {
    this.cancelWake?.()
    this.cancelWake = null
    for (const { command } of this.waiting.values()) command.settle(reason, false)
    this.waiting.clear()
    const running = [...this.running.values()]
    for (const { stop } of running) stop.abort(reason)
    await Promise.all(running.map(({ ended }) => ended))
  }

  private pump(): void {
    const { clock, waiting, running, siteRate } = this
    for (const [target, { command, at }] of waiting) {
      if (msSince(clock, at) > MAX_WAIT_MS) {
        waiting.delete(target)
        const cause = `It waited ${MAX_WAIT_MS / 1000} s for its turn, and was dropped.`
        command.settle(new StudioError('QUEUE_FULL', cause, 'Send fewer commands at once.'), false)
      } else if (
        !running.has(target) &&
        running.size < this.room() &&
        siteRate.allows &&
        this.rateOf(target).take()
      ) {
        siteRate.take()
        waiting.delete(target)
        this.begin(command)
      }
    }
    if (waiting.size === 0) return
    this.cancelWake ??= clock.after(SITE_RATE.intervalMs, () => {
      this.cancelWake = null
      this.pump()
    })
  }

  private begin(command: Command): void {
    const stop = new AbortController()
    const cancelDeadline = this.clock.after(MAX_ATTEMPT_MS, () => {
      const cause = `The stone did not confirm it within ${MAX_ATTEMPT_MS / 1000} s.`
      stop.abort(new StudioError('TIMEOUT', cause, 'Check its state, its power and its distance.'))
    })
    const ended = command
      .run(stop.signal)
      .then(
        () => null,
        (error: unknown) => toStudioError(stop.signal.aborted ? stop.signal.reason : error),
      )
      .then((error) => {
        cancelDeadline()
        this.running.delete(command.target)
        command.settle(error, true)
        this.pump()
      })
    this.running.set(command.target, { stop, ended })
  }

  private rateOf(target: string): Rate {
    const rate = this.rates.get(target) ?? new Rate(this.clock, TARGET_RATE)
    this.rates.set(target, rate)
    return rate
  }
}
