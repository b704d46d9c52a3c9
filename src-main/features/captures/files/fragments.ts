/** Joins the pieces of extended advertisements. */
import { concatBytes } from '../../../../shared/bytes.ts'

const MAX_UNFINISHED = 256
const MAX_EXTENDED_BYTES = 1650
/** A packet can point this far ahead to the next: 8,191 steps of 300 µs. */
const MAX_GAP_MS = 2500

/** Advertising data, or a part of it. */
export interface Piece {
  at: number
  address: string
  rssi: number
  data: Uint8Array
}

export class Fragments {
  /** The one that has waited longest comes first. */
  private readonly unfinished = new Map<string, Piece>()
  private readonly givenUp: Piece[] = []

  senderOf(key: string): string | undefined {
    return this.unfinished.get(key)?.address
  }

  /** Returns the whole, or null while more is to come. */
  add(key: string, piece: Piece, hasMore: boolean): Piece | null {
    const earlier = this.unfinished.get(key)
    if (!earlier && !hasMore) return piece
    this.unfinished.delete(key)
    // This also copies the bytes, which the file's next read overwrites.
    const whole = { ...piece, data: concatBytes([earlier?.data ?? new Uint8Array(0), piece.data]) }
    if (!hasMore || whole.data.length >= MAX_EXTENDED_BYTES) return whole
    if (this.unfinished.size >= MAX_UNFINISHED) this.giveUp(this.unfinished.keys().next().value!)
    this.unfinished.set(key, whole)
    return null
  }

  giveUp(key: string): void {
    const piece = this.unfinished.get(key)
    this.unfinished.delete(key)
    if (piece?.data.length) this.givenUp.push(piece)
  }

  /** Those whose rest can no longer come at this time, as far as they got. */
  takeUnfinished(now: number): Piece[] {
    for (const [key, { at }] of this.unfinished) {
      if (now - at <= MAX_GAP_MS) break
      this.giveUp(key)
    }
    return this.givenUp.splice(0)
  }
}
