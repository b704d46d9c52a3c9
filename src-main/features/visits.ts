import { StudioError } from '../../shared/api/errors.ts'
import type { BleSession } from '../ble/connect.ts'
import type { StoneLinks } from '../ble/stone-links.ts'
import type { KnownKeys } from '../crypto/keys.ts'
import type { Link } from '../radio/radio.ts'
import type { StoneSession } from '../stone/session.ts'
import { throwIfCancelled, withDeadline } from '../support/clock.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import { Limiter } from '../support/limiter.ts'
import type { DeviceList } from './monitor/device-list.ts'

/** How long a command may wait for a busy stone. A load that switched any later would surprise the user. */
const LOCK_TIMEOUT_MS = 30_000

/** A stone that nothing else in this studio talks to. A signal stops the connecting, and later ends the link. */
export interface HeldStone {
  /** Over the serial port if the stone is attached to it, and otherwise over Bluetooth. */
  visit<T>(work: (stone: StoneSession) => Promise<T>, signal?: AbortSignal): Promise<T>
  /** Over Bluetooth, by default under the selected site's keys. */
  connect<T>(work: (stone: BleSession) => Promise<T>, signal?: AbortSignal, keys?: KnownKeys): Promise<T>
  /** A link without a session, for DFU and recovery. */
  link<T>(work: (link: Link) => Promise<T>, signal?: AbortSignal): Promise<T>
  release: Cancel
}

interface Routes {
  links: StoneLinks
  devices: DeviceList
  clock: Clock
  keys(): KnownKeys
  /** Null unless this device is the stone on the serial port. */
  serial(deviceId: string): Promise<StoneSession> | null
}

/** The one way to a stone. It holds each stone's lock, and chooses the line. */
export class Visits {
  private readonly locks = new Map<string, Limiter>()

  constructor(private readonly routes: Routes) {}

  visit<T>(deviceId: string, work: (stone: StoneSession) => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.hold(deviceId, (stone) => stone.visit(work, signal), signal)
  }

  /** For work that takes several links, with nothing in between. */
  async hold<T>(deviceId: string, work: (stone: HeldStone) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const stone = await this.lock(deviceId, signal)
    try {
      return await work(stone)
    } finally {
      stone.release()
    }
  }

  /** The caller releases it. */
  async lock(deviceId: string, signal?: AbortSignal): Promise<HeldStone> {
    throwIfCancelled(signal)
    const lock = this.locks.get(deviceId) ?? new Limiter()
    this.locks.set(deviceId, lock)
    let release!: Cancel
    const released = new Promise<void>((resolve) => (release = resolve))
    const turn = new Promise<void>((resolve, reject) => {
      lock.run(() => (resolve(), released)).then(() => lock.idle && this.locks.delete(deviceId), reject)
    })
    await withDeadline(this.routes.clock, turn, LOCK_TIMEOUT_MS, refuseAsBusy, signal).catch(
      (error: unknown) => {
        release()
        throw error
      },
    )
    return { ...this.linesTo(deviceId), release }
  }

  private linesTo(deviceId: string): Omit<HeldStone, 'release'> {
    const { links, devices, keys, serial } = this.routes
    const connect: HeldStone['connect'] = (work, signal, given = keys()) =>
      links.visit(deviceId, given, work, signal)
    return {
      connect,
      link: (work, signal) => links.open(deviceId, work, signal),
      async visit(work, signal) {
        const attached = serial(deviceId)
        if (attached) return work(await attached)
        const device = devices.get(deviceId)
        if (device && !device.via) return connect(work, signal)
        throw new StudioError(
          'NO_SCANS_RECEIVED',
          device
            ? 'That stone is heard through the mesh only, and this takes a connection.'
            : 'That stone has not been heard.',
          'Check its power and move closer.',
        )
      },
    }
  }
}

function refuseAsBusy(): never {
  throw new StudioError(
    'STONE_BUSY',
    `Other work kept this stone for more than ${LOCK_TIMEOUT_MS / 1000} s. Nothing was sent to it.`,
    'Wait for that work, or stop it.',
  )
}
