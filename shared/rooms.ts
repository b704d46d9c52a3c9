/** Rooms, and floors, that differ only in letter case are one. */

type Name = string | null | undefined

/** What to group or look up a room or a floor by. None gives the empty text. */
export const roomKey = (room: Name): string => (room ?? '').normalize('NFC').toLowerCase().toUpperCase()

export const sameRoom = (a: Name, b: Name): boolean => roomKey(a) === roomKey(b)

export interface Place {
  room: string | null
  floor?: string | null
}

/** Rooms of one name on different floors are different rooms. */
export const placeKey = ({ floor, room }: Place): string => JSON.stringify([roomKey(floor), roomKey(room)])

export const samePlace = (a: Place, b: Place): boolean => placeKey(a) === placeKey(b)

/** Each room once, as it is first spelled. */
export function distinctRooms(rooms: readonly Name[]): string[] {
  const spellings = new Map<string, string>()
  for (const room of rooms) if (room && !spellings.has(roomKey(room))) spellings.set(roomKey(room), room)
  return [...spellings.values()]
}

/** Made at first use, since a process's first collator takes longer than a short command's own work. */
let collator: Intl.Collator | undefined

/** As people sort them, so 2 before 10. None comes first. */
export const compareRooms = (a: Name, b: Name): number =>
  (collator ??= new Intl.Collator('en', { numeric: true })).compare(roomKey(a), roomKey(b))
