/** One run of Bluenet, from boot to reset (cs_Crownstone.cpp). All that it holds is RAM. */
import { describeDeviceType } from '../../shared/protocol/device-types.ts'
import type { StateName } from '../../shared/protocol/states.ts'
import { Advertiser } from './advertiser.ts'
import { AssetFiltering } from './assets/filtering.ts'
import { Beacon } from './beacon.ts'
import { Behaviours } from './behaviours.ts'
import type { Chip, Program, ResetCause } from './chip.ts'
import { CommandHandler } from './command-handler.ts'
import type { Connection, GattServer } from './connection.ts'
import { OPERATION_MODES } from './defaults.ts'
import { V3Service } from './legacy/v3-service.ts'
import { V4Service } from './legacy/v4-service.ts'
import type { Mesh } from './mesh/mesh.ts'
import { AckedQueue, PlainQueue } from './mesh/sender.ts'
import { Topology } from './mesh/topology.ts'
import { Meter } from './meter.ts'
import { Microapps } from './microapps.ts'
import { Presence } from './presence.ts'
import { Recovery } from './recovery.ts'
import { isAtLeast } from './releases.ts'
import { Sampler } from './sampler.ts'
import { StoneService } from './service.ts'
import { Setup } from './setup.ts'
import type { StateMemory } from './state-memory.ts'
import { Switch } from './switch.ts'
import { Timekeeper } from './timekeeper.ts'
import type { Timers } from './timers.ts'
import { UartHandler } from './dongle/handler.ts'
import { log } from './dongle/logs.ts'

const RESET_DELAY_MS = 2000
const LOAD_LOG_MS = 10_000
/** The radio ignores other values (cs_Advertiser.cpp). */
const TX_POWERS = [-40, -20, -16, -12, -8, -4, 0, 4]
const FULL_TX_POWER = 4
const ADVERTISING_INTERVALS = { min: 0x20, max: 0x4000, unitMs: 0.625 }

/** One link, as the firmware behind it sees it. */
export interface FirmwareService extends GattServer {
  readonly isOpen: boolean
  hangUp(): void
  /** Takes a result of protocol 5. Older services frame and send their own. */
  answer?(result: Uint8Array): void
}

export class Firmware implements Program {
  /** Fixed at boot: a stone that was just set up stays in setup mode until it resets. */
  readonly mode: 'setup' | 'normal'
  readonly states: StateMemory
  readonly time: Timekeeper
  readonly meter: Meter
  readonly sampler: Sampler
  readonly behaviours: Behaviours
  readonly presence = new Presence(this)
  readonly advertiser: Advertiser
  /** Null on a device without a relay. */
  readonly switch: Switch | null
  readonly commands = new CommandHandler(this)
  readonly setup = new Setup(this)
  readonly recovery: Recovery
  readonly uart: UartHandler
  readonly mesh: Mesh | null
  /** Null when the mesh does not run, whose radio it shares. */
  readonly ibeacon: Beacon | null
  readonly topology: Topology
  readonly plainQueue = new PlainQueue(this)
  readonly ackedQueues = { broadcast: new AckedQueue(this), unicast: new AckedQueue(this) }
  /** Null in setup mode, and before firmware 5.5. */
  readonly assets: AssetFiltering | null
  /** Null in setup mode. Releases before 5.7 know the commands, but were built without microapps. */
  readonly microapps: Microapps | null
  /** The stone's id as it was at boot. */
  readonly meshId: number
  /** The service of the latest link, which may have closed. */
  service: FirmwareService | null = null
  gainDb = 0
  advertisingIntervalMs = 100
  private readonly sendsBeacon: boolean
  private resetPending = false
  private nextLoadLogAt = 0

  constructor(
    readonly chip: Chip,
    readonly timers: Timers,
    readonly startedAt: number,
    readonly resetCause: ResetCause,
  ) {
    const states = (this.states = chip.states)
    const switches = describeDeviceType(chip.deviceType).switches
    this.mode = states.get('operationMode') === OPERATION_MODES.normal ? 'normal' : 'setup'
    this.meshId = states.get('stoneId')
    this.uart = new UartHandler(this)
    this.time = new Timekeeper(this)
    this.recovery = new Recovery(this)
    this.advertiser = new Advertiser(this)
    const relay = switches && states.get('switchState').relay
    this.meter = new Meter(chip, timers, { relay, dimmer: 0 }, startedAt)
    this.sampler = new Sampler(this)
    this.behaviours = new Behaviours(this)
    this.switch = switches ? new Switch(this) : null
    this.topology = new Topology(this)
    this.assets = this.mode === 'normal' && isAtLeast(chip.release, '5.5.0') ? new AssetFiltering(this) : null
    this.microapps = this.mode === 'normal' && isAtLeast(chip.release, '5.7.0') ? new Microapps(this) : null
    const runsMesh = this.mode === 'normal' && states.get('meshEnabled')
    // The mesh messages of firmware 3 and 4 are not simulated.
    this.mesh = runsMesh && isAtLeast(chip.release, '5.0.0') ? chip.meshes.join(this, states) : null
    this.ibeacon = runsMesh ? new Beacon(this) : null
    this.sendsBeacon = states.get('ibeaconEnabled')

    states.sensors = {
      powerUsage: () => Math.round(this.meter.measuredWatts * 1000),
      accumulatedEnergy: () => Math.round(this.meter.energyJ * 1e6),
      temperature: () => this.meter.temperatureC,
      time: () => this.time.timestamp,
    }
    this.onStateSet('txPower')
    this.onStateSet('advertisementInterval')
    this.uart.write('booted', {})
    log(this, 'boot', states.get('resetCounter'))
    this.switch?.start()
    this.assets?.syncer.announce()
  }

  get isConnected(): boolean {
    return this.service?.isOpen ?? false
  }

  get uptimeMs(): number {
    return Math.max(0, this.timers.now() - this.startedAt)
  }

  /** A connected stone goes on advertising, with a packet that accepts no second connection. */
  advertise(): Uint8Array {
    return this.advertiser.serviceData()
  }

  beacon(): Uint8Array | null {
    return this.sendsBeacon && this.ibeacon ? this.ibeacon.advertisement() : null
  }

  serve(connection: Connection): GattServer {
    const { release } = this.chip
    const Service = isAtLeast(release, '5.0.0')
      ? StoneService
      : isAtLeast(release, '4.0.0')
        ? V4Service
        : V3Service
    return (this.service = new Service(this, connection))
  }

  stop(): void {
    this.setup.interrupt()
    this.chip.meshes.leave(this)
  }

  onCableChange(): void {
    this.mesh?.setListener(this, this.uart.isOpen)
    this.uart.streams.review()
  }

  /** The site calls this often while the stone's serial line is open. */
  tickUart(): void {
    if (!this.timers.active || !this.uart.isOpen) return
    this.advertiser.serviceData()
    if (this.uptimeMs < this.nextLoadLogAt) return
    this.nextLoadLogAt = this.uptimeMs + LOAD_LOG_MS
    log(this, 'load', Math.floor(this.uptimeMs / 1000), this.states.get('temperature'))
  }

  /** The site calls this often while a serial line into the stone's mesh is open. */
  tickMesh(): void {
    if (!this.timers.active) return
    this.advertiser.reportIfDue()
    if (isAtLeast(this.chip.release, '5.5.0')) this.topology.reportIfDue()
  }

  /** Some settings take effect at once. The others are read at boot, or whenever they are needed. */
  onStateSet(name: StateName): void {
    this.advertiser.onStateSet()
    this.ibeacon?.onStateSet()
    if (name === 'dimmingAllowed') this.switch?.onDimmingAllowedSet()
    if (name === 'behaviourSettings') this.switch?.onBehaviourSettingsSet()
    if (name === 'sunTimes') this.switch?.review()
    if (name === 'uartKey') this.uart.session.encryptionRequired = true
    if (name === 'txPower') this.useTxPower(name)
    if (name === 'advertisementInterval') {
      const { min, max, unitMs } = ADVERTISING_INTERVALS
      const interval = this.states.get(name)
      if (interval >= min && interval <= max) this.advertisingIntervalMs = interval * unitMs
    }
  }

  useTxPower(name: 'txPower' | 'lowTxPower'): void {
    const power = this.states.get(name)
    if (TX_POWERS.includes(power)) this.gainDb = power - FULL_TX_POWER
  }

  /** There is one timer for this, so the first request wins. */
  resetLater(into: 'firmware' | 'bootloader', delayMs = RESET_DELAY_MS): void {
    if (this.resetPending) return
    this.resetPending = true
    this.timers.after(delayMs, () => this.chip.reset(into))
  }

  /** Marks the flash; the next boot wipes it. False when the mark could not be written. */
  factoryReset(): boolean {
    const marked = this.states.set('operationMode', OPERATION_MODES.factoryReset, 'stored')
    if (!marked) return false
    this.resetLater('firmware')
    this.uart.write('factoryReset', {})
    return true
  }
}
