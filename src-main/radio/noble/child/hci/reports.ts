import { Emitter } from '../../../../support/emitter.ts'
import { reportEnd, senderOf } from '../../reports.ts'

/** After the H4 type, the event's code and size, and the kind of LE event. */
const COUNT_AT = 4
const MAX_INTRODUCED = 4096

/**
 * Takes advertisements past noble, whose parser costs more than all that follows it. noble connects only to a
 * device that it has heard, so it does get each sender's first report.
 */
export class Reports {
  /** Each whole report. */
  readonly heard = new Emitter<Buffer>()
  private readonly introduced = new Set<number>()

  /** Takes a legacy advertising event, and says whether noble needs it too. */
  take(event: Buffer): boolean {
    let hasNewSender = false
    for (let left = event[COUNT_AT] ?? 0, start = COUNT_AT + 1; left > 0; left--) {
      const end = reportEnd(event, start)
      if (end > event.length) break
      const sender = senderOf(event, start)
      if (!this.introduced.has(sender)) {
        if (this.introduced.size >= MAX_INTRODUCED) this.introduceAnew()
        this.introduced.add(sender)
        hasNewSender = true
      }
      this.heard.emit(event.subarray(start, end))
      start = end
    }
    return hasNewSender
  }

  /** noble gets the next report of every sender. */
  introduceAnew(): void {
    this.introduced.clear()
  }
}
