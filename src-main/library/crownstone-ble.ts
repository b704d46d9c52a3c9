import { StudioError, toStudioError } from '../../shared/api/errors.ts'
import { traitsOf } from '../../shared/behaviours/traits.ts'
import { parseTimeZone } from '../../shared/place.ts'
import { notHeard } from '../ble/address.ts'
import { connectToStone } from '../ble/connect.ts'
import type { BleSession } from '../ble/connect.ts'
import {
  awaitsSetup,
  didNotReturn,
  REBOOT_TIMEOUT_MS,
  requireConsentForKeys,
  writeSetup,
} from '../ble/setup.ts'
import { onlySite } from '../crypto/key-files/only-site.ts'
import { keysFromObject, readKeyFile } from '../crypto/key-files/read-key-file.ts'
import { parseKey, requireAllKeys } from '../crypto/keys.ts'
import type { KnownKeys } from '../crypto/keys.ts'
import { openRadio, parseRadioChoice } from '../features/radio-choice.ts'
import type { OpenRadio } from '../features/radio-choice.ts'
import type { Radio } from '../radio/radio.ts'
import type { Clock } from '../support/clock.ts'
import { Limiter } from '../support/limiter.ts'
import type { MeshGateway } from '../uart/mesh.ts'
import { ADDRESS, CLOCK, FLAG, oneOf, PATH, RADIO, readArguments, SECONDS, TEXT } from './arguments.ts'
import { CONNECT, KEYS, NEAREST, SCAN, SCAN_FOR, SETUP } from './ble-parameters.ts'
import type { NearestArguments, ScanDuration, SettingsArguments, SetupArguments } from './ble-parameters.ts'
import { DebugModule } from './debug.ts'
import type { EventBus } from './event-bus.ts'
import { MicroappModule } from './microapp.ts'
import { BehavioursModule } from './behaviours.ts'
import { ControlModule, StateModule } from './modules.ts'
import { CrownstoneOperationMode } from './python-types.ts'
import { recover } from './recovery.ts'
import type { ScanData } from './scan-data.ts'
import { Scans } from './scans.ts'
import type { FoundCrownstone } from './scans.ts'

export interface CrownstoneBleOptions {
  /** Which adapter to use on Linux, as `hcitool dev` lists it. */
  bleAdapterAddress?: string | null
  /** `auto`, `sim[:N]` or `hci-uart:PATH`, as on the command line. */
  radio?: string | Radio
  /** That of the stones' clocks, such as Europe/Amsterdam. By default this computer's. */
  timeZone?: string
  clock?: Clock
}

/** A BLE client with the methods of the Python library crownstone-ble. Durations are in seconds. */
export class CrownstoneBle {
  readonly control = new ControlModule(
    () => this.connected(),
    (id) => this.recover(id),
    () => this.#timeZone,
    () => this.#isFirmware50,
  )
  readonly behaviours = new BehavioursModule(() => this.connected())
  readonly state = new StateModule(() => this.connected())
  readonly debug = new DebugModule(() => this.connected())
  readonly microapp = new MicroappModule(
    () => this.connected().control,
    () => this.gateway(),
  )
  /** This client's advertisements. `BleEventBus` has those of all clients. */
  readonly events: EventBus
  /** As given to `setSettings`. */
  referenceId = 'PythonLib'

  readonly #scans: Scans
  readonly #radio: OpenRadio
  readonly #clock: Clock
  readonly #timeZone: string | null
  readonly #connecting = new Limiter()
  readonly #closing = new AbortController()
  #keys: KnownKeys = {}
  #isFirmware50 = false
  #connection: BleSession | null = null

  constructor(options: CrownstoneBleOptions | string | null = {}) {
    const parameters = {
      bleAdapterAddress: TEXT.optional(),
      radio: RADIO,
      clock: CLOCK,
      timeZone: TEXT.optional(),
    }
    const { bleAdapterAddress, radio, clock, timeZone } = readArguments('CrownstoneBle', parameters, [
      options,
    ])
    this.#timeZone = timeZone === undefined ? null : parseTimeZone(timeZone)
    this.#clock = clock
    this.#radio =
      typeof radio === 'string'
        ? openRadio(parseRadioChoice(radio, bleAdapterAddress), clock)
        : { radio, close: () => radio.close() }
    this.#scans = new Scans(this.#radio.radio, clock, this.#timeZone)
    this.events = this.#scans.events
  }

  /** Each key is 16 ASCII characters or 32 hex digits. */
  setSettings(...given: SettingsArguments): void {
    const parameters = { ...KEYS, referenceId: TEXT.default(this.referenceId) }
    const { adminKey, memberKey, basicKey, referenceId, ...others } = readArguments(
      'setSettings',
      parameters,
      given,
    )
    const texts = Object.entries({ admin: adminKey, member: memberKey, basic: basicKey, ...others })
    this.useKeys(Object.fromEntries(texts.map(([name, text]) => [name, parseKey(text, name)])))
    this.referenceId = referenceId
  }

  loadSettingsFromDictionary(data: Record<string, string>): void {
    this.useKeys(keysFromObject(data))
  }

  /** Takes the Python key file, or any other key file with one sphere. */
  loadSettingsFromFile(path: string): void {
    const call = readArguments('loadSettingsFromFile', { path: PATH }, [path])
    this.useKeys(onlySite(readKeyFile(call.path)).keys)
  }

  async getMode(address: string, scanDuration?: ScanDuration): Promise<CrownstoneOperationMode> {
    const call = readArguments('getMode', SCAN_FOR, [address, scanDuration])
    return this.modeOf(call, (mode) => mode !== 'unknown')
  }

  async waitForMode(
    address: string,
    requiredMode: CrownstoneOperationMode,
    scanDuration?: ScanDuration,
  ): Promise<CrownstoneOperationMode> {
    const call = readArguments(
      'waitForMode',
      {
        address: ADDRESS,
        requiredMode: oneOf(Object.values(CrownstoneOperationMode)),
        scanDuration: SECONDS.default(5),
      },
      [address, requiredMode, scanDuration],
    )
    const mode = await this.modeOf(call, (heard) => heard === call.requiredMode)
    if (mode !== call.requiredMode) throw wrongMode(mode, call.requiredMode)
    return mode
  }

  /** Goes by the first advertisement, unless it is told to wait for one in setup mode. */
  async isCrownstoneInSetupMode(
    address: string,
    scanDuration?: number | { scanDuration?: number; waitUntilInSetupMode?: boolean },
    waitUntilInSetupMode?: boolean | { waitUntilInSetupMode?: boolean },
  ): Promise<boolean> {
    const parameters = { ...SCAN_FOR, waitUntilInSetupMode: FLAG.default(false) }
    const call = readArguments('isCrownstoneInSetupMode', parameters, [
      address,
      scanDuration,
      waitUntilInSetupMode,
    ])
    return this.isInMode('setup', call, call.waitUntilInSetupMode)
  }

  async isCrownstoneInNormalMode(
    address: string,
    scanDuration?: number | { scanDuration?: number; waitUntilInNormalMode?: boolean },
    waitUntilInNormalMode?: boolean | { waitUntilInNormalMode?: boolean },
  ): Promise<boolean> {
    const parameters = { ...SCAN_FOR, waitUntilInNormalMode: FLAG.default(false) }
    const call = readArguments('isCrownstoneInNormalMode', parameters, [
      address,
      scanDuration,
      waitUntilInNormalMode,
    ])
    return this.isInMode('normal', call, call.waitUntilInNormalMode)
  }

  /** In dBm. Null when the stone was not heard. */
  async getRssiAverage(address: string, scanDuration?: ScanDuration): Promise<number | null> {
    const call = readArguments('getRssiAverage', SCAN_FOR, [address, scanDuration])
    const heard = await this.#scans.gather(call.scanDuration)
    return heard.find((stone) => stone.address === call.address)?.rssi ?? null
  }

  /** Resolves when the scan ends. Meanwhile advertisements arrive on the event buses. */
  async startScanning(scanDuration?: ScanDuration): Promise<void> {
    await this.#scans.run(readArguments('startScanning', SCAN, [scanDuration]).scanDuration, () => false)
  }

  async stopScanning(): Promise<void> {
    this.#scans.stopAll()
  }

  async getCrownstonesByScanning(scanDuration?: ScanDuration): Promise<FoundCrownstone[]> {
    return this.#scans.gather(readArguments('getCrownstonesByScanning', SCAN, [scanDuration]).scanDuration)
  }

  /** Any stone, whatever its keys or mode. */
  async getNearestCrownstone(...given: NearestArguments): Promise<ScanData | null> {
    return this.#scans.nearest(readArguments('getNearestCrownstone', NEAREST, given), () => true)
  }

  async getNearestValidatedCrownstone(...given: NearestArguments): Promise<ScanData | null> {
    const call = readArguments('getNearestValidatedCrownstone', NEAREST, given)
    return this.#scans.nearest(call, (data) => data.validated && data.operationMode === 'normal')
  }

  async getNearestSetupCrownstone(...given: NearestArguments): Promise<ScanData | null> {
    const call = readArguments('getNearestSetupCrownstone', NEAREST, given)
    return this.#scans.nearest(call, (data) => data.operationMode === 'setup')
  }

  /** Ends a connection to another stone first. The new one stays open until `disconnect`. */
  async connect(
    address: string,
    ...rest: [options?: { timeout?: number; attempts?: number }] | [timeout?: number, attempts?: number]
  ): Promise<void> {
    const { address: id, timeout, attempts } = readArguments('connect', CONNECT, [address, ...rest])
    await this.#connecting.run(async () => {
      if (this.#connection?.isOpen && this.#connection.link.id === id) return
      await this.hangUp()
      const connection = (this.#connection = await this.open(id, timeout, attempts))
      // Asked now, so that a switch command need not wait for the answer and lose its place in the order.
      const firmware = connection.generation === '5.x' ? (await connection.readVersions()).firmware : null
      this.#isFirmware50 = !traitsOf(firmware).handsBack
    })
  }

  disconnect(): Promise<void> {
    return this.#connecting.run(() => this.hangUp())
  }

  /**
   * Connects by itself, and resolves once the stone advertises in normal mode. The stone switches its
   * relay on. Store the keys and the id before calling this: after an error the stone may hold them.
   * Firmware 0.4 gives the keys to anyone who asks, and is refused without `allowUnencrypted`.
   */
  async setupCrownstone(address: string, ...rest: SetupArguments): Promise<void> {
    const call = readArguments('setupCrownstone', SETUP, [address, ...rest])
    const { address: id, sphereId, ibeaconMajor, ibeaconMinor, allowUnencrypted } = call
    const payload = {
      ...requireAllKeys(this.#keys),
      meshDeviceKey: parseKey(call.meshDeviceKey, 'meshDeviceKey'),
      stoneId: call.crownstoneId,
      sphereId,
      ibeaconUuid: call.ibeaconUUID,
      ibeaconMajor,
      ibeaconMinor,
    }
    await this.#connecting.run(async () => {
      await this.hangUp()
      const connection = await this.open(id, 5, 3)
      try {
        if (!(await awaitsSetup(connection))) throw wrongMode(connection.mode, 'setup')
        requireConsentForKeys(connection, allowUnencrypted)
        await writeSetup(connection, payload, { allowUnencrypted }).catch((error: unknown) => {
          // A lost link cancels nothing: the scan below settles the outcome.
          if (connection.isOpen) throw error
        })
      } finally {
        await connection.close()
      }
    })
    const heard = await this.#scans.lastOf(
      id,
      REBOOT_TIMEOUT_MS / 1000,
      (data) => data.operationMode === 'normal',
    )
    if (heard?.operationMode !== 'normal') throw didNotReturn()
  }

  /** Ends scans, the connection and the radio process. Call it before the script ends. */
  async shutDown(): Promise<void> {
    this.#closing.abort()
    this.#scans.stopAll()
    await this.hangUp()
    await this.#radio.close()
  }

  private useKeys(keys: KnownKeys): void {
    this.#keys = keys
    this.#scans.scanner.useKey(keys.serviceDataKey, keys.basic)
  }

  /** The mode of the first advertisement that is `wanted`, or else of the last one. */
  private async modeOf(
    { address, scanDuration }: { address: string; scanDuration: number },
    wanted: (mode: CrownstoneOperationMode) => boolean,
  ): Promise<CrownstoneOperationMode> {
    const heard = await this.#scans.lastOf(address, scanDuration, (data) => wanted(data.operationMode))
    if (!heard) throw notHeard(scanDuration)
    return heard.operationMode
  }

  private async isInMode(
    mode: CrownstoneOperationMode,
    scan: { address: string; scanDuration: number },
    waits: boolean,
  ): Promise<boolean> {
    return (await this.modeOf(scan, (heard) => (waits ? heard === mode : heard !== 'unknown'))) === mode
  }

  private recover(id: string): Promise<void> {
    const means = {
      radio: this.#radio.radio,
      scans: this.#scans,
      clock: this.#clock,
      signal: this.#closing.signal,
    }
    return this.#connecting.run(async () => {
      await this.hangUp()
      await recover(id, means)
    })
  }

  /** For commands that are only sent: over Bluetooth a stone passes on no acknowledgement. */
  private async gateway(): Promise<MeshGateway> {
    const { control } = this.connected()
    return { control, stoneId: await control.getState('stoneId'), messages: null, onState: () => () => {} }
  }

  private connected(): BleSession {
    if (this.#connection?.isOpen) return this.#connection
    throw new StudioError('NOT_CONNECTED', 'No stone is connected.', 'Call connect first.')
  }

  private async hangUp(): Promise<void> {
    const connection = this.#connection
    this.#connection = null
    await connection?.close()
  }

  private async open(id: string, timeout: number, attempts: number): Promise<BleSession> {
    for (let attempt = 1; ; attempt++) {
      try {
        if (!(await this.#scans.lastOf(id, timeout, () => true))) throw notHeard(timeout)
        const options = { keys: this.#keys, clock: this.#clock, timeoutMs: timeout * 1000 }
        return await connectToStone(this.#radio.radio, id, options)
      } catch (error) {
        if (!(attempt < attempts) || toStudioError(error).kind !== 'transient') throw error
      }
    }
  }
}

function wrongMode(actual: string, required: string): StudioError {
  return new StudioError(
    'DIFFERENT_MODE_THAN_REQUIRED',
    `The stone is in ${actual} mode, not in ${required} mode.`,
    'A factory reset returns a stone to setup mode, and setup brings it to normal mode.',
  )
}
