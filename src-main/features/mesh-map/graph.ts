/** Who reaches whom over the known links, and what stays true whatever links are still to be found. */
import { MAX_STONE_ID } from '../../../shared/identity.ts'

/** No stone has this id. */
const NOBODY = 0

export class Graph {
  private readonly hears: number[][] = []
  private readonly heardBy: number[][] = []
  private readonly knownWhole: boolean[] = []

  /** `isWhole` says that a stone's list of neighbours is complete: it hears nobody besides its known links. */
  constructor(
    links: { from: number; to: number }[],
    private readonly isWhole: (id: number) => boolean,
  ) {
    for (const { from, to } of links) {
      ;(this.hears[to] ??= []).push(from)
      ;(this.heardBy[from] ??= []).push(to)
    }
  }

  /** The stones whose messages get to this one, itself among them. Null when a link that is not known yet could add to them. */
  allReaching(id: number, without?: number): Set<number> | null {
    const found = new Set([id])
    // A set's iteration takes in what is added meanwhile.
    for (const stone of found) {
      if (!(this.knownWhole[stone] ??= this.isWhole(stone))) return null
      for (const other of this.hears[stone] ?? []) if (other !== without) found.add(other)
    }
    return found
  }

  /**
   * The groups within which every stone reaches every other, the largest first. It runs once for each stone of a
   * map, so it passes over the links only twice (Kosaraju).
   */
  parts(ids: number[], without = NOBODY): number[][] {
    const isSeen = new Uint8Array(MAX_STONE_ID + 1)
    const finished: number[] = []
    const descend = (id: number): void => {
      isSeen[id] = 1
      for (const other of this.heardBy[id] ?? []) if (!isSeen[other] && other !== without) descend(other)
      finished.push(id)
    }
    const wanted = ids.filter((id) => id !== without)
    for (const id of wanted) if (!isSeen[id]) descend(id)

    const leaders = new Uint8Array(MAX_STONE_ID + 1)
    const gather = (id: number, leader: number): void => {
      leaders[id] = leader
      for (const other of this.hears[id] ?? []) if (isSeen[other] && !leaders[other]) gather(other, leader)
    }
    for (const id of finished.reverse()) if (!leaders[id]) gather(id, id)

    const parts = new Map<number, number[]>()
    for (const id of wanted) {
      if (!parts.has(leaders[id]!)) parts.set(leaders[id]!, [])
      parts.get(leaders[id]!)!.push(id)
    }
    return [...parts.values()].sort((a, b) => b.length - a.length)
  }

  /**
   * What the loss of one stone does to its part. `cutsOff` holds only stones that no unknown link could keep in
   * touch with the largest remainder.
   */
  lossOf(id: number, part: number[]): { maySplit: boolean; cutsOff: number[] } {
    const [largest, ...others] = this.parts(part, id)
    if (others.length === 0) return { maySplit: false, cutsOff: [] }
    const anchor = largest![0]!
    const reachAnchor = this.allReaching(anchor, id)
    const isApart = ([first]: number[]): boolean =>
      reachAnchor?.has(first!) === false || this.allReaching(first!, id)?.has(anchor) === false
    return {
      maySplit: true,
      cutsOff: others
        .filter(isApart)
        .flat()
        .sort((a, b) => a - b),
    }
  }
}
