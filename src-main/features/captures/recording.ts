import type { RecordingStatus } from '../../../shared/api/captures.ts'
import { toStudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import { every } from '../../support/clock.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import { encodeLine } from './files/capture-format.ts'
import type { CaptureRecord } from './files/capture-format.ts'
import type { FileWriter } from './files/file-writer.ts'

/** How often the file is flushed, which is the most that a crash can lose. */
const FLUSH_MS = 250

/** Writes records until it is stopped or the disk fails. A failure never reaches the traffic's own path. */
export class Recording {
  private readonly stops: Cancel[]
  private readonly startedAt: number
  private endedAt: number | null = null
  private records = 0
  private problem: ErrorInfo | null = null

  constructor(
    private readonly file: FileWriter,
    private readonly clock: Clock,
    sources: ((write: (record: CaptureRecord) => void) => Cancel)[],
  ) {
    this.startedAt = clock.now()
    const write = (record: CaptureRecord): void =>
      this.attempt(() => {
        file.write(encodeLine(record))
        this.records++
      })
    this.stops = [
      every(clock, FLUSH_MS, () => this.attempt(() => file.flush())),
      ...sources.map((listen) => listen(write)),
    ]
  }

  get status(): RecordingStatus {
    const { file, records, problem, endedAt } = this
    const seconds = Math.floor(((endedAt ?? this.clock.now()) - this.startedAt) / 1000)
    return { path: file.path, running: endedAt === null, seconds, records, bytes: file.size, problem }
  }

  stop(): void {
    if (this.endedAt !== null) return
    this.endedAt = this.clock.now()
    for (const stop of this.stops) stop()
    this.attempt(() => this.file.close())
  }

  private attempt(work: () => void): void {
    try {
      work()
    } catch (error) {
      this.problem ??= toStudioError(error).toJSON()
      this.stop()
    }
  }
}
