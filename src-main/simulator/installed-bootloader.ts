/** The bootloader that a stone has: what it keeps across resets, and what it does at each (bootloader/main.c). */
import type { CommandResult } from '../../shared/protocol/commands.ts'
import type { Clock } from '../support/clock.ts'
import type { ResetCause } from './chip.ts'
import type { Flash } from './flash.ts'
import { BOOTLOADERS, isAtLeast } from './releases.ts'
import type { BootloaderRelease, Release } from './releases.ts'
import type { CompleteSpec } from './stone-spec.ts'

const RELEASE_BUILD = 2
const NOT_A_PRE_RELEASE = 255
/** Values of the register that survives a reset. Bootloader 2.0.0 adds 1 at each start. */
const RETAINED = { askedByFirmware5: 64, entersDfu: 66, clearedAfterMs: 60_000 }

const isSimulated = (version: string | null | undefined): version is BootloaderRelease =>
  Object.hasOwn(BOOTLOADERS, version ?? '')

/** 2.2.0 changed the memory that it shares with the firmware, and 5.7 followed. */
const partnerOf = (release: Release): BootloaderRelease => (isAtLeast(release, '5.7.0') ? '2.2.0' : '2.1.0')

export class InstalledBootloader {
  /** Of an update that was begun. */
  initPacket: Uint8Array | null = null
  /** 2.0.0 leaves the address of its exit in the last word of RAM. A power cut or firmware 3 or 4 overwrites it. */
  exitInRam: boolean
  private retained = 0
  private startedAt = 0

  constructor(
    private readonly spec: CompleteSpec,
    private readonly flash: Flash,
    private readonly clock: Clock,
  ) {
    this.exitInRam = this.version === '2.0.0'
  }

  get version(): BootloaderRelease {
    const installed = this.flash.installedBootloader
    return isSimulated(installed) ? installed : (this.spec.bootloader ?? partnerOf(this.spec.firmware))
  }

  get counter(): number {
    return BOOTLOADERS[this.version]
  }

  /** A version that is not simulated changes nothing. */
  install(version: string | null): void {
    if (isSimulated(version)) this.flash.installBootloader(version)
  }

  reportTo(release: Release): CommandResult<'getBootloaderVersion'> | 'NOT_FOUND' {
    if (this.version !== partnerOf(release)) return 'NOT_FOUND'
    const [major, minor, patch] = this.version.split('.').map(Number) as [number, number, number]
    const build = { preRelease: NOT_A_PRE_RELEASE, buildType: RELEASE_BUILD }
    return { protocol: 1, dfuVersion: this.counter, major, minor, patch, ...build }
  }

  /** Call it at every reset. 2.0.0 does not know how firmware 5 asks, and only counts its way there. */
  staysInDfu(into: 'firmware' | 'bootloader', cause: ResetCause, release: Release): boolean {
    this.exitInRam = this.version === '2.0.0' || (this.exitInRam && cause !== 'powerOn')
    const asked = into === 'bootloader'
    if (this.version !== '2.0.0' || !isAtLeast(release, '5.0.0')) return asked
    const now = this.clock.now()
    if (cause === 'powerOn' || now - this.startedAt >= RETAINED.clearedAfterMs) this.retained = 0
    this.startedAt = now
    if (!asked) return false
    this.retained |= RETAINED.askedByFirmware5
    const enters = this.retained >= RETAINED.entersDfu
    this.retained = enters ? 0 : this.retained + 1
    return enters
  }
}
