/**
 * The microapp slot (cs_Microapp.cpp, cs_MicroappStorage.cpp). No code is executed: every app that runs stands
 * for one that writes each message back to the stone's UART.
 */
import { concatBytes, toHex } from '../../shared/bytes.ts'
import type { CommandName } from '../../shared/protocol/commands.ts'
import { reserved, struct, u16, u32, u8 } from '../../shared/protocol/layout.ts'
import {
  checksumOf,
  ERASED,
  fileHeader,
  headerChecksumOf,
  MAX_MESSAGE_SIZE,
  MICROAPP_SLOT,
  runsOn,
  startsOutside,
  WORD_SIZE,
} from '../../shared/protocol/microapps.ts'
import { microappHeader } from '../../shared/protocol/payloads.ts'
import type { ResultName } from '../../shared/protocol/result-codes.ts'
import type { Firmware } from './firmware.ts'
import { FlashQueue } from './flash-queue.ts'
import { heardIf } from './handlers.ts'
import type { Handler, Handlers } from './handlers.ts'

const LIMITS = { protocol: 1, apps: 1, size: 16_384, chunk: 256, ram: 4096, major: 1, minor: 0 }
const limits = struct({ protocol: u8, apps: u8, size: u16, chunk: u16, ram: u16, major: u8, minor: u8 })
const versions = struct({ buildVersion: u32, sdkMajor: u8, sdkMinor: u8 })
/** The firmware never tries a function, so none has failed or passed. */
const record = struct({ checksum: u16, headerChecksum: u16, flags: u16 }, reserved(2, 0xff), reserved(4))
const FRESH = { checksum: 0, headerChecksum: 0, flags: 0 }

const [HAS_DATA, FAILED, PASSED, ENABLED, CAUSED_REBOOT, TOOK_TOO_LONG] = [1, 4, 6, 8, 0x80, 0x100]
const CHECKSUM_TEST = 6
const PAGES = 4

export class Microapps {
  private state = FRESH
  /** Whether the app has run since the boot. It then stays registered for messages, also when disabled. */
  private listens = false
  private writing = false

  /** What the boot finds is worked out and not stored, so that starting a site writes nothing to its store. */
  constructor(private readonly firmware: Firmware) {
    this.state = record.decode(firmware.states.read('microapp', 'stored')!)
    this.setFlags(HAS_DATA | CAUSED_REBOOT, this.flash.microappCode.length > 0 ? HAS_DATA : 0)
    this.check()
    this.listens = this.runs
  }

  get record(): Uint8Array {
    return record.encode(this.state)
  }

  get runs(): boolean {
    return (this.state.flags & ~HAS_DATA) === (PASSED | ENABLED)
  }

  /** For tests: the app takes too long over a call, so the firmware stops it. */
  overrun(): void {
    this.setFlags(TOOK_TOO_LONG, TOOK_TOO_LONG)
    this.store()
  }

  info(): Uint8Array {
    return concatBytes([limits.encode(LIMITS), versions.encode(fileHeader.decode(this.code)), this.record])
  }

  upload(offset: number, data: Uint8Array): ResultName {
    this.state = FRESH
    const result = this.write(offset, data)
    if (['SUCCESS', 'WAIT_FOR_SUCCESS', 'WRITE_DISABLED'].includes(result)) this.setFlags(HAS_DATA, HAS_DATA)
    return this.store(result)
  }

  validate(): ResultName {
    return this.store(this.check())
  }

  remove(): ResultName {
    this.setFlags(ENABLED, 0)
    this.listens = false
    if (this.writing) return 'BUSY'
    this.state = FRESH
    if (this.flash.microappCode.length === 0) return this.store()
    const queue = new FlashQueue(this.firmware.timers)
    for (let page = 0; page < PAGES; page++) queue.erase()
    return this.store(this.finishAfter(queue, 'removeMicroapp', new Uint8Array(0)))
  }

  enable(): ResultName {
    if ((this.state.flags & CHECKSUM_TEST) !== PASSED) return 'WRONG_STATE'
    if (!runsOn(fileHeader.decode(this.code), LIMITS)) return 'PROTOCOL_UNSUPPORTED'
    this.state = { ...this.state, flags: HAS_DATA | PASSED | ENABLED }
    this.listens = true
    return this.store()
  }

  disable(): ResultName {
    this.setFlags(ENABLED, 0)
    return this.store()
  }

  message(data: Uint8Array): ResultName {
    if (data.length === 0) return 'WRONG_PAYLOAD_LENGTH'
    if (data.length > MAX_MESSAGE_SIZE) return 'BUFFER_TOO_SMALL'
    if (!this.listens) return 'NOT_STARTED'
    if (this.runs) this.firmware.uart.write('microappData', { ...MICROAPP_SLOT, data: toHex(data) })
    return 'SUCCESS'
  }

  private get flash() {
    return this.firmware.states.flash
  }

  /** The whole slot. Flash keeps it without the erased bytes at its end. */
  private get code(): Uint8Array {
    const code = new Uint8Array(LIMITS.size).fill(ERASED)
    code.set(this.flash.microappCode.subarray(0, LIMITS.size))
    return code
  }

  private setFlags(mask: number, value: number): void {
    this.state = { ...this.state, flags: (this.state.flags & ~mask) | value }
  }

  private store(result: ResultName = 'SUCCESS'): ResultName {
    return this.firmware.states.write('microapp', this.record, 'stored') ? result : 'UNSPECIFIED'
  }

  private check(): ResultName {
    const { code } = this
    const { checksum, headerChecksum } = fileHeader.decode(code)
    const fault = faultIn(code)
    if (fault) {
      this.setFlags(CHECKSUM_TEST, FAILED)
      return fault
    }
    if (!(this.state.flags & HAS_DATA)) return 'WRONG_STATE'
    const isKnown = checksum === this.state.checksum && headerChecksum === this.state.headerChecksum
    this.state = { checksum, headerChecksum, flags: (isKnown ? this.state.flags : 0) | PASSED }
    return 'SUCCESS'
  }

  private write(offset: number, data: Uint8Array): ResultName {
    const { code } = this
    if (offset + data.length > LIMITS.size) return 'NO_SPACE'
    if (data.length % WORD_SIZE !== 0) return 'WRONG_PAYLOAD_LENGTH'
    if (code.subarray(offset, offset + data.length).some((byte) => byte !== ERASED)) return 'WRITE_DISABLED'
    if (data.length === 0) return 'SUCCESS'
    if (this.writing) return 'BUSY'
    if (offset % WORD_SIZE !== 0) return 'NOT_ALIGNED'
    code.set(data, offset)
    const queue = new FlashQueue(this.firmware.timers)
    queue.write(data.length)
    return this.finishAfter(
      queue,
      'uploadMicroapp',
      code.slice(0, code.findLastIndex((byte) => byte !== ERASED) + 1),
    )
  }

  private finishAfter(queue: FlashQueue, command: CommandName, code: Uint8Array): ResultName {
    this.writing = true
    queue.whenEmpty(() => {
      this.writing = false
      this.firmware.commands.finish(command, this.flash.keepMicroappCode(code) ? 'SUCCESS' : 'UNSPECIFIED')
    })
    return 'WAIT_FOR_SUCCESS'
  }
}

function faultIn(code: Uint8Array): ResultName | null {
  const header = fileHeader.decode(code)
  if (header.size > LIMITS.size) return 'WRONG_PAYLOAD_LENGTH'
  if (startsOutside(header)) return 'WRONG_PARAMETER'
  const isSound =
    header.headerChecksum === headerChecksumOf(code) && header.checksum === checksumOf(code, header.size)
  return isSound ? null : 'MISMATCH'
}

/** `run` gets what follows the protocol and the index. The firmware lets index 1 through, and corrupts its memory. */
function onSlot(
  run: (slot: Microapps, rest: Uint8Array) => ResultName,
  leastSize = microappHeader.size!,
): Handler {
  return ({ microapps }, payload) => {
    if (payload.length < leastSize) return 'WRONG_PAYLOAD_LENGTH'
    if (!microapps) return 'EVENT_UNHANDLED'
    const { protocol, appIndex } = microappHeader.decode(payload)
    if (protocol !== MICROAPP_SLOT.protocol) return 'PROTOCOL_UNSUPPORTED'
    if (appIndex !== MICROAPP_SLOT.appIndex) return 'WRONG_PARAMETER'
    return run(microapps, payload.subarray(microappHeader.size!))
  }
}

export const MICROAPP_HANDLERS: Handlers = {
  ...heardIf(({ microapps }) => microapps !== null, {
    getMicroappInfo: ({ microapps }) => ['SUCCESS', microapps!.info()],
  }),
  uploadMicroapp: onSlot((slot, rest) => slot.upload(u16.decode(rest), rest.subarray(2)), 4),
  validateMicroapp: onSlot((slot) => slot.validate()),
  removeMicroapp: onSlot((slot) => slot.remove()),
  enableMicroapp: onSlot((slot) => slot.enable()),
  disableMicroapp: onSlot((slot) => slot.disable()),
  messageMicroapp: onSlot((slot, rest) => slot.message(rest)),
}
