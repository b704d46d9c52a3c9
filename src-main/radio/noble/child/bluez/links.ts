/** Cleans up after BlueZ, which keeps a link open when its program dies, and remembers a device's services for good. */
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { DEVICE } from './bus.ts'
import type { BluezBus, BluezObjects } from './bus.ts'
import type { DeviceProperties } from './packets.ts'

/** A link that a program has or is opening. Each is an empty file, whose name holds these. */
interface Claim {
  /** Differs from one start of the bus to the next. */
  busId: string
  /** The program's name on that bus, which is never given out twice. */
  owner: string
  devicePath: string
}

const folder = (): string =>
  join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'crownstone-studio', 'bluez-links')

const fileOf = ({ busId, owner, devicePath }: Claim): string =>
  join(folder(), [busId, owner, devicePath].map(encodeURIComponent).join(' '))

/** The radio works without the files; only a kill then leaves a link behind. */
function ifPossible<T>(action: () => T): T | undefined {
  try {
    return action()
  } catch {
    return undefined
  }
}

function readClaims(): Claim[] {
  return (ifPossible(() => readdirSync(folder())) ?? []).flatMap((name) => {
    const [busId, owner, devicePath] = ifPossible(() => name.split(' ').map(decodeURIComponent)) ?? []
    return busId && owner && devicePath ? [{ busId, owner, devicePath }] : []
  })
}

const drop = (claim: Claim): void => ifPossible(() => rmSync(fileOf(claim)))

export class Links {
  /** The devices that BlueZ has been asked to forget, and still has. */
  private readonly leaving = new Set<string>()

  constructor(
    private readonly bus: BluezBus,
    private readonly busId: string,
  ) {}

  isLeaving(devicePath: string): boolean {
    return this.leaving.has(devicePath)
  }

  claim(devicePath: string): void {
    ifPossible(() => {
      mkdirSync(folder(), { recursive: true, mode: 0o700 })
      writeFileSync(fileOf(this.ownClaim(devicePath)), '')
    })
  }

  async release(devicePath: string, device: DeviceProperties | undefined): Promise<void> {
    await this.forget(devicePath, device?.Paired)
    drop(this.ownClaim(devicePath))
  }

  /**
   * Ends the links that a killed radio process left, since a stone takes only one. Those of running programs are
   * left alone.
   */
  async endAbandoned(objects: BluezObjects): Promise<void> {
    const names = await this.bus.names()
    const claims = readClaims()
    const live = claims.filter(({ busId, owner }) => busId === this.busId && names.includes(owner))
    const end = async (claim: Claim): Promise<void> => {
      const { busId, devicePath } = claim
      const device = objects[devicePath]?.[DEVICE]
      if (device && busId === this.busId && !live.some((other) => other.devicePath === devicePath)) {
        await this.bus.disconnect(devicePath).catch(() => {})
        await this.forget(devicePath, device.Paired?.value)
      }
      drop(claim)
    }
    await Promise.all(claims.filter((claim) => !live.includes(claim)).map(end))
  }

  /**
   * Once BlueZ has read a device's services it ignores the advertised ones, by which DFU mode shows, and
   * a stone's services change with its mode. Forgetting a device would also undo its pairing.
   */
  private async forget(devicePath: string, paired: boolean | undefined): Promise<void> {
    if (paired) return
    this.leaving.add(devicePath)
    await this.bus.removeDevice(devicePath).catch(() => {})
    this.leaving.delete(devicePath)
  }

  private ownClaim(devicePath: string): Claim {
    return { busId: this.busId, owner: this.bus.ownName, devicePath }
  }
}
