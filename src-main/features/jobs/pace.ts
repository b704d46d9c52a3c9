/** Stones finish in bursts, so the pace is taken over this many. */
const SAMPLE_SIZE = 30
const MIN_SAMPLES = 2

/** Estimates the time left from how fast stones were finished, counting only time in which some were worked on. */
export class Pace {
  private readonly finishes = [0]
  private busyMs = 0
  private working = 0
  private lastChange = 0

  constructor(private readonly now: () => number) {}

  began(): void {
    this.tally()
    this.working++
  }

  ended(finished: boolean): void {
    this.tally()
    this.working--
    if (finished && this.finishes.push(this.busyMs) > SAMPLE_SIZE + 1) this.finishes.shift()
  }

  secondsFor(stones: number): number | null {
    const samples = this.finishes.length - 1
    if (samples < MIN_SAMPLES || stones === 0) return null
    return Math.ceil((stones * (this.finishes.at(-1)! - this.finishes[0]!)) / samples / 1000)
  }

  private tally(): void {
    if (this.working > 0) this.busyMs += this.now() - this.lastChange
    this.lastChange = this.now()
  }
}
