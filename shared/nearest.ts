/** Which stone a person is standing next to. */

interface Heard {
  id: string
  rssi: number | null
}

/** A connect to a stone that is gone holds up the radio, so only one heard this recently is tried. */
export const FRESH_MS = 10_000

/** How much stronger another stone's signal must be before it is offered instead. */
const SWITCH_MARGIN_DB = 4

export function nearestFirst(a: Heard, b: Heard): number {
  return (b.rssi ?? -Infinity) - (a.rssi ?? -Infinity) || 0
}

/** The nearest stone, without flickering between two that are about as near. */
export function steadyNearest<Stone extends Heard>(
  stones: readonly Stone[],
  offeredId: string | null,
): Stone | undefined {
  const [nearest] = stones.toSorted(nearestFirst)
  const offered = stones.find(({ id }) => id === offeredId)
  const overtaken = (nearest?.rssi ?? 0) - (offered?.rssi ?? 0) >= SWITCH_MARGIN_DB
  return offered && !overtaken ? offered : nearest
}
