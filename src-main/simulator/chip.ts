/** The hardware as the program on it sees it. The program is the firmware or the bootloader. */
import type { CommandName } from '../../shared/protocol/commands.ts'
import type { Board } from './boards.ts'
import type { DfuEvent } from './bootloader.ts'
import type { Connection, GattServer } from './connection.ts'
import type { Fault, Interference } from './faults.ts'
import type { InstalledBootloader } from './installed-bootloader.ts'
import type { V0Mesh } from './legacy/v0-mesh.ts'
import type { Load } from './loads.ts'
import type { Meshes } from './mesh/mesh.ts'
import type { Random } from './random.ts'
import type { Release } from './releases.ts'
import type { StateMemory } from './state-memory.ts'
import type { CompleteSpec } from './stone-spec.ts'
import type { Cable } from './dongle/cable.ts'

export type ResetCause = 'powerOn' | 'softReset' | 'watchdog'

export interface Chip {
  readonly spec: CompleteSpec
  readonly mac: string
  readonly deviceType: number
  readonly board: Board
  /** The firmware that runs, or ran last. An update changes it. */
  readonly release: Release
  readonly bootloader: InstalledBootloader
  readonly load: Load
  readonly states: StateMemory
  readonly meshes: Meshes
  /** The stones of the site that are in the mesh of firmware 0.4. */
  readonly oldMesh: Set<V0Mesh>
  /** Whether the computer has bonded with it. Only the setup mode of firmware 0.4 asks. */
  paired: boolean
  readonly cable: Cable
  readonly unthrottledAssets: boolean
  /** For what only shows in advertisements, so that listening does not change the faults of a seed. */
  readonly noise: Random
  readonly random: Random
  reset(into: 'firmware' | 'bootloader', cause?: ResetCause): void
  countSetup(): void
  interfere(name: CommandName, payload: Uint8Array): Interference | undefined
  interfereWithUpdate(event: DfuEvent): Fault | undefined
  /** Replaces the firmware from the next boot on. Null, or a version that cannot start here, leaves none. */
  install(version: string | null): void
  strike(fault: Fault): void
}

export interface Program {
  readonly mode: 'setup' | 'normal' | 'dfu'
  /** Transmit power, in dB from the default. */
  readonly gainDb: number
  readonly advertisingIntervalMs: number
  /** Advertising data from the stone's own address; null when it sends none. */
  advertise(connected: boolean): Uint8Array | null
  /** What follows that for a receiver that asks. Only the oldest firmware has one. */
  scanResponse?(): Uint8Array
  /** Advertising data from the address plus 1. */
  beacon(): Uint8Array | null
  serve(connection: Connection): GattServer
  /** The chip resets or loses power. */
  stop(): void
}
