/** One simulated stone: its power, its boots and its antenna, and the methods by which tests control it. */
import { offsetMac } from '../../shared/identity.ts'
import type { CommandName } from '../../shared/protocol/commands.ts'
import { SWITCH_VALUES } from '../../shared/protocol/fields.ts'
import type { GetMode, StateName, StateValue } from '../../shared/protocol/states.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import type { SerialPort } from '../serial/port.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import type { AirConnection, AirPacket, Central } from './air.ts'
import { BOARDS } from './boards.ts'
import { Bootloader } from './bootloader.ts'
import type { DfuHook } from './bootloader.ts'
import type { Chip, Program, ResetCause } from './chip.ts'
import { Connection } from './connection.ts'
import { DEFAULT_STATES, OPERATION_MODES } from './defaults.ts'
import { checkInterference, FAULT_DURATIONS_MS, randomInterference } from './faults.ts'
import type { CommandHook, Fault, FaultRates, Interference } from './faults.ts'
import { attemptBoot, maxFailedBoots } from './fatal-settings.ts'
import { Firmware } from './firmware.ts'
import { Flash } from './flash.ts'
import type { FlashStore } from './flash.ts'
import { InstalledBootloader } from './installed-bootloader.ts'
import { V0Bootloader } from './legacy/v0-bootloader.ts'
import { V0Firmware } from './legacy/v0-firmware.ts'
import { V0_DEFAULTS } from './legacy/v0-settings.ts'
import { LOADS } from './loads.ts'
import type { Meshes } from './mesh/mesh.ts'
import { Random } from './random.ts'
import { ALL_RELEASES, releaseThatStarts } from './releases.ts'
import { StateMemory } from './state-memory.ts'
import { initialRecords } from './stone-spec.ts'
import type { CompleteSpec } from './stone-spec.ts'
import { SOURCES } from './switch.ts'
import { Timers } from './timers.ts'
import { Cable } from './dongle/cable.ts'

/** The bootloader and the start of the Bluetooth stack. The firmware's own boot delay comes on top. */
const BOOT_MS = 300
const SENSITIVITY_DBM = -100
const SIGNAL_NOISE_DB = 2
/** A link that is unlucky as it opens drops within this time. */
const EARLY_DROP_MS = 300

export interface Environment {
  readonly clock: Clock
  readonly seed: number
  readonly meshes: Meshes
  readonly oldMesh: Chip['oldMesh']
  readonly store: FlashStore | undefined
  readonly onStoreError: (error: unknown) => void
  readonly timeZone: string | null
  readonly unthrottledAssets: boolean
  onCableChange(stone: SimulatedStone, isOpen: boolean): void
  faults: FaultRates
}

export class SimulatedStone {
  readonly mac: string
  /** At the receiver, with the default transmit power. Below -100 the stone is out of range. */
  rssi: number
  /** Sees every command that decrypts and has a name, ahead of the site's random faults. */
  onCommand: CommandHook | undefined | null
  /** Sees every request and packet that reaches the bootloader. */
  onDfu: DfuHook | undefined | null

  private readonly chip: Chip
  private readonly beaconAddress: string
  private readonly luck: Random
  private timers: Timers
  private program: Program | null = null
  private connection: Connection | null = null
  private powered = true
  private cancelPowerReturn: Cancel | undefined
  private cancelSilence: Cancel | undefined
  private retired = false
  private setups = 0

  constructor(
    spec: CompleteSpec,
    private readonly environment: Environment,
  ) {
    const { clock, seed, meshes, store, onStoreError } = environment
    const stream = (purpose: string): Random => new Random(`${seed} ${spec.mac} ${purpose}`)
    const board = BOARDS[spec.deviceType]!
    const { bootDelay, adminKey, memberKey, basicKey } = V0_DEFAULTS
    const oldest = spec.firmware === '0.4.3' && { bootDelay, adminKey, memberKey, basicKey }
    const defaults = { ...DEFAULT_STATES, ...board.defaults, ...oldest }
    const flash = new Flash(spec.mac, store, onStoreError)
    if (!flash.restored) flash.write(initialRecords(spec))

    this.mac = spec.mac
    this.rssi = spec.rssi
    this.beaconAddress = offsetMac(spec.mac, 1)
    this.luck = stream('faults')
    this.timers = new Timers(clock)
    this.chip = {
      spec,
      mac: spec.mac,
      deviceType: spec.deviceType,
      board,
      get release() {
        return ALL_RELEASES.find((release) => release === flash.installedFirmware) ?? spec.firmware
      },
      bootloader: new InstalledBootloader(spec, flash, clock),
      load: LOADS[spec.load],
      states: new StateMemory(flash, defaults, stream('keys')),
      meshes,
      oldMesh: environment.oldMesh,
      paired: spec.bonding === 'paired',
      cable: new Cable({
        isPluggedIn: () => this.powered || !(spec.dongle || this.retired),
        receive: (chunk) => this.firmware?.uart.receive(chunk),
        onOpenChange: () => {
          this.firmware?.onCableChange()
          environment.onCableChange(this, this.chip.cable.isOpen)
        },
      }),
      unthrottledAssets: environment.unthrottledAssets,
      noise: stream('noise'),
      random: stream('firmware'),
      reset: (into, cause = 'softReset') => this.boot(into, cause),
      countSetup: () => void this.setups++,
      interfere: (name, payload) => this.interfere(name, payload),
      interfereWithUpdate: (event) => this.onDfu?.(event) || undefined,
      install: (version) => flash.installFirmware(releaseThatStarts(version, board) ?? ''),
      strike: (fault) => this.strike(fault),
    }
    this.joinRunning(spec)
    if (spec.silentAfterSeconds !== undefined) {
      this.cancelSilence = clock.after(spec.silentAfterSeconds * 1000, () => this.powerOff())
    }
  }

  /** Also `off` while it boots. */
  get mode(): 'setup' | 'normal' | 'dfu' | 'off' {
    return this.program?.mode ?? 'off'
  }

  /** Its clock in local seconds since 1970; 0 when that is not set. */
  get localTime(): number {
    return this.oldFirmware?.scheduler.time ?? this.firmware?.time.timestamp ?? 0
  }

  /** Setup commands that it accepted, whether or not they reached flash. */
  get setupCount(): number {
    return this.setups
  }

  get connected(): boolean {
    return this.connection?.open ?? false
  }

  /** Only a dongle answers on it, or a stone that booted with `uartEnabled` at 3. */
  get serialPort(): SerialPort {
    return this.chip.cable
  }

  get advertisingIntervalMs(): number {
    return this.program?.advertisingIntervalMs ?? Infinity
  }

  getState<Name extends StateName>(name: Name, mode: GetMode = 'current'): StateValue<Name> {
    return this.chip.states.get(name, mode)
  }

  /** Stores a value and puts it to use. A measurement stays at that value until the next boot. */
  setState<Name extends StateName>(name: Name, value: StateValue<Name>): void {
    const { states } = this.chip
    const { firmware } = this
    if (name === 'time') {
      this.oldFirmware?.scheduler.setTime(value as number)
      return firmware?.time.force(value as number)
    }

    states.set(name, value, 'stored')
    if (name === 'switchState') states.persist(name)
    if (name === 'switchState') this.oldFirmware?.setSwitch(states.get('switchState'))
    firmware?.onStateSet(name)
    const switcher = firmware?.switch
    if (!switcher) return
    if (name === 'switchState') switcher.stage.force(states.get('switchState'))
    if (name === 'switchLocked') switcher.locked = states.get('switchLocked')
    if (name === 'errors') switcher.stage.protectAgainst(states.get('errors'))
  }

  powerOff(): void {
    this.cancelPowerReturn?.()
    this.powered = false
    this.halt()
    // A dongle has its power from the USB port, so the port goes with it.
    if (this.chip.spec.dongle || this.retired) this.chip.cable.cut()
  }

  powerOn(): void {
    if (this.powered || this.retired) return
    this.cancelPowerReturn?.()
    this.powered = true
    this.boot('firmware', 'powerOn')
  }

  /** It answers nothing and its timers wait, while its last advertisement repeats. A power cut ends it. */
  hang(ms: number): void {
    this.timers.hang(ms)
  }

  /** Someone uses the wall switch. With switchcraft on, the stone toggles. */
  pressWallSwitch(): void {
    const { firmware } = this
    if (!firmware?.timers.active || !firmware.states.get('switchcraftEnabled')) return
    firmware.sampler.noteDip('switchcraft')
    firmware.switch?.command(SWITCH_VALUES.toggle, SOURCES.switchcraft)
  }

  /** From now on it knows someone to be in these rooms, as with `presence` in its spec. */
  setPresence(rooms: number[]): void {
    this.chip.spec.presence = rooms
    this.firmware?.switch?.review()
  }

  /** The user pairs the computer with it, in the system's own settings. */
  pair(): void {
    this.chip.paired = true
  }

  dropLink(): void {
    this.connection?.end('timeout')
  }

  /** For the site: what a receiver gets of this stone now. */
  transmit(withBeacon: boolean, receive: (packet: AirPacket) => void): void {
    const { program, connected } = this
    if (!program) return
    const { noise } = this.chip
    const send = (address: string, connectable: boolean, data: Uint8Array | null, more = {}): void => {
      const rssi = Math.round(this.rssi) + program.gainDb + noise.between(-SIGNAL_NOISE_DB, SIGNAL_NOISE_DB)
      if (!data || rssi < SENSITIVITY_DBM || noise.chance(this.environment.faults.loss)) return
      receive({ address, rssi, connectable, data, ...more })
    }
    const advertisement = program.advertise(connected)
    send(this.mac, !connected, advertisement)
    if (advertisement && program.scanResponse)
      send(this.mac, true, program.scanResponse(), { isScanResponse: true })
    if (withBeacon) send(this.beaconAddress, false, program.beacon())
  }

  /** For the site: a stone takes one link at a time. */
  accept(central: Central): AirConnection | null {
    const { program, timers, luck, environment } = this
    if (!program || this.connected || this.rssi + program.gainDb < SENSITIVITY_DBM) return null
    const connection = new Connection(central, {
      hanging: () => timers.hanging,
      losesPacket: () => luck.chance(environment.faults.loss),
      serve: (opened) => program.serve(opened),
    })
    if (luck.chance(environment.faults.drop)) {
      timers.after(luck.between(0, EARLY_DROP_MS), () => connection.end('timeout'))
    }
    return (this.connection = connection)
  }

  /** For the site. A real stone would run on, and store its switch state in a few seconds. */
  retire(): void {
    this.firmware?.switch?.stage.flush()
    if (!this.retired) this.keepClock()
    this.retired = true
    this.cancelSilence?.()
    this.powerOff()
  }

  /** For the site. */
  get firmware(): Firmware | null {
    return this.program instanceof Firmware ? this.program : null
  }

  private get oldFirmware(): V0Firmware | null {
    return this.program instanceof V0Firmware ? this.program : null
  }

  private get hasFirmware(): boolean {
    const installed = this.chip.states.flash.installedFirmware
    return installed === undefined ? this.chip.spec.mode !== 'dfu' : installed !== ''
  }

  /** A site starts with stones that are running already, so this counts as no boot. */
  private joinRunning(spec: CompleteSpec): void {
    const now = this.timers.now()
    if (!this.hasFirmware) {
      return this.enterBootloader()
    }
    this.wipeIfMarked()
    const cause = spec.rebootEverySeconds ? 'watchdog' : 'powerOn'
    this.run(now - Math.round(spec.uptimeSeconds * 1000), cause)
    const { clockOffset } = this.chip.states.flash
    if (clockOffset !== null) {
      this.setState('time', Math.floor(now / 1000) + clockOffset)
    } else if (spec.timeSet ?? spec.clockOffsetSeconds !== undefined) {
      const local = toLocalTimestamp(now, this.environment.timeZone)
      this.setState('time', local + Math.round(spec.clockOffsetSeconds ?? 0))
    }
    if (spec.errors?.length) this.setState('errors', spec.errors)
    // A stone that starts with switchcraft on has samples of an earlier use of its wall switch.
    if (this.getState('switchcraftEnabled')) {
      this.firmware?.sampler.noteDip('switchcraft')
      this.firmware?.sampler.noteDip('almostSwitchcraft')
    }
  }

  /** A clock is read in whole seconds, so a second's difference is no change. It would add up over many runs. */
  private keepClock(): void {
    const { flash } = this.chip.states
    const offset = this.localTime === 0 ? null : this.localTime - Math.floor(this.timers.now() / 1000)
    const isSame = offset !== null && flash.clockOffset !== null && Math.abs(offset - flash.clockOffset) <= 1
    if (!isSame) flash.keepClockOffset(offset)
  }

  private run(startedAt: number, cause: ResetCause): void {
    const { chip, timers } = this
    const { rebootEverySeconds } = chip.spec
    if (rebootEverySeconds) timers.after(rebootEverySeconds * 1000, () => this.boot('firmware', 'watchdog'))
    this.program =
      chip.release === '0.4.3'
        ? new V0Firmware(chip, timers, startedAt)
        : new Firmware(chip, timers, startedAt, cause)
  }

  private enterBootloader(): void {
    const { chip, timers, hasFirmware } = this
    this.program =
      chip.release === '0.4.3' ? new V0Bootloader(chip, timers, hasFirmware) : new Bootloader(chip, timers)
  }

  private halt(): void {
    this.timers.stop()
    this.program?.stop()
    this.program = null
    this.chip.states.clearRam()
    this.dropLink()
  }

  private boot(into: 'firmware' | 'bootloader', cause: ResetCause, failedBoots = 0): void {
    const { chip, hasFirmware } = this
    this.halt()
    const timers = (this.timers = new Timers(this.environment.clock))
    if (
      chip.bootloader.staysInDfu(into, cause, chip.release) ||
      !hasFirmware ||
      failedBoots >= maxFailedBoots(chip)
    ) {
      timers.after(BOOT_MS, () => this.enterBootloader())
      return
    }
    const failure = attemptBoot(chip, failedBoots)
    if (failure) {
      timers.after(BOOT_MS + failure.afterMs, () => this.boot('firmware', failure.cause, failedBoots + 1))
      return
    }
    timers.after(BOOT_MS + chip.states.get('bootDelay'), () => {
      // A boot that wipes the flash loses its own count with it (cs_State.cpp).
      if (this.wipeIfMarked()) return this.boot('firmware', 'softReset')
      chip.states.set('resetCounter', (chip.states.get('resetCounter') + 1) & 0xffff, 'stored')
      this.run(timers.now(), cause)
      if (this.firmware?.mesh) this.firmware.time.askMesh()
    })
  }

  private wipeIfMarked(): boolean {
    const { states } = this.chip
    return states.get('operationMode') === OPERATION_MODES.factoryReset && states.flash.erase()
  }

  private interfere(name: CommandName, payload: Uint8Array): Interference | undefined {
    const asked = checkInterference(this.onCommand?.(name, payload))
    return asked ?? randomInterference(this.environment.faults, this.luck)
  }

  private strike({ fault, ms }: Fault): void {
    if (fault === 'loss') return
    if (fault === 'drop') return this.dropLink()
    const [shortest, longest] = FAULT_DURATIONS_MS[fault]
    const durationMs = ms ?? this.luck.between(shortest, longest)
    if (fault === 'hang') return this.hang(durationMs)
    this.powerOff()
    if (durationMs === Infinity || this.retired) return
    this.cancelPowerReturn = this.environment.clock.after(durationMs, () => this.powerOn())
  }
}
