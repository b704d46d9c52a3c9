import type { NamedDevice } from '../../shared/api/devices.ts'
import { isOfSite, liveDevice } from '../stones/stone.ts'
import type { Stone } from '../stones/stone.ts'
import { byText } from '../ui/search.ts'

interface Amounts {
  powerW: number | undefined
  energyWh: number | undefined
}

export interface RoomLine extends Amounts {
  stone: Stone
  live: NamedDevice | null
}

export interface Room extends Amounts {
  name: string | null
  lines: RoomLine[]
}

/** Undefined, and not 0, when nothing was measured. */
export function sum(values: (number | undefined)[]): number | undefined {
  const known = values.filter((value) => value !== undefined)
  return known.length === 0 ? undefined : known.reduce((total, value) => total + value)
}

const floorOf = ({ lines }: Room): string => lines[0]!.stone.record?.floor ?? ''

/** The site's stones by floor and room; those without one come last. A silent stone adds no power. */
export function roomsOf(stones: Stone[], energyById: Record<number, number>, now: number): Room[] {
  const rooms = new Map<string | null, RoomLine[]>()
  // Energy is kept by id. Records come first, so a second stone with an id does not count it again.
  const energy = new Map(Object.entries(energyById))
  for (const stone of stones) {
    if (!stone.isOnRadio || !isOfSite(stone) || stone.record?.heldFor) continue
    const live = liveDevice(stone, now)
    const line = { stone, live, powerW: live?.state?.powerW, energyWh: energy.get(String(stone.stoneId)) }
    energy.delete(String(stone.stoneId))
    rooms.set(stone.room, [...(rooms.get(stone.room) ?? []), line])
  }
  return [...rooms]
    .map(([name, lines]) => ({
      name,
      lines: lines.sort((a, b) => byText(a.stone.title, b.stone.title)),
      powerW: sum(lines.map(({ powerW }) => powerW)),
      energyWh: sum(lines.map(({ energyWh }) => energyWh)),
    }))
    .sort(
      (a, b) =>
        Number(a.name === null) - Number(b.name === null) ||
        byText(floorOf(a), floorOf(b)) ||
        byText(a.name ?? '', b.name ?? ''),
    )
}
