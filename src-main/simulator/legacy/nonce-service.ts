/**
 * Firmware 3 and 4 on one link (cs_CrownstoneService.cpp and cs_SetupService.cpp of v3.0.6 and v4.0.1).
 * Their services and framing are their own. Behind those runs the simulated firmware 5.0, less what they lack.
 */
import { StudioError } from '../../../shared/api/errors.ts'
import type { AccessLevel } from '../../../shared/protocol/access.ts'
import { COMMANDS } from '../../../shared/protocol/commands.ts'
import type { CommandName } from '../../../shared/protocol/commands.ts'
import { controlPacket, PROTOCOL_VERSION } from '../../../shared/protocol/control.ts'
import { mac } from '../../../shared/protocol/fields.ts'
import { WATCHDOG_MS } from '../../../shared/protocol/gatt.ts'
import { u32 } from '../../../shared/protocol/layout.ts'
import { V3_SERVICES } from '../../../shared/protocol/legacy/gatt.ts'
import { V0_RESET_CODES } from '../../../shared/protocol/legacy/v0-commands.ts'
import * as v3v4 from '../../../shared/protocol/legacy/v3-v4.ts'
import { splitNotifications } from '../../../shared/protocol/multipart.ts'
import { blockEncrypter } from '../../crypto/block-cipher.ts'
import { KEY_SIZE } from '../../crypto/keys.ts'
import { decryptPacket, encryptPacket } from '../../crypto/session.ts'
import type { LevelKeys } from '../../crypto/session.ts'
import type { Characteristic } from '../../radio/radio.ts'
import type { Cancel } from '../../support/clock.ts'
import { hardwareRevision } from '../boards.ts'
import type { Result } from '../command-handler.ts'
import type { Connection } from '../connection.ts'
import type { Firmware, FirmwareService } from '../firmware.ts'
import { SOURCES } from '../switch.ts'
import { deviceInformation, GattTable } from './characteristics.ts'
import type { Behaviour } from './characteristics.ts'

export abstract class NonceService implements FirmwareService {
  private readonly table: GattTable
  private readonly session: { sessionNonce: Uint8Array; validationKey: Uint8Array }
  private readonly sessionKey: Uint8Array
  private readonly values = new Map<string, Uint8Array>()
  private recoveryAccepted = false
  private cancelWatchdog: Cancel | undefined

  constructor(
    protected readonly firmware: Firmware,
    private readonly connection: Connection,
  ) {
    const { chip, mode } = firmware
    const sessionNonce = chip.random.bytes(v3v4.sessionNonce.size!)
    this.session = { sessionNonce, validationKey: sessionNonce.subarray(0, v3v4.VALIDATION_KEY_SIZE) }
    this.sessionKey = chip.random.bytes(KEY_SIZE)
    this.table = new GattTable({
      ...deviceInformation(hardwareRevision(chip.board), chip.release),
      [V3_SERVICES[mode].uuid]: { ...this.controlPoints(), ...this.sessionPoints() },
    })
    this.feedWatchdog()
  }

  /** The characteristics that carry commands and their results. */
  protected abstract controlPoints(): Record<string, Behaviour>

  get characteristics(): readonly Characteristic[] {
    return this.table.characteristics
  }

  get isOpen(): boolean {
    return this.connection.open
  }

  read(uuid: string): Uint8Array {
    return this.values.get(uuid) ?? this.table.read(uuid)
  }

  write(uuid: string, data: Uint8Array): void {
    this.feedWatchdog()
    this.table.write(uuid, data)
  }

  onClose(): void {
    this.cancelWatchdog?.()
  }

  hangUp(): void {
    this.connection.end('remote')
  }

  /** A write that does not decrypt, or that comes under too low a key, ends the link. */
  protected encrypted(
    uuid: string,
    accepts: (level: AccessLevel) => boolean,
    handle: (packet: Uint8Array, level: AccessLevel) => void,
  ): (data: Uint8Array) => void {
    return (data) => {
      this.values.set(uuid, data)
      try {
        const { payload, level } = decryptPacket(data, this.session, this.keys)
        if (accepts(level)) handle(payload, level)
        else this.hangUp()
      } catch (error) {
        if (!(error instanceof StudioError)) throw error
        this.hangUp()
      }
    }
  }

  /** Sets a characteristic under the key of a level, or in setup mode under the session's. */
  protected publish(uuid: string, packet: Uint8Array, normalLevel: AccessLevel): void {
    const level = this.firmware.mode === 'setup' ? 'setup' : normalLevel
    const nonce = this.firmware.chip.random.bytes(3)
    const value = encryptPacket(packet, this.session, level, this.keys[level]!, nonce)
    this.values.set(uuid, value)
    for (const part of splitNotifications(value)) this.connection.notify(uuid, part)
  }

  protected overwrite(uuid: string, value: Uint8Array): void {
    this.values.set(uuid, value)
  }

  protected run(
    name: CommandName,
    payload: Uint8Array,
    level: AccessLevel,
    reply: (result: Result) => void,
  ): void {
    const packet = controlPacket.encode({
      protocol: PROTOCOL_VERSION,
      commandType: COMMANDS[name].type,
      payload,
    })
    this.firmware.commands.receive(packet, { level, source: SOURCES.connection }, reply)
  }

  private get keys(): LevelKeys {
    const { mode, states } = this.firmware
    if (mode === 'setup') return { setup: this.sessionKey }
    return { admin: states.get('adminKey'), member: states.get('memberKey'), basic: states.get('basicKey') }
  }

  private sessionPoints(): Record<string, Behaviour> {
    const { firmware } = this
    const { setup, normal } = V3_SERVICES
    const { sessionNonce } = this.session
    if (firmware.mode === 'setup') {
      return {
        [setup.macAddress]: { read: () => mac.encode(firmware.chip.mac) },
        [setup.sessionKey]: { read: () => this.sessionKey },
        [setup.goToDfu]: {
          write: ([code]) => void (code === V0_RESET_CODES.dfu && firmware.resetLater('bootloader')),
        },
        [setup.sessionNonce]: { read: () => sessionNonce, notifies: true },
      }
    }
    const block = v3v4.sessionNonceBlock.encode({ check: v3v4.SESSION_NONCE_CHECK, sessionNonce })
    return {
      [normal.sessionNonce]: { read: () => blockEncrypter(this.keys.basic!)(block), notifies: true },
      [normal.recovery]: {
        read: () => u32.encode(Number(this.recoveryAccepted)),
        write: (data) => {
          this.recoveryAccepted = data.length === u32.size && firmware.recovery.write(u32.decode(data))
        },
        notifies: true,
      },
    }
  }

  private feedWatchdog(): void {
    this.cancelWatchdog?.()
    this.cancelWatchdog = this.firmware.timers.after(WATCHDOG_MS, () => this.hangUp())
  }
}
