/** The site's rooms as the cloud's locations, which have a number and no floor. */
import { MAX_ROOM_NUMBER } from '../../../shared/api/sites.ts'
import type { Site, StoneRecord } from '../../../shared/api/sites.ts'
import { plural } from '../../../shared/format.ts'
import { describePlace } from '../../../shared/labels.ts'
import { compareRooms, placeKey, sameRoom } from '../../../shared/rooms.ts'
import type { Place } from '../../../shared/rooms.ts'
import { shortList } from '../../support/text.ts'
import type { SiteStore } from '../../workspace/site-store.ts'

/**
 * The app hides its rooms until every stone is in one. The cloud allows one room more than rules can name, so
 * that one takes the stones that have none, or whose room got no number.
 */
export const OTHER_ROOMS = { uid: MAX_ROOM_NUMBER + 1, name: 'Other rooms' }

export interface Locations {
  all: { uid: number; name: string }[]
  uidOf(stone: Place): number
  warnings: string[]
}

/** Gives the rooms that lack one their number, for good. */
export function locationsOf(store: SiteStore, site: Site, stones: readonly StoneRecord[]): Locations {
  const inUse = stones
    .flatMap(({ room, floor }) => (room === null ? [] : { room, floor }))
    .sort((a, b) => compareRooms(a.floor, b.floor) || compareRooms(a.room, b.room))
  const known = [...inUse, ...store.roomNumbers(site)]
  const empty = store
    .roomsOf(site)
    .filter((name) => !known.some(({ room }) => sameRoom(room, name)))
    .map((room) => ({ room, floor: null }))
  const places = new Map([...inUse, ...empty].map((place) => [placeKey(place), place]))
  const beyond = [...places.values()].filter((place) => store.numberRoom(site, place) === null)

  const numbered = store.roomNumbers(site)
  const numbers = new Map(numbered.map((room) => [placeKey(room), room.number]))
  const uidOf = (stone: Place): number => numbers.get(placeKey(stone)) ?? OTHER_ROOMS.uid
  const all = numbered.map((own) => ({
    uid: own.number,
    name: numbered.some((other) => other !== own && sameRoom(other.room, own.room))
      ? describePlace(own)
      : own.room,
  }))
  const roomless = stones.filter(({ room }) => room === null)
  const warnings = [
    beyond.length > 0 &&
      `The app numbers ${MAX_ROOM_NUMBER} rooms. The stones of ${plural(beyond.length, 'other room')} are in "${OTHER_ROOMS.name}", with the room in their names: ${shortList(beyond.map(describePlace))}.`,
    roomless.length > 0 &&
      `Stones without a room are in "${OTHER_ROOMS.name}": id ${shortList(roomless.map(({ stoneId }) => stoneId))}.`,
  ].filter((warning) => warning !== false)
  if (stones.some((stone) => uidOf(stone) === OTHER_ROOMS.uid)) all.push(OTHER_ROOMS)
  return { all, uidOf, warnings }
}
