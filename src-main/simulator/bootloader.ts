/**
 * DFU mode (bootloader/nrf_dfu_ble.c, and the request handler and validation of Nordic's SDK 15 under it). It starts
 * an image that names a release which the simulator has and which knows the board, and stays in DFU mode otherwise.
 * Besides official bootloaders it takes those under a key of the simulator's own.
 */
import { createHash } from 'node:crypto'
import { crc32 } from 'node:zlib'
import { concatBytes, sameBytes } from '../../shared/bytes.ts'
import { AD_TYPES, writeAdStructures } from '../../shared/protocol/ad-structures.ts'
import {
  checksumResponse,
  createRequest,
  DFU_EXTENDED_ERRORS,
  DFU_HARDWARE,
  DFU_OBJECTS,
  DFU_OPERATIONS,
  DFU_PAGE_BYTES,
  DFU_RESPONSE,
  DFU_RESULTS,
  DFU_SOFTDEVICE,
  FLASH_WORD_BYTES,
  MAX_BOOTLOADER_BYTES,
  MAX_IMAGE_BYTES,
  MAX_INIT_PACKET_BYTES,
  selectResponse,
  versionInImage,
} from '../../shared/protocol/dfu.ts'
import type { DfuObject, DfuOperation } from '../../shared/protocol/dfu.ts'
import { DEVICE_INFORMATION, DFU_SERVICE } from '../../shared/protocol/gatt.ts'
import { decodeInitPacket, IMAGE_TYPES, SHA256, signatureOf } from '../../shared/protocol/init-packet.ts'
import type { InitPacket } from '../../shared/protocol/init-packet.ts'
import { restText, u16 } from '../../shared/protocol/layout.ts'
import { isOfficial, isSignedBy } from '../crypto/dfu-signature.ts'
import type { Characteristic } from '../radio/radio.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import { DISCOVERABLE } from './advertiser.ts'
import type { Chip, Program } from './chip.ts'
import type { Connection, GattServer } from './connection.ts'
import type { Fault } from './faults.ts'
import { simulatorKey } from './firmware-image.ts'
import { FlashQueue } from './flash-queue.ts'

/** What a test sees of each request and packet. `offset` is what the bootloader holds of `object` before it. */
export interface DfuEvent {
  operation: DfuOperation | 'packet'
  object: DfuObject
  offset: number
}
/** A fault costs the request its response, and with `before` its effect too. */
export type DfuHook = (event: DfuEvent) => Fault | false | null | void

const IDLE_TIMEOUT_MS = 120_000
/** Time to store the settings, in which the last response goes out. */
const RESET_DELAY_MS = 200
/** The bootloader's settings, which it keeps twice. */
const SETTINGS = { copies: 2, bytes: 896 }
const MTU = { bootloader: 247, firmware: 69 }

const ADVERTISEMENT = writeAdStructures([
  DISCOVERABLE,
  { type: AD_TYPES.someUuids16, value: u16.encode(parseInt(DFU_SERVICE.uuid, 16)) },
  { type: AD_TYPES.completeName, value: restText.encode('DfuTarg') },
])

const CHARACTERISTICS: Characteristic[] = [
  { service: DFU_SERVICE.uuid, uuid: DFU_SERVICE.packet, properties: ['writeWithoutResponse'] },
  { service: DFU_SERVICE.uuid, uuid: DFU_SERVICE.controlPoint, properties: ['write', 'notify'] },
  { service: DEVICE_INFORMATION.uuid, uuid: DEVICE_INFORMATION.firmwareRevision, properties: ['read'] },
]

/** The largest MTU of the program that offers these. */
export function mtuOf(characteristics: readonly Characteristic[]): number {
  return characteristics.some(({ service }) => service === DFU_SERVICE.uuid) ? MTU.bootloader : MTU.firmware
}

/** A result code and what follows it. */
type Answer = number[]
type Respond = (answer: Answer) => void
const SUCCESS: Answer = [DFU_RESULTS.success]
const extended = (name: keyof typeof DFU_EXTENDED_ERRORS): Answer => [
  DFU_RESULTS.extended,
  DFU_EXTENDED_ERRORS[name],
]

const isBootloader = ({ imageType }: InitPacket): boolean => imageType === IMAGE_TYPES.bootloader
const sizeOf = (init: InitPacket): number =>
  (isBootloader(init) ? init.bootloaderSize : init.applicationSize) ?? 0

/** Firmware needs no signature, and may be older than what it replaces. SoftDevices are not simulated. */
function validate(init: InitPacket, bytes: Uint8Array, ownCounter: number): Answer {
  if (init.imageType === null) return extended('invalidInitPacket')
  if (init.imageType !== IMAGE_TYPES.application) {
    if (!isBootloader(init) || !signatureOf(bytes)) return extended('signatureMissing')
    if (!isOfficial(bytes) && !isSignedBy(simulatorKey(), bytes)) return [DFU_RESULTS.invalidObject]
  }
  if (init.hashType !== SHA256) return extended('wrongHashType')
  if (init.hardware === null) return extended('invalidInitPacket')
  if (init.hardware !== DFU_HARDWARE) return extended('wrongHardware')
  if (init.softDevices[0] && !init.softDevices.includes(DFU_SOFTDEVICE)) return extended('wrongSoftDevice')
  if (isBootloader(init) && (init.build ?? 0) <= ownCounter) return extended('versionNotNewer')
  if (sizeOf(init) === 0) return extended('invalidInitPacket')
  const room = isBootloader(init) ? MAX_BOOTLOADER_BYTES : MAX_IMAGE_BYTES
  return sizeOf(init) > room ? [DFU_RESULTS.insufficientResources] : SUCCESS
}

export class Bootloader implements Program {
  readonly mode = 'dfu'
  readonly gainDb = 0
  readonly advertisingIntervalMs = 25
  private object: DfuObject = 'command'
  private command: { size: number; bytes: Uint8Array }
  private init: InitPacket | null
  /** In RAM only: a reset loses the data, and after one the init packet must be executed again. */
  private image = new Uint8Array(0)
  private offset = 0
  private executedOffset = 0
  private objectSize = 0
  private receipts = { every: 0, counted: 0 }
  private readonly flash: FlashQueue
  private cancelIdleTimer: Cancel = () => {}

  constructor(
    private readonly chip: Chip,
    private readonly timers: Clock,
  ) {
    this.flash = new FlashQueue(timers, chip.spec.flashSlowdown)
    const stored = chip.bootloader.initPacket ?? new Uint8Array(0)
    this.command = { size: stored.length, bytes: stored }
    this.init = decodeInitPacket(stored)
    this.restartIdleTimer()
  }

  advertise(connected: boolean): Uint8Array | null {
    return connected ? null : ADVERTISEMENT
  }

  beacon(): null {
    return null
  }

  serve(connection: Connection): GattServer {
    return {
      characteristics: CHARACTERISTICS,
      read: (uuid) =>
        restText.encode(uuid === DEVICE_INFORMATION.firmwareRevision ? this.chip.bootloader.version : ''),
      write: (uuid, data) => {
        const isPacket = uuid === DFU_SERVICE.packet
        if (data.length === 0 || !(isPacket || connection.isSubscribed(uuid))) return
        const code = isPacket ? DFU_OPERATIONS.checksum : data[0]!
        this.handle(isPacket ? 'packet' : operationOf(code), data, (answer) =>
          connection.notify(DFU_SERVICE.controlPoint, Uint8Array.of(DFU_RESPONSE, code, ...answer)),
        )
      },
    }
  }

  stop(): void {}

  private handle(operation: DfuEvent['operation'] | undefined, data: Uint8Array, respond: Respond): void {
    if (!operation) return respond([DFU_RESULTS.notSupported])
    const fault = this.chip.interfereWithUpdate({ operation, object: this.object, offset: this.held.length })
    const reply = fault ? () => {} : respond
    const answer = fault?.when === 'before' ? null : this.perform(operation, data, reply)
    if (answer) reply(answer)
    if (fault) this.chip.strike(fault)
  }

  /** Null when there is no answer, or `later` will get it. */
  private perform(operation: DfuEvent['operation'], data: Uint8Array, later: Respond): Answer | null {
    const payload = concatBytes([data.subarray(1), new Uint8Array(createRequest.size!)])
    if (operation === 'packet') return this.receive(data)
    if (operation === 'checksum') return this.checksum()
    if (operation === 'execute')
      return this.object === 'command' ? this.executeCommand() : this.executeData(later)
    if (operation === 'abort') return this.abort()
    if (operation === 'setReceipts') {
      this.receipts = { every: u16.decode(payload), counted: 0 }
      return SUCCESS
    }
    const { object, size } = createRequest.decode(payload)
    if (object !== DFU_OBJECTS.command && object !== DFU_OBJECTS.data) return [DFU_RESULTS.invalidObject]
    this.object = object === DFU_OBJECTS.command ? 'command' : 'data'
    if (operation === 'select') {
      const maxSize = this.object === 'command' ? MAX_INIT_PACKET_BYTES : DFU_PAGE_BYTES
      const { held } = this
      return [...SUCCESS, ...selectResponse.encode({ maxSize, offset: held.length, crc: crc32(held) })]
    }
    this.receipts.counted = 0
    return this.object === 'command' ? this.createCommand(size) : this.createData(size)
  }

  private get held(): Uint8Array {
    return this.object === 'command' ? this.command.bytes : this.image.subarray(0, this.offset)
  }

  private checksum(): Answer {
    return [...SUCCESS, ...checksumResponse.encode({ offset: this.held.length, crc: crc32(this.held) })]
  }

  /** Silent, even about a packet that it refuses, unless a receipt is due. */
  private receive(packet: Uint8Array): Answer | null {
    const refusal = this.object === 'command' ? this.appendCommand(packet) : this.appendData(packet)
    if (++this.receipts.counted !== this.receipts.every) return null
    this.receipts.counted = 0
    return refusal ?? this.checksum()
  }

  private createCommand(size: number): Answer {
    this.restartIdleTimer()
    if (size === 0) return [DFU_RESULTS.invalidParameter]
    if (size > MAX_INIT_PACKET_BYTES) return [DFU_RESULTS.insufficientResources]
    this.command = { size, bytes: new Uint8Array(0) }
    this.init = null
    this.offset = this.executedOffset = this.objectSize = 0
    return SUCCESS
  }

  private appendCommand(packet: Uint8Array): Answer | null {
    if (this.command.bytes.length + packet.length > this.command.size) return [DFU_RESULTS.invalidParameter]
    this.command.bytes = concatBytes([this.command.bytes, packet])
    return null
  }

  private executeCommand(): Answer {
    const { bytes, size } = this.command
    if (bytes.length !== size) return [DFU_RESULTS.notPermitted]
    const init = decodeInitPacket(bytes)
    if (!init) return [DFU_RESULTS.invalidObject]
    const verdict = validate(init, bytes, this.chip.bootloader.counter)
    if (verdict !== SUCCESS) return verdict
    this.init = init
    this.chip.bootloader.initPacket = bytes
    if (this.image.length !== sizeOf(init)) this.image = new Uint8Array(sizeOf(init))
    // A bootloader fits beside the firmware. No two firmware releases do, so the old one goes now.
    if (!isBootloader(init)) this.chip.install(null)
    for (let copy = 0; copy < SETTINGS.copies; copy++) {
      if (!this.flash.erase() || !this.flash.write(SETTINGS.bytes)) return [DFU_RESULTS.failed]
    }
    return SUCCESS
  }

  private createData(size: number): Answer {
    const end = this.executedOffset + size
    if (!this.init) return [DFU_RESULTS.notPermitted]
    if (size === 0 || (size % DFU_PAGE_BYTES !== 0 && end !== this.image.length))
      return [DFU_RESULTS.invalidParameter]
    if (size > DFU_PAGE_BYTES) return [DFU_RESULTS.insufficientResources]
    if (end > this.image.length) return [DFU_RESULTS.notPermitted]
    this.objectSize = size
    this.offset = this.executedOffset
    return this.flash.erase() ? SUCCESS : [DFU_RESULTS.invalidObject]
  }

  private appendData(packet: Uint8Array): Answer | null {
    if (!this.init) return [DFU_RESULTS.notPermitted]
    const end = this.offset + packet.length
    if (end > this.executedOffset + this.objectSize) return [DFU_RESULTS.invalidParameter]
    // Only the checksum tells that this write to flash failed.
    if (packet.length % FLASH_WORD_BYTES !== 0 || !this.flash.write(packet.length)) return null
    this.image.set(packet, this.offset)
    this.offset = end
    return null
  }

  /** The only answer that waits for the flash. Executing again what was executed already succeeds. */
  private executeData(respond: Respond): Answer | null {
    const { init } = this
    if (!init || this.offset - this.executedOffset !== this.objectSize) return [DFU_RESULTS.notPermitted]
    this.objectSize = 0
    this.executedOffset = this.offset
    this.restartIdleTimer()
    this.flash.whenEmpty(() => respond(this.offset < sizeOf(init) ? SUCCESS : this.activate(init)))
    return null
  }

  private activate(init: InitPacket): Answer {
    const { chip, image } = this
    const intact = sameBytes(createHash('sha256').update(image).digest().reverse(), init.hash)
    if (intact && isBootloader(init)) chip.bootloader.install(versionInImage(image))
    else if (intact) chip.install(versionInImage(image))
    chip.bootloader.initPacket = null
    this.timers.after(RESET_DELAY_MS, () => chip.reset('firmware'))
    return intact ? SUCCESS : extended('verificationFailed')
  }

  /** The link is closed before an answer could go out. */
  private abort(): null {
    this.timers.after(0, () => this.chip.reset('firmware'))
    return null
  }

  /** Without firmware to return to, the reset ends in a new bootloader. */
  private restartIdleTimer(): void {
    this.cancelIdleTimer()
    this.cancelIdleTimer = this.timers.after(IDLE_TIMEOUT_MS, () => this.chip.reset('firmware'))
  }
}

function operationOf(code: number): DfuOperation | undefined {
  return (Object.keys(DFU_OPERATIONS) as DfuOperation[]).find((name) => DFU_OPERATIONS[name] === code)
}
