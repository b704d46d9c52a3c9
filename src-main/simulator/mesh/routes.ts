/** The way that a message takes through the mesh. It floods in reality; here it takes the surest path. */

export interface Route {
  hops: number
  /** The chance that one transmission arrives. */
  chance: number
}

/** CS_MESH_DEFAULT_TTL. */
const MAX_HOPS = 10

/** The routes between `origin` and every node that has one. `link` gives the chance of one step outwards. */
export function findRoutes<Node>(
  origin: Node,
  nodes: Iterable<Node>,
  link: (near: Node, far: Node) => number,
): Map<Node, Route> {
  const routes = new Map<Node, Route>()
  // A sure route cannot be bettered, so a site where all hear each other takes one pass.
  const unsure = new Set(nodes)
  unsure.delete(origin)
  let frontier = new Map([[origin, 1]])
  for (let hops = 1; hops <= MAX_HOPS && frontier.size > 0; hops++) {
    const improved = new Map<Node, number>()
    for (const far of unsure) {
      for (const [near, chanceSoFar] of frontier) {
        const chance = chanceSoFar * link(near, far)
        if (chance <= (routes.get(far)?.chance ?? 0)) continue
        routes.set(far, { hops, chance })
        improved.set(far, chance)
        if (chance < 1) continue
        unsure.delete(far)
        break
      }
    }
    frontier = improved
  }
  return routes
}
