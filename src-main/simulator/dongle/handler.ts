/** The stone's end of the UART: frames in, messages out (cs_UartHandler.cpp). */
import { toHex } from '../../../shared/bytes.ts'
import { PROTOCOL_VERSION } from '../../../shared/protocol/control.ts'
import { u16 } from '../../../shared/protocol/layout.ts'
import type { ResultName } from '../../../shared/protocol/result-codes.ts'
import { openEnvelope, PACKET_NONCE_SIZE } from '../../../shared/protocol/uart/envelope.ts'
import {
  crc16,
  CRC_SIZE,
  encodeFrame,
  ESCAPE_BYTE,
  FRAME_KINDS,
} from '../../../shared/protocol/uart/framing.ts'
import {
  STONE_MAX_FRAME_SIZE,
  TYPE_SIZE,
  WRAPPER_HEADER_SIZE,
} from '../../../shared/protocol/uart/framing.ts'
import { FROM_STONE } from '../../../shared/protocol/uart/messages.ts'
import type { MessageType, StoneMessageName, StoneValue } from '../../../shared/protocol/uart/messages.ts'
import type { Result } from '../command-handler.ts'
import type { Firmware } from '../firmware.ts'
import { isAtLeast } from '../releases.ts'
import { DebugStreams } from './debug-streams.ts'
import { FrameReader } from './reader.ts'
import { handleRequest } from './requests.ts'
import { UartSession } from './session.ts'

/** The values of the state `uartEnabled`. */
const [RECEIVE_ONLY, BOTH_WAYS] = [1, 3]
const MAX_FRAME_SIZE_BEFORE_550 = 128
/** From the end of a frame until the firmware has dealt with it. It is deaf for that long. */
const HANDLING_MS = 1
/** The firmware counts the bytes that it encrypts in eight bits, so it never gets to the end of more. */
const MAX_ENCRYPTED_PART = 255
const RESULT_HEADER_SIZE = 7
const WATCHDOG_MS = 60_000
/** These are written in parts, and the later parts go out even when the start could not be encrypted. */
const STREAMED: readonly StoneMessageName[] = ['controlResult', 'meshResult', 'log', 'logArray']

export class UartHandler {
  readonly session: UartSession
  readonly streams: DebugStreams
  private readonly reader: FrameReader
  /** A UART that was off at boot stays off until the next one. */
  private readonly started: boolean
  private busy = false

  constructor(private readonly firmware: Firmware) {
    const { release } = firmware.chip
    this.session = new UartSession(firmware)
    this.streams = new DebugStreams(firmware)
    this.reader = new FrameReader(
      isAtLeast(release, '5.5.0') ? STONE_MAX_FRAME_SIZE : MAX_FRAME_SIZE_BEFORE_550,
    )
    // Earlier firmware has other frames, which are not simulated.
    this.started = isAtLeast(release, '5.4.0') && [RECEIVE_ONLY, BOTH_WAYS].includes(this.setting)
  }

  /** Whether anyone would get what it writes. */
  get isOpen(): boolean {
    return this.started && this.firmware.chip.cable.isOpen
  }

  receive(chunk: Uint8Array): void {
    const { timers } = this.firmware
    if (!this.started || this.setting === 0 || !timers.active) return
    for (const byte of chunk) {
      if (this.busy) return
      const frame = this.reader.read(byte)
      if (!frame) continue
      this.busy = true
      timers.after(HANDLING_MS, () => {
        this.handleFrame(frame)
        this.busy = false
      })
    }
  }

  /** `encrypt` overrules the message's type. */
  write<Name extends StoneMessageName>(name: Name, value: StoneValue<Name>, encrypt?: boolean): ResultName {
    if (!this.isOpen) return 'SUCCESS'
    return this.writeBytes(name, (FROM_STONE[name] as MessageType).layout.encode(value as object), encrypt)
  }

  writeBytes(name: StoneMessageName, data: Uint8Array, encrypt?: boolean): ResultName {
    const { chip, timers } = this.firmware
    const { type, encryption } = FROM_STONE[name]
    if (!this.isOpen || this.setting !== BOTH_WAYS || !timers.active) return 'SUCCESS'
    const mustEncrypt = encrypt ?? (encryption !== 'never' && this.session.encryptionRequired)
    const cipher = mustEncrypt ? this.session.cipher('outgoing') : undefined
    if (cipher === null) {
      this.write('sessionNonceMissing', {})
      if (STREAMED.includes(name))
        chip.cable.send(chip.noise.bytes(data.length + CRC_SIZE).map((byte) => byte % ESCAPE_BYTE))
      return 'NOT_FOUND'
    }
    const headerSize = name === 'controlResult' ? RESULT_HEADER_SIZE : 0
    if (cipher && data.length - headerSize > MAX_ENCRYPTED_PART) {
      timers.after(WATCHDOG_MS, () => chip.reset('firmware', 'watchdog'))
      timers.hang(WATCHDOG_MS)
    } else chip.cable.send(encodeFrame(type, data, cipher))
    return 'SUCCESS'
  }

  writeResult(name: 'controlResult' | 'meshAckAll', result: Result): void {
    this.write(name, onWire(result))
  }

  writeMeshResult(stoneId: number, result: Result): void {
    this.write('meshResult', { stoneId, ...onWire(result) })
  }

  private get setting(): number {
    const { chip, states } = this.firmware
    return chip.spec.dongle ? BOTH_WAYS : states.get('uartEnabled')
  }

  /** The protocol version is never looked at. */
  private handleFrame(frame: Uint8Array): void {
    const end = frame.length - CRC_SIZE
    const isIntact = end >= WRAPPER_HEADER_SIZE && crc16(frame, 0, end) === u16.decode(frame.subarray(end))
    const kind = isIntact ? frame[WRAPPER_HEADER_SIZE - 1] : undefined
    const body = frame.subarray(WRAPPER_HEADER_SIZE, end)
    const encrypted = kind === FRAME_KINDS.encrypted
    const message = encrypted ? this.decrypt(body) : kind === FRAME_KINDS.plain ? body : 'parsingFailed'
    if (typeof message === 'string') this.write(message, {})
    else if (message.length < TYPE_SIZE) this.write('parsingFailed', {})
    else handleRequest(this.firmware, u16.decode(message), message.subarray(TYPE_SIZE), encrypted)
  }

  private decrypt(
    body: Uint8Array,
  ): Uint8Array | 'parsingFailed' | 'sessionNonceMissingReply' | 'decryptionFailed' {
    const keyId = body[PACKET_NONCE_SIZE]
    if (keyId === undefined) return 'parsingFailed'
    const cipher = this.session.cipher('incoming', keyId)
    if (!cipher) return 'sessionNonceMissingReply'
    // The key is chosen, and the envelope knows only id 0.
    const message = openEnvelope(body.with(PACKET_NONCE_SIZE, 0), cipher)
    if (typeof message !== 'string') return message
    return message === 'malformed' ? 'parsingFailed' : 'decryptionFailed'
  }
}

function onWire({ commandType, resultCode, payload }: Result): StoneValue<'controlResult'> {
  return { protocol: PROTOCOL_VERSION, commandType, resultCode, data: toHex(payload) }
}
