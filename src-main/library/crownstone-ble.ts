import { StudioError, toStudioError } from '../../shared/api/errors.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { notHeard, toAddress } from '../ble/address.ts'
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
import { systemClock } from '../support/clock.ts'
import type { Clock } from '../support/clock.ts'
import { Limiter } from '../support/limiter.ts'
import type { EventBus } from './event-bus.ts'
import { ControlModule, StateModule } from './modules.ts'
import type { CrownstoneOperationMode } from './python-types.ts'
import type { ScanData } from './scan-data.ts'
import { DEFAULT_SCAN_SECONDS, Scans } from './scans.ts'
import type { FoundCrownstone, NearestOptions } from './scans.ts'

export interface CrownstoneBleOptions {
  /** Which adapter to use on Linux, as `hcitool dev` lists it. */
  bleAdapterAddress?: string | null
  /** `auto`, `sim[:N]` or `hci-uart:PATH`, as on the command line. */
  radio?: string | Radio
  clock?: Clock
}

/** Python's positional arguments, or its keyword arguments as one object. */
export type NearestArguments =
  | [options?: NearestOptions]
  | [
      rssiAtLeast?: number,
      scanDuration?: number,
      returnFirstAcceptable?: boolean,
      addressesToExclude?: NearestOptions['addressesToExclude'],
    ]

function nearestOptions([first, scanDuration, returnFirstAcceptable, addressesToExclude]: NearestArguments) {
  if (typeof first === 'object') return first
  return { rssiAtLeast: first, scanDuration, returnFirstAcceptable, addressesToExclude }
}

/** A BLE client with the methods of the Python library crownstone-ble. Durations are in seconds. */
export class CrownstoneBle {
  readonly control = new ControlModule(() => this.connected())
  readonly state = new StateModule(() => this.connected())
  /** This client's advertisements. `BleEventBus` has those of all clients. */
  readonly events: EventBus
  /** As given to `setSettings`. */
  referenceId = 'PythonLib'

  readonly #scans: Scans
  readonly #radio: OpenRadio
  readonly #clock: Clock
  readonly #connecting = new Limiter()
  #keys: KnownKeys = {}
  #connection: BleSession | null = null

  constructor(options: CrownstoneBleOptions | string | null = {}) {
    const given = typeof options === 'string' ? { bleAdapterAddress: options } : (options ?? {})
    const { bleAdapterAddress, radio = 'auto', clock = systemClock }: CrownstoneBleOptions = given
    this.#clock = clock
    this.#radio =
      typeof radio === 'string'
        ? openRadio(parseRadioChoice(radio, bleAdapterAddress ?? undefined), clock)
        : { radio, close: () => radio.close() }
    this.#scans = new Scans(this.#radio.radio, clock)
    this.events = this.#scans.events
  }

  /** Each key is 16 ASCII characters or 32 hex digits. */
  setSettings(
    adminKey: string,
    memberKey: string,
    basicKey: string,
    serviceDataKey: string,
    localizationKey: string,
    meshApplicationKey: string,
    meshNetworkKey: string,
    referenceId: string = this.referenceId,
  ): void {
    const others = { serviceDataKey, localizationKey, meshApplicationKey, meshNetworkKey }
    const texts = Object.entries({ admin: adminKey, member: memberKey, basic: basicKey, ...others })
    this.useKeys(Object.fromEntries(texts.map(([name, text]) => [name, parseKey(text, name)])))
    this.referenceId = referenceId
  }

  loadSettingsFromDictionary(data: Record<string, string>): void {
    this.useKeys(keysFromObject(data))
  }

  /** Takes the Python key file, or any other key file with one sphere. */
  loadSettingsFromFile(path: string): void {
    this.useKeys(onlySite(readKeyFile(path)).keys)
  }

  async getMode(
    address: string,
    scanDuration: number = DEFAULT_SCAN_SECONDS,
  ): Promise<CrownstoneOperationMode> {
    const heard = await this.#scans.lastOf(
      toAddress(address),
      scanDuration,
      (data) => data.operationMode !== 'unknown',
    )
    if (!heard) throw notHeard(scanDuration)
    return heard.operationMode
  }

  async waitForMode(
    address: string,
    requiredMode: CrownstoneOperationMode,
    scanDuration = 5,
  ): Promise<CrownstoneOperationMode> {
    const heard = await this.#scans.lastOf(
      toAddress(address),
      scanDuration,
      (data) => data.operationMode === requiredMode,
    )
    if (!heard) throw notHeard(scanDuration)
    if (heard.operationMode !== requiredMode) throw wrongMode(heard.operationMode, requiredMode)
    return requiredMode
  }

  /** Resolves when the scan ends. Meanwhile advertisements arrive on the event buses. */
  async startScanning(scanDuration: number = DEFAULT_SCAN_SECONDS): Promise<void> {
    await this.#scans.run(scanDuration, () => false)
  }

  async stopScanning(): Promise<void> {
    this.#scans.stopAll()
  }

  getCrownstonesByScanning(scanDuration: number = DEFAULT_SCAN_SECONDS): Promise<FoundCrownstone[]> {
    return this.#scans.gather(scanDuration)
  }

  /** Any stone, whatever its keys or mode. */
  getNearestCrownstone(...options: NearestArguments): Promise<ScanData | null> {
    return this.#scans.nearest(nearestOptions(options), () => true)
  }

  getNearestValidatedCrownstone(...options: NearestArguments): Promise<ScanData | null> {
    return this.#scans.nearest(
      nearestOptions(options),
      (data) => data.validated && data.operationMode === 'normal',
    )
  }

  getNearestSetupCrownstone(...options: NearestArguments): Promise<ScanData | null> {
    return this.#scans.nearest(nearestOptions(options), (data) => data.operationMode === 'setup')
  }

  /** Ends a connection to another stone first. The new one stays open until `disconnect`. */
  async connect(address: string, timeout = 5, attempts = 3): Promise<void> {
    const id = toAddress(address)
    await this.#connecting.run(async () => {
      if (this.#connection?.isOpen && this.#connection.link.id === id) return
      await this.hangUp()
      this.#connection = await this.open(id, timeout, attempts)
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
  async setupCrownstone(
    address: string,
    sphereId: number,
    crownstoneId: number,
    meshDeviceKey: string,
    ibeaconUUID: string,
    ibeaconMajor: number,
    ibeaconMinor: number,
    options: { allowUnencrypted?: boolean } = {},
  ): Promise<void> {
    const id = toAddress(address)
    const payload = {
      ...requireAllKeys(this.#keys),
      meshDeviceKey: parseKey(meshDeviceKey, 'meshDeviceKey'),
      stoneId: crownstoneId,
      sphereId,
      ibeaconUuid: ibeaconUUID,
      ibeaconMajor,
      ibeaconMinor,
    }
    // Bad values are refused before any radio work.
    COMMANDS.setup.request.encode(payload)
    if (crownstoneId === 0 || sphereId === 0) {
      throw new StudioError('INVALID_INPUT', 'The firmware refuses id 0.', 'Give ids from 1 to 255.')
    }

    await this.#connecting.run(async () => {
      await this.hangUp()
      const connection = await this.open(id, 5, 3)
      try {
        if (!(await awaitsSetup(connection))) throw wrongMode(connection.mode, 'setup')
        const allowUnencrypted = options.allowUnencrypted === true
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
    this.#scans.stopAll()
    await this.hangUp()
    await this.#radio.close()
  }

  private useKeys(keys: KnownKeys): void {
    this.#keys = keys
    this.#scans.scanner.useKey(keys.serviceDataKey, keys.basic)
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
