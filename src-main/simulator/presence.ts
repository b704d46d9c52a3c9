/** Who a stone knows to be where (cs_PresenceHandler.cpp, cs_TrackedDevices.cpp). */
import { MAX_ROOM_NUMBER } from '../../shared/api/sites.ts'
import { allowsAccess } from '../../shared/protocol/access.ts'
import type { AccessLevel } from '../../shared/protocol/access.ts'
import type { CommandRequest } from '../../shared/protocol/commands.ts'
import type { ResultName } from '../../shared/protocol/result-codes.ts'
import type { Cancel } from '../support/clock.ts'
import type { Firmware } from './firmware.ts'
import { action, heardIf, inNormalMode, query } from './handlers.ts'
import type { Handlers } from './handlers.ts'
import { TRANSMISSIONS } from './mesh/mesh.ts'
import { isAtLeast } from './releases.ts'

const UNKNOWN_AFTER_BOOT_MS = 30_000
const SIGHTING_MS = 10_000
const MESH_REPEAT_MS = [10_000, 29_000] as const
const MINUTE_MS = 60_000
const PROFILES = 8
const MAX_DEVICES = 20
const MAX_HEARTBEAT_MINUTES = 60
const IGNORE_FOR_BEHAVIOUR = 1 << 1

/** The setup key is not taken in normal mode. */
type Level = Exclude<AccessLevel, 'setup'>
type Registration = CommandRequest<'registerTrackedDevice'>
type Heartbeat = CommandRequest<'trackedDeviceHeartbeat'>

/** The times are uptimes in milliseconds. */
interface Device extends Registration {
  level: Level
  forgottenAt: number
  heartbeatUntil: number
}

export class Presence {
  private readonly devices = new Map<number, Device>()
  /** Until when each room counts as occupied, apart from the heartbeats that still last. */
  private readonly sightings = new Map<number, number>()
  private readonly cancelRepeats = new Map<number, Cancel>()

  constructor(private readonly firmware: Firmware) {}

  /** Null for as long after a boot as the stone cannot know. */
  get rooms(): number[] | null {
    if (this.firmware.uptimeMs < UNKNOWN_AFTER_BOOT_MS) return null
    const seen = this.lasting.map(([room]) => room)
    return [...new Set([...(this.firmware.chip.spec.presence ?? []), ...seen])]
  }

  /** Until `rooms` may change by itself. */
  get msUntilChange(): number {
    const ends = [UNKNOWN_AFTER_BOOT_MS, ...this.lasting.map(([, until]) => until)]
    return Math.min(...ends.map((end) => end - this.firmware.uptimeMs).filter((left) => left > 0))
  }

  /** The firmware keeps all profiles together, in the first. */
  get roomsByProfile(): number[][] {
    return Array.from({ length: PROFILES }, (_, profile) => (profile === 0 ? (this.rooms ?? []) : []))
  }

  register(request: Registration, level: Level): ResultName {
    const known = this.find(request.deviceId)
    if (known && !allowsAccess(known.level, level)) return 'NO_ACCESS'
    const holdsToken = ({ deviceId, token }: Device): boolean =>
      token === request.token && !!this.find(deviceId)
    if ([...this.devices.values()].some((other) => other !== known && holdsToken(other)))
      return 'ALREADY_EXISTS'
    this.keep(request, level)
    this.tellMesh(TRANSMISSIONS.low, (presence) => presence.keep(request, level))
    return 'SUCCESS'
  }

  heartbeat(request: Heartbeat, level: Level): ResultName {
    const device = this.find(request.deviceId)
    if (!device) return 'NOT_FOUND'
    if (!allowsAccess(device.level, level) || device.token !== request.token) return 'NO_ACCESS'
    if (request.timeToLiveMinutes > MAX_HEARTBEAT_MINUTES) return 'WRONG_PARAMETER'
    this.beat(request)
    if (isAtLeast(this.firmware.chip.release, '5.3.0'))
      this.tellMesh(TRANSMISSIONS.low, (presence) => presence.beat(request))
    this.repeatToMesh(device.deviceId)
    return 'SUCCESS'
  }

  private get lasting(): [room: number, until: number][] {
    const beating = [...this.devices.values()].filter(counts)
    return [
      ...this.sightings,
      ...beating.map((device): [number, number] => [device.locationId, endOfBeat(device) + SIGHTING_MS]),
    ].filter(([, until]) => until > this.firmware.uptimeMs)
  }

  private find(deviceId: number): Device | undefined {
    const device = this.devices.get(deviceId)
    return device && device.forgottenAt > this.firmware.uptimeMs ? device : undefined
  }

  /** Minutes are counted down at each whole minute of uptime, so the first may be short. */
  private afterMinutes(minutes: number): number {
    return (Math.floor(this.firmware.uptimeMs / MINUTE_MS) + minutes) * MINUTE_MS
  }

  private keep(request: Registration, level: Level): void {
    const known = this.find(request.deviceId)
    if (known) this.leaveSighting(known)
    if (!this.devices.has(request.deviceId) && this.devices.size >= MAX_DEVICES) {
      const [soonest] = [...this.devices.values()].sort((a, b) => a.forgottenAt - b.forgottenAt)
      this.leaveSighting(soonest!)
      this.devices.delete(soonest!.deviceId)
    }
    const forgottenAt = this.afterMinutes(Math.max(1, request.timeToLiveMinutes))
    const heartbeatUntil = known?.heartbeatUntil ?? -Infinity
    this.devices.set(request.deviceId, { ...request, level, forgottenAt, heartbeatUntil })
    this.firmware.switch?.review()
  }

  private beat({ deviceId, locationId, timeToLiveMinutes }: Heartbeat): void {
    const device = this.find(deviceId)
    if (!device) return
    this.leaveSighting(device)
    device.locationId = locationId
    device.heartbeatUntil = Math.max(this.firmware.uptimeMs, this.afterMinutes(timeToLiveMinutes))
    this.firmware.switch?.review()
  }

  /** The room that a device leaves stays occupied for as long as any sighting does. */
  private leaveSighting(device: Device): void {
    if (counts(device)) this.sight(device.locationId, Math.min(this.firmware.uptimeMs, endOfBeat(device)))
  }

  private sight(room: number, at: number): void {
    this.sightings.set(room, Math.max(at + SIGHTING_MS, this.sightings.get(room) ?? 0))
  }

  /** This is all that a stone gets that has no heartbeat itself, so there the room is empty in between. */
  private repeatToMesh(deviceId: number): void {
    const { timers, chip, uptimeMs } = this.firmware
    this.cancelRepeats.get(deviceId)?.()
    this.cancelRepeats.delete(deviceId)
    const device = this.find(deviceId)
    if (!device || !counts(device) || device.heartbeatUntil < uptimeMs) return
    const room = device.locationId
    this.tellMesh(TRANSMISSIONS.lowest, (presence) => {
      presence.sight(room, presence.firmware.uptimeMs)
      presence.firmware.switch?.review()
    })
    const again = timers.after(chip.noise.between(...MESH_REPEAT_MS), () => this.repeatToMesh(deviceId))
    this.cancelRepeats.set(deviceId, again)
  }

  private tellMesh(transmissions: number, receive: (presence: Presence) => void): void {
    this.firmware.plainQueue.add({ transmissions, receive: (member) => receive(member.presence) })
  }
}

const endOfBeat = (device: Device): number => Math.min(device.heartbeatUntil, device.forgottenAt)

const counts = ({ flags, profileId, locationId }: Device): boolean =>
  !(flags & IGNORE_FOR_BEHAVIOUR) && profileId < PROFILES && locationId <= MAX_ROOM_NUMBER

export const PRESENCE_HANDLERS: Handlers = {
  getPresence: query('getPresence', ({ presence }) => ({ roomsByProfile: presence.roomsByProfile })),
  ...heardIf(inNormalMode, {
    registerTrackedDevice: action('registerTrackedDevice', ({ presence }, request, { level }) =>
      presence.register(request, level as Level),
    ),
    trackedDeviceHeartbeat: action('trackedDeviceHeartbeat', ({ presence }, request, { level }) =>
      presence.heartbeat(request, level as Level),
    ),
  }),
}
