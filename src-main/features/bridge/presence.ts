/** Tells the stones that someone is in a room, as a tracked device that the mesh passes on. */
import { randomInt } from 'node:crypto'
import { StudioError } from '../../../shared/api/errors.ts'
import { sameRoom, samePlace } from '../../../shared/rooms.ts'
import type { Place } from '../../../shared/rooms.ts'
import { isOlderThan } from '../../../shared/versions.ts'
import type { StoneControl } from '../../stone/control.ts'
import { quote } from '../../support/text.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { SiteStore } from '../../workspace/site-store.ts'
import type { Lines } from './lines.ts'
import type { PresenceRequest } from './requests.ts'
import type { BridgedStone } from './stone.ts'

/** One device a room, with the room's number added. The phone app's ids fit in one byte. */
const FIRST_DEVICE_ID = 0xb000
const IGNORE_FOR_BEHAVIOUR = 0b10
/** A stone holds 20 devices, and the owner's phones need some. */
export const MAX_OCCUPIED_ROOMS = 16
const RELIABLE_FROM = '5.2.0'

/** 0 for the site as a whole. A room of the site that has no number yet gets one. */
export function roomNumberOf(ledger: Ledger, { room, floor }: PresenceRequest): number {
  if (room === null) return 0
  const store = new SiteStore(ledger.workspace)
  const known: Place[] = [...store.roomNumbers(ledger.site), ...ledger.list()]
  const [place, ...others] = known.filter(
    (one) => one.room && sameRoom(one.room, room) && (floor === null || sameRoom(one.floor, floor)),
  )
  if (!place)
    throw new StudioError(
      'NOT_FOUND',
      `The site has no room ${quote(room)}.`,
      'Use a name from bridge/devices.',
    )
  if (others.some((other) => !samePlace(other, place)))
    throw new StudioError(
      'AMBIGUOUS_NAME',
      `Several floors have a room ${quote(room)}.`,
      'Give the "floor" too.',
    )
  const number = store.numberRoom(ledger.site, { room: place.room!, floor: place.floor ?? null })
  if (number !== null) return number
  throw new StudioError('SITE_FULL', `No number is left for the room ${quote(room)}.`, 'Leave the room out.')
}

/** The stone to go through: the dongle, or else the one that comes in best. */
export function gatewayAmong(stones: BridgedStone[], lines: Lines): string {
  const rssiOf = ({ device }: BridgedStone): number => device?.rssi ?? -Infinity
  const [nearest] = stones
    .filter(
      (stone) =>
        stone.online &&
        lines.handleOf(stone) &&
        stone.state.flags &&
        !isOlderThan(stone.record?.firmware ?? null, RELIABLE_FROM),
    )
    .sort((a, b) => rssiOf(b) - rssiOf(a))
  const handle = lines.dongleHandle ?? (nearest && lines.handleOf(nearest))
  if (handle) return handle
  const cause = `Presence takes a dongle, or a stone in range with firmware ${RELIABLE_FROM} or later.`
  throw new StudioError('NO_SCANS_RECEIVED', cause, 'Connect a dongle, or update a stone near the bridge.')
}

export async function tellPresence(
  stone: StoneControl,
  locationId: number,
  { present, minutes }: PresenceRequest,
): Promise<void> {
  // Whoever advertises a device's token counts as that device, so it is one that nobody knows.
  const device = { deviceId: FIRST_DEVICE_ID + locationId, locationId, token: randomInt(1, 2 ** 24) }
  // Even a heartbeat of no minutes counts as a sighting, so absence is told by a device that is to be ignored.
  const terms = present
    ? { flags: 0, timeToLiveMinutes: minutes }
    : { flags: IGNORE_FOR_BEHAVIOUR, timeToLiveMinutes: 1 }
  await stone.send('registerTrackedDevice', { ...device, profileId: 0, rssiOffset: 0, ...terms })
  if (present) await stone.send('trackedDeviceHeartbeat', { ...device, timeToLiveMinutes: minutes })
}
