/** The firmware's GATT services on one link (cs_CrownstoneService.cpp, cs_CharacteristicBase.cpp). */
import { StudioError } from '../../shared/api/errors.ts'
import type { AccessLevel } from '../../shared/protocol/access.ts'
import { PROTOCOL_VERSION, sessionData } from '../../shared/protocol/control.ts'
import type { SessionData } from '../../shared/protocol/control.ts'
import { mac } from '../../shared/protocol/fields.ts'
import { DEVICE_INFORMATION, NORMAL_SERVICE, SETUP_SERVICE, WATCHDOG_MS } from '../../shared/protocol/gatt.ts'
import { restText, u32 } from '../../shared/protocol/layout.ts'
import { splitNotifications } from '../../shared/protocol/multipart.ts'
import { KEY_SIZE } from '../crypto/keys.ts'
import { decryptPacket, encryptPacket, encryptSessionData } from '../crypto/session.ts'
import type { LevelKeys } from '../crypto/session.ts'
import type { Characteristic, CharacteristicProperty } from '../radio/radio.ts'
import type { Cancel } from '../support/clock.ts'
import { hardwareRevision } from './boards.ts'
import type { Connection, GattServer } from './connection.ts'
import type { Firmware } from './firmware.ts'
import { isAtLeast } from './releases.ts'

/** The largest packet, encrypted. */
const BUFFER_SIZE = 308
const SESSION_BLOCK_SIZE = 16

const READ: CharacteristicProperty[] = ['read']
const WRITE: CharacteristicProperty[] = ['write', 'writeWithoutResponse']
const NOTIFY: CharacteristicProperty[] = ['read', 'notify', 'indicate']

/** In the order in which the firmware adds them. */
function characteristicsOf({ mode, chip }: Firmware): Characteristic[] {
  const service = mode === 'setup' ? SETUP_SERVICE : NORMAL_SERVICE
  const characteristics: Characteristic[] = []
  const add = (uuid: string, properties: CharacteristicProperty[], parent: string = service.uuid): void =>
    void characteristics.push({ service: parent, uuid, properties: [...properties] })

  add(DEVICE_INFORMATION.hardwareRevision, READ, DEVICE_INFORMATION.uuid)
  add(DEVICE_INFORMATION.firmwareRevision, READ, DEVICE_INFORMATION.uuid)
  add(service.control, WRITE)
  add(service.result, NOTIFY)
  if (mode === 'setup') {
    add(SETUP_SERVICE.macAddress, READ)
    add(SETUP_SERVICE.sessionKey, READ)
  }
  add(service.sessionData, NOTIFY)
  if (isAtLeast(chip.release, '5.5.0')) add(service.plainSessionData, NOTIFY)
  if (mode === 'normal') add(NORMAL_SERVICE.recovery, [...NOTIFY, ...WRITE])
  return characteristics
}

export class StoneService implements GattServer {
  readonly characteristics: readonly Characteristic[]
  private readonly uuids: typeof SETUP_SERVICE | typeof NORMAL_SERVICE
  private readonly session: SessionData
  private readonly sessionKey: Uint8Array
  /** Session data, commands and results all live here, and overwrite each other. */
  private readonly buffer = new Uint8Array(BUFFER_SIZE)
  private resultSize = 0
  private recoveryAccepted = false
  private cancelWatchdog: Cancel | undefined

  constructor(
    private readonly firmware: Firmware,
    private readonly connection: Connection,
  ) {
    const { random } = firmware.chip
    this.characteristics = characteristicsOf(firmware)
    this.uuids = firmware.mode === 'setup' ? SETUP_SERVICE : NORMAL_SERVICE
    this.sessionKey = random.bytes(KEY_SIZE)
    this.session = {
      protocol: PROTOCOL_VERSION,
      sessionNonce: random.bytes(5),
      validationKey: random.bytes(4),
    }
    this.buffer.set(encryptSessionData(this.session, this.answerKey))
    this.feedWatchdog()
  }

  get isOpen(): boolean {
    return this.connection.open
  }

  read(uuid: string): Uint8Array {
    const { chip } = this.firmware
    if (this.allows(uuid, 'read')) {
      switch (uuid) {
        case DEVICE_INFORMATION.hardwareRevision:
          return restText.encode(hardwareRevision(chip.board))
        case DEVICE_INFORMATION.firmwareRevision:
          return restText.encode(chip.release)
        case SETUP_SERVICE.macAddress:
          return mac.encode(chip.mac)
        case SETUP_SERVICE.sessionKey:
          return this.sessionKey
        case this.uuids.sessionData:
          return this.buffer.subarray(0, SESSION_BLOCK_SIZE)
        case this.uuids.plainSessionData:
          return sessionData.encode(this.session)
        case this.uuids.result:
          return this.buffer.subarray(0, this.resultSize)
        case NORMAL_SERVICE.recovery:
          return u32.encode(Number(this.recoveryAccepted))
      }
    }
    return new Uint8Array(0)
  }

  write(uuid: string, data: Uint8Array): void {
    // The Bluetooth stack refuses these before the firmware hears of them.
    if (!this.allows(uuid, 'write') || data.length > BUFFER_SIZE) return
    this.feedWatchdog()
    if (uuid === NORMAL_SERVICE.recovery) {
      this.recoveryAccepted = data.length === u32.size && this.firmware.recovery.write(u32.decode(data))
      return
    }
    this.buffer.set(data)
    // A write that does not decrypt ends the link.
    const command = this.decrypt(data)
    if (command) this.firmware.commands.receiveOverBluetooth(command.payload, command.level)
    else this.hangUp()
  }

  onSubscription(): void {
    this.feedWatchdog()
  }

  onClose(): void {
    this.cancelWatchdog?.()
  }

  /** Always under the lowest key, whatever level asked. */
  answer(result: Uint8Array): void {
    const level = this.firmware.mode === 'setup' ? 'setup' : 'basic'
    const nonce = this.firmware.chip.random.bytes(3)
    const packet = encryptPacket(result, this.session, level, this.answerKey, nonce)
    this.buffer.set(packet)
    this.resultSize = packet.length
    if (!this.connection.isSubscribed(this.uuids.result)) return
    for (const part of splitNotifications(packet)) {
      this.connection.notify(this.uuids.result, part)
      // The stack sends a notification from the start of the value, which it overwrites for that.
      this.buffer.set(part)
    }
  }

  hangUp(): void {
    this.connection.end('remote')
  }

  private get answerKey(): Uint8Array {
    return this.firmware.mode === 'setup' ? this.sessionKey : this.firmware.states.get('basicKey')
  }

  private decrypt(packet: Uint8Array): { level: AccessLevel; payload: Uint8Array } | null {
    const { mode, states } = this.firmware
    const keys: LevelKeys =
      mode === 'setup'
        ? { setup: this.sessionKey }
        : { admin: states.get('adminKey'), member: states.get('memberKey'), basic: states.get('basicKey') }
    try {
      return decryptPacket(packet, this.session, keys)
    } catch (error) {
      if (error instanceof StudioError) return null
      throw error
    }
  }

  private allows(uuid: string, property: CharacteristicProperty): boolean {
    return this.characteristics.some((one) => one.uuid === uuid && one.properties.includes(property))
  }

  private feedWatchdog(): void {
    this.cancelWatchdog?.()
    this.cancelWatchdog = this.firmware.timers.after(WATCHDOG_MS, () => this.hangUp())
  }
}
