/** What people know a stone by. */
import type { StoneRecord } from './api/sites.ts'
import { sameRoom } from './rooms.ts'
import type { Place } from './rooms.ts'

export type StoneLabels = Pick<StoneRecord, 'name' | 'room' | 'floor'>

export function describePlace({ room, floor }: Place): string {
  return `${room ?? 'no room'}${floor ? ` (floor ${floor})` : ''}`
}

export function describeLabels({ name, ...place }: Place & { name: string }): string {
  return `"${name}"${place.room || place.floor ? ` in ${describePlace(place)}` : ''}`
}

/** A floor that is not given may be any. */
export const floorsAgree = (a: Place, b: Place): boolean => !a.floor || !b.floor || sameRoom(a.floor, b.floor)

/** Whether a person could not tell the two apart. */
export function looksTheSame(a: Place & { name: string }, b: Place & { name: string }): boolean {
  return a.name === b.name && sameRoom(a.room, b.room) && floorsAgree(a, b)
}
