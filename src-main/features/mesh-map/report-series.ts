/** One stone's neighbour reports. It names its neighbours in turn, and numbers each report (cs_MeshTopology.cpp). */

export const MAX_NEIGHBOURS = 50
/** Every stone makes itself known to its neighbours at least this often. */
export const GREETING_MS = 60_000
/** Enough for several rounds of a full list. */
const MAX_KEPT = 256
/** The loss is of roughly this many of the latest reports. */
const MAX_COUNTED = 400
/** How much later than its successor a report, or its copy, can arrive. */
const LATE_MS = 3000

interface Entry {
  /** The report number, without its wrapping. */
  serial: number
  neighbour: number
  at: number
}

/** A list of neighbours of which every place was seen, and that held while each stone in range would have greeted. */
export interface WholeList {
  neighbours: Set<number>
  /** The start of its latest round. A stone that it heard before then is on it. */
  checkedAt: number
}

export class ReportSeries {
  received = 0
  lost = 0
  lastAt = -Infinity
  private entries: Entry[] = []

  /** A `restart` cannot be joined to the reports before it: the stone may have rebooted. */
  add(reportNumber: number, neighbour: number, at: number): 'next' | 'repeat' | 'restart' {
    const last = this.entries.at(-1)
    const step = last ? (reportNumber - last.serial) & 0xff : 0
    if (last) {
      const isCopy = step === 0 && neighbour === last.neighbour && at - last.at < GREETING_MS
      const isLate = 256 - step <= LATE_MS / 1000 && at - last.at < LATE_MS
      if (isCopy || isLate) return 'repeat'
    }
    // A stone sends one report a second at most. A gap that spans 0 looks the same as a reboot.
    const follows =
      last !== undefined &&
      step > 0 &&
      step <= (at - last.at + LATE_MS) / 1000 &&
      (step === 1 || reportNumber > step - 1)
    if (follows) this.lost += step - 1
    else this.entries = []
    this.received++
    if (this.received + this.lost > MAX_COUNTED) {
      this.received = Math.ceil(this.received / 2)
      this.lost = Math.floor(this.lost / 2)
    }
    this.lastAt = at
    this.entries.push({ serial: follows ? last.serial + step : reportNumber, neighbour, at })
    if (this.entries.length > MAX_KEPT) this.entries.shift()
    return follows ? 'next' : 'restart'
  }

  /** Reports that nobody listened for are not lost. */
  interrupt(): void {
    this.entries = []
  }

  /**
   * A list of N neighbours puts each on the same report number modulo N. Looking back from the newest report for as
   * long as that holds, the list is whole when all N places are filled, in whichever rounds.
   */
  wholeList(): WholeList | null {
    const newestFirst = this.entries.toReversed()
    for (let length = 1; length <= MAX_NEIGHBOURS; length++) {
      const places = new Map<number, number>()
      const neighbours = new Set<number>()
      const fitting: Entry[] = []
      for (const entry of newestFirst) {
        const holder = places.get(entry.serial % length)
        if (holder === undefined ? neighbours.has(entry.neighbour) : holder !== entry.neighbour) break
        places.set(entry.serial % length, entry.neighbour)
        neighbours.add(entry.neighbour)
        fitting.push(entry)
      }
      if (places.size < length) continue
      const since = fitting.at(-1)!.at
      // Only two reports that are exactly one round apart show that the list had not grown.
      const serials = new Set(fitting.map(({ serial }) => serial))
      const checkedAt = fitting.find(({ serial }) => serials.has(serial + length))?.at
      if (checkedAt !== undefined && checkedAt - since >= GREETING_MS) return { neighbours, checkedAt }
    }
    return null
  }
}
