/** A sphere's place and rooms in the cloud's export. */
import { MAX_ROOM_NUMBER } from '../../../shared/api/sites.ts'
import type { NumberedRoom, SitePlace } from '../../../shared/api/sites.ts'
import { plural } from '../../../shared/format.ts'
import { isOnEarth, timeZoneNamed } from '../../../shared/place.ts'
import { roomKey } from '../../../shared/rooms.ts'
import { isObject } from '../../support/json.ts'
import type { JsonObject } from '../../support/json.ts'
import { shortList } from '../../support/text.ts'
import { isBlank, textOf, wholeNumberOf } from './imported-site.ts'

export function readPlace({ timezone, gpsLocation }: JsonObject): { place: SitePlace; warnings: string[] } {
  const timeZone = typeof timezone === 'string' ? timeZoneNamed(timezone) : null
  const { lat, lng } = isObject(gpsLocation) ? gpsLocation : {}
  const given = typeof lat === 'number' && typeof lng === 'number' && { latitude: lat, longitude: lng }
  // The app takes 0 for "not known".
  const coordinates = given && isOnEarth(given) && (lat !== 0 || lng !== 0) && given
  const faults = [
    !timeZone && !isBlank(timezone) && 'time zone',
    !coordinates && Boolean(lat || lng) && 'position',
  ].filter(Boolean)
  return {
    place: { timeZone, latitude: null, longitude: null, ...coordinates },
    warnings: faults.map(
      (what) => `The sphere's ${what} is not valid, and was left out. Set the site's place.`,
    ),
  }
}

export interface CloudRooms {
  /** By database id. */
  names: Map<unknown, string>
  numbers: NumberedRoom[]
  warnings: string[]
}

/** Rules name rooms by number, so two of one name stay apart. */
export function readRooms(locations: JsonObject[]): CloudRooms {
  const names = new Map<unknown, string>()
  const numbers: NumberedRoom[] = []
  const taken = new Set<string>()
  const renamed: number[] = []
  const unusable: (number | 'none')[] = []
  for (const { id, name, uid } of locations) {
    let room = textOf(name)
    if (!room || !id) continue
    const number = wholeNumberOf(uid, 1, MAX_ROOM_NUMBER)
    if (number === null || numbers.some((other) => other.number === number)) {
      unusable.push(wholeNumberOf(uid, 0, 0xffff) ?? 'none')
    } else {
      if (taken.has(roomKey(room))) renamed.push(number)
      while (taken.has(roomKey(room))) room = `${room} (${number})`
      taken.add(roomKey(room))
      numbers.push({ number, room, floor: null })
    }
    names.set(id, room)
  }
  const warnings = [
    renamed.length > 0 &&
      `Rooms that have the name of another got their number added to it (${shortList(renamed)}).`,
    unusable.length > 0 &&
      `The number of ${plural(unusable.length, 'room')} was not kept, since it is taken or not from 1 to ${MAX_ROOM_NUMBER} (${shortList(unusable)}).`,
  ]
  return { names, numbers, warnings: warnings.filter((warning) => warning !== false) }
}
