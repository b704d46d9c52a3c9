import type { Advertisement } from '../../radio/radio.ts'
import { ReplayRadio } from '../../radio/replay-radio.ts'
import type { Clock } from '../../support/clock.ts'
import { advertisementIn } from './files/capture-format.ts'
import type { CaptureRecord } from './files/capture-format.ts'
import { CaptureReader } from './files/capture-reader.ts'
import { RECORDS_PER_TURN } from './survey.ts'
import type { Survey } from './survey.ts'

/** How many records before its target a seek starts, so that stones are validated and charts have a past. */
export const LEAD_IN_RECORDS = 50_000

/** One pass forwards through a capture. Its advertisements come out of `radio`. */
export class Playback {
  readonly radio: ReplayRadio
  /** Tells the capture's time. Its timers run in real time, or a pause would freeze the screens. */
  readonly clock: Clock
  private readonly reader: CaptureReader
  private at: number
  private upcoming: CaptureRecord | null = null
  /** The advertisements of the present moment, which were heard together. */
  private readonly batch: Advertisement[] = []
  /** Another tool's log cannot be entered in the middle, so it is read up to the checkpoint. */
  private toSkip = 0

  /** It starts early enough for `target`; `advance` goes there. */
  constructor({ summary, checkpoints }: Survey, target: number, realClock: Clock) {
    const before = checkpoints.filter(({ at }) => at < target)
    const start = before.findLast(({ count }) => count <= before.at(-1)!.count - LEAD_IN_RECORDS)
    this.radio = new ReplayRadio(summary.simulated)
    this.clock = {
      now: () => Math.floor(this.at),
      after: (delayMs, action) => realClock.after(delayMs, action),
    }
    this.reader = new CaptureReader(summary.path)
    this.at = start?.at ?? summary.startedAt
    if (start && this.reader.format === 'capture') this.reader.file.offset = start.offset
    else this.toSkip = start?.count ?? 0
  }

  get position(): number {
    return this.at
  }

  /** Plays one turn's share of the records up to `until`. False while some of them are left. */
  advance(until: number, playOther: (record: CaptureRecord) => void): boolean {
    try {
      for (let played = 0; played < RECORDS_PER_TURN; played++) {
        const record = (this.upcoming ??= this.reader.next())
        if (!record || record.at > until) {
          this.moveTo(until)
          return true
        }
        this.upcoming = null
        if (this.toSkip-- > 0) continue
        this.moveTo(record.at)
        const advertisement = advertisementIn(record)
        if (advertisement) {
          this.batch.push(advertisement)
        } else {
          this.playBatch()
          playOther(record)
        }
      }
      return false
    } finally {
      this.playBatch()
    }
  }

  /** The recording computer's clock may have been set back. Time in a replay only goes on. */
  private moveTo(at: number): void {
    if (at <= this.at) return
    this.playBatch()
    this.at = at
  }

  private playBatch(): void {
    if (this.batch.length > 0) this.radio.air.emit(this.batch.splice(0))
  }

  close(): void {
    this.reader.close()
  }
}
