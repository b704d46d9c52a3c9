/** Results arrive as notifications of a counter and at most 19 bytes, whatever the MTU. */
import { StudioError } from '../api/errors.ts'
import { concatBytes } from '../bytes.ts'

const PART_SIZE = 19
const LAST_PART = 255
/** The largest encrypted result takes 17 parts. */
const MAX_PARTS = 32

export function splitNotifications(message: Uint8Array): Uint8Array[] {
  const count = Math.max(1, Math.ceil(message.length / PART_SIZE))
  return Array.from({ length: count }, (_, i) =>
    concatBytes([
      Uint8Array.of(i === count - 1 ? LAST_PART : i),
      message.subarray(i * PART_SIZE, (i + 1) * PART_SIZE),
    ]),
  )
}

export class NotificationMerger {
  private parts: Uint8Array[] = []
  private missedPart = false

  /** Returns the message at its last part, and null before. Throws then if a part was missed. */
  push(notification: Uint8Array): Uint8Array | null {
    const counter = notification[0]
    if (counter === undefined) return null
    const data = notification.subarray(1)

    if (counter === LAST_PART) return this.finish(data)
    if (counter === 0) this.reset()
    if (counter === this.parts.length && counter < MAX_PARTS) this.parts.push(data)
    else if (counter !== this.parts.length - 1) this.missedPart = true
    return null
  }

  private finish(lastPart: Uint8Array): Uint8Array {
    const { parts, missedPart } = this
    this.reset()
    if (missedPart) {
      throw new StudioError(
        'NOTIFICATION_INCOMPLETE',
        "Part of the stone's answer was lost.",
        'Move closer and try again.',
      )
    }
    return concatBytes([...parts, lastPart])
  }

  private reset(): void {
    this.parts = []
    this.missedPart = false
  }
}
