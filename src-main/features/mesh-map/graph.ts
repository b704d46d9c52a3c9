/** Who reaches whom over the known links, and what stays true whatever links are still to be found. */

export class Graph {
  private readonly hears: number[][] = []
  private readonly heardBy: number[][] = []

  /** `isWhole` tells of a stone that it hears nobody besides its known links. */
  constructor(
    links: { from: number; to: number }[],
    private readonly isWhole: (id: number) => boolean,
  ) {
    for (const { from, to } of links) {
      ;(this.hears[to] ??= []).push(from)
      ;(this.heardBy[from] ??= []).push(to)
    }
  }

  /** The stones whose messages get to this one, itself among them. */
  reaching(id: number, without?: number): Set<number> {
    return follow(this.hears, id, without)
  }

  /** Like `reaching`, but null when a link that is not known yet could add to them. */
  allReaching(id: number, without?: number): Set<number> | null {
    const stones = this.reaching(id, without)
    return [...stones].every(this.isWhole) ? stones : null
  }

  /** The groups within which every stone reaches every other, the largest first. */
  parts(ids: number[], without?: number): number[][] {
    const left = new Set(ids.filter((id) => id !== without))
    const parts: number[][] = []
    for (const id of left) {
      const reached = follow(this.heardBy, id, without)
      const part = [...this.reaching(id, without)].filter((other) => reached.has(other) && left.delete(other))
      parts.push(part)
    }
    return parts.sort((a, b) => b.length - a.length)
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

function follow(next: number[][], start: number, without?: number): Set<number> {
  const found = new Set([start])
  // A set's iteration takes in what is added meanwhile.
  for (const id of found) for (const other of next[id] ?? []) if (other !== without) found.add(other)
  return found
}
