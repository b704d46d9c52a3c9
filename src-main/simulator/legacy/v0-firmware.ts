/** One run of firmware 0.4.3, built with every service (cs_Crownstone.cpp, cs_Switch.cpp, cs_Stack.cpp). */
import { concatBytes } from '../../../shared/bytes.ts'
import { AD_TYPES, writeAdStructures } from '../../../shared/protocol/ad-structures.ts'
import { describeDeviceType } from '../../../shared/protocol/device-types.ts'
import type { SwitchState } from '../../../shared/protocol/fields.ts'
import { encodeIBeacon } from '../../../shared/protocol/ibeacon.ts'
import { restText, u16 } from '../../../shared/protocol/layout.ts'
import {
  encodeLegacyServiceData,
  legacyServiceDataUuid,
} from '../../../shared/protocol/legacy/service-data.ts'
import type { LegacyServiceData } from '../../../shared/protocol/legacy/service-data.ts'
import { V0_CONFIG } from '../../../shared/protocol/legacy/v0-config.ts'
import { DISCOVERABLE } from '../advertiser.ts'
import type { Chip, Program } from '../chip.ts'
import type { Connection, GattServer } from '../connection.ts'
import { OPERATION_MODES } from '../defaults.ts'
import { Meter } from '../meter.ts'
import type { Timers } from '../timers.ts'
import { V0Localisation } from './v0-localisation.ts'
import { V0Mesh } from './v0-mesh.ts'
import { V0Scheduler } from './v0-scheduler.ts'
import { V0Service } from './v0-service.ts'
import { V0Settings } from './v0-settings.ts'
import type { V0Code } from './v0-settings.ts'

const RESET_DELAY_MS = 2000
const FULL_TX_POWER = 4
const TICK_MS = 0.625
const NAME_SIZE = 9
const REFRESH_MS = 1000

export class V0Firmware implements Program {
  /** Only a build that asks for bonding has a setup mode. The default one always starts in normal mode. */
  readonly mode: 'setup' | 'normal'
  readonly settings: V0Settings
  readonly switches: boolean
  readonly meter: Meter
  readonly scheduler: V0Scheduler
  readonly localisation: V0Localisation
  readonly mesh: V0Mesh
  /** The service of the latest link, which may have closed. */
  service: V0Service | null = null
  /** What the hardware does. Schedules and tracking move the dimmer without telling the switch state. */
  private output: SwitchState
  private measured: { count: number; powerW: number } | undefined
  private resetPending = false

  constructor(
    readonly chip: Chip,
    readonly timers: Timers,
    private readonly startedAt: number,
  ) {
    const { states, spec } = chip
    const isSetUp = states.get('operationMode') === OPERATION_MODES.normal
    this.mode = spec.bonding && !isSetUp ? 'setup' : 'normal'
    this.settings = new V0Settings(states.flash)
    this.switches = describeDeviceType(chip.deviceType).switches
    this.output = this.switches ? states.get('switchState') : { relay: false, dimmer: 0 }
    this.meter = new Meter(chip, timers, this.output, startedAt)
    this.scheduler = new V0Scheduler(this)
    this.localisation = new V0Localisation(this)
    this.mesh = new V0Mesh(this)
    states.sensors = {
      powerUsage: () => this.powerW * 1000,
      temperature: () => this.meter.temperatureC,
      time: () => this.scheduler.timeState,
    }
  }

  get gainDb(): number {
    return this.settings.get(this.mode === 'setup' ? 'lowTxPower' : 'txPower') - FULL_TX_POWER
  }

  get advertisingIntervalMs(): number {
    return this.settings.get('advertisementInterval') * TICK_MS
  }

  /** In whole watts. Setup mode does not sample. */
  get powerW(): number {
    if (this.mode === 'setup') return 0
    const count = Math.floor((this.timers.now() - this.startedAt) / REFRESH_MS)
    if (this.measured?.count !== count)
      this.measured = { count, powerW: Math.trunc(this.meter.measuredWatts) }
    return this.measured.powerW
  }

  /** The iBeacon comes from the stone's own address. */
  advertise(connected: boolean): Uint8Array | null {
    if (connected) return null
    const { settings } = this
    const beacon = encodeIBeacon({
      uuid: settings.get('ibeaconUuid'),
      major: settings.get('ibeaconMajor'),
      minor: settings.get('ibeaconMinor'),
      rssiAtOneMetre: settings.get('ibeaconTxPower'),
    })
    return writeAdStructures([DISCOVERABLE, { type: AD_TYPES.manufacturerData, value: beacon }])
  }

  scanResponse(): Uint8Array {
    const { states, deviceType } = this.chip
    const packet: LegacyServiceData = {
      generation: '0.4',
      format: '0.4.3',
      mode: 'normal',
      kind: 'state',
      deviceType,
      stoneId: this.settings.get('stoneId'),
      ...states.get('switchState'),
      temperatureC: states.get('temperature'),
      powerW: this.powerW,
    }
    const uuid = u16.encode(parseInt(legacyServiceDataUuid(packet), 16))
    const data = encodeLegacyServiceData(packet, (block) => block)
    return writeAdStructures([
      { type: AD_TYPES.shortName, value: restText.encode(this.settings.get('name')).subarray(0, NAME_SIZE) },
      { type: AD_TYPES.serviceData16, value: concatBytes([uuid, data]) },
    ])
  }

  beacon(): null {
    return null
  }

  serve(connection: Connection): GattServer {
    return (this.service = new V0Service(this, connection))
  }

  stop(): void {
    this.mesh.setEnabled(false)
  }

  writeSetting(type: number, value: Uint8Array): V0Code {
    const isFirstId = type === V0_CONFIG.stoneId.type && this.settings.get('stoneId') === 0
    const code = this.settings.write(type, value)
    if (isFirstId && code === 'SUCCESS') this.chip.countSetup()
    return code
  }

  /** No lock, no check that the load may be dimmed, and no fuse. */
  setSwitch(change: Partial<SwitchState>): void {
    const { states } = this.chip
    states.set('switchState', { ...states.get('switchState'), ...change }, 'stored')
    this.drive(change)
    this.service?.announce('switchState')
  }

  drive(change: Partial<SwitchState>): void {
    const { relay, dimmer } = { ...this.output, ...change }
    this.output = { relay, dimmer: Math.min(100, dimmer) }
    this.meter.setOutput(this.output)
    this.measured = undefined
  }

  resetLater(into: 'firmware' | 'bootloader'): void {
    if (this.resetPending) return
    this.resetPending = true
    this.timers.after(RESET_DELAY_MS, () => this.chip.reset(into))
  }
}
