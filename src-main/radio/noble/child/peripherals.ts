import { idOf } from './advertisements.ts'
import { forgetPeripheral } from './internals.ts'
import type { Noble, Peripheral } from './noble-types.ts'

/** A full site uses three addresses a stone, 765 in all. The rest is room for phones and neighbours. */
export const MAX_PERIPHERALS = 4096

/** The devices that noble knows. When there are too many, the one that has been silent longest goes. */
export class Peripherals {
  /** In the order in which they were last heard. */
  private readonly byId = new Map<string, Peripheral>()

  constructor(
    private readonly noble: Noble,
    private readonly inUse: (id: string) => boolean,
  ) {}

  get(id: string): Peripheral | undefined {
    return this.byId.get(id)
  }

  heard(peripheral: Peripheral): void {
    const id = idOf(peripheral)
    this.byId.delete(id)
    this.byId.set(id, peripheral)
    if (this.byId.size <= MAX_PERIPHERALS) return
    for (const [oldId, old] of this.byId) {
      if (this.inUse(oldId)) continue
      this.byId.delete(oldId)
      return forgetPeripheral(this.noble, old)
    }
  }
}
