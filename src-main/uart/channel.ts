import { randomBytes } from 'node:crypto'
import { StudioError } from '../../shared/api/errors.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { commandName } from '../../shared/protocol/commands.ts'
import { isSuccess, RESULT_CODES } from '../../shared/protocol/result-codes.ts'
import { Deframer } from '../../shared/protocol/uart/deframer.ts'
import type { FrameFault } from '../../shared/protocol/uart/deframer.ts'
import { SESSION_NONCE_SIZE } from '../../shared/protocol/uart/envelope.ts'
import { encodeFrame, frameSize, STONE_MAX_FRAME_SIZE } from '../../shared/protocol/uart/framing.ts'
import {
  decodeFromStone,
  decodeToStone,
  FIRST_DEBUG_TYPE,
  TO_STONE,
} from '../../shared/protocol/uart/messages.ts'
import type { HostMessage, HostMessageName, HostValue } from '../../shared/protocol/uart/messages.ts'
import type { MessageType, StoneMessage } from '../../shared/protocol/uart/messages.ts'
import { withoutKeys } from '../../shared/protocol/uart/secrets.ts'
import { uartCipher } from '../crypto/uart-cipher.ts'
import type { SerialLine } from '../serial/port.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import { Limiter } from '../support/limiter.ts'

/** A stone answers within milliseconds; the rest is for TCP and a busy computer. */
const REPLY_TIMEOUT_MS = 2000
/** The firmware gives a command that answered WAIT_FOR_SUCCESS ten seconds. */
const FINAL_RESULT_TIMEOUT_MS = 11_000
/** Most debug commands have no reply, so silence for this long means that the stone took it. */
const DEBUG_SILENCE_MS = 300
const SESSION_MINUTES = 10
const REFRESH_AFTER_MS = (SESSION_MINUTES / 2) * 60_000

const ERROR_REPLIES = ['parsingFailed', 'encryptionRequired', 'sessionNonceMissingReply', 'decryptionFailed']
/** With these the stone did nothing, so the command can go again in a new session. */
const CURED_BY_NEW_SESSION = ERROR_REPLIES.slice(1)

export interface ChannelListener {
  received(message: StoneMessage): void
  /** With zeros in place of keys. */
  sent(message: HostMessage): void
  dropped(fault: FrameFault, size: number): void
  noise(size: number): void
}

export function keyNeeded(): StudioError {
  return new StudioError(
    'UART_KEY_NEEDED',
    'The stone asks for its UART key, and no key at hand fits.',
    'Import its key, or set a new one: that goes over Bluetooth, with the keys of its site.',
  )
}

/** Commands and replies over one open line, and the session that encrypts them. */
export class UartChannel {
  private readonly oneAtATime = new Limiter()
  private readonly deframer: Deframer
  /** Null while the stone needs none. */
  private key: Uint8Array | null = null
  private session: { hostNonce: Uint8Array; startedAt: number } | null = null
  private stoneNonce: Uint8Array | null = null
  private replyKey: Uint8Array | null = null
  private waiter: ((answer: StoneMessage | StudioError) => void) | null = null
  private replyOverdue = false
  private endedBy: StudioError | null = null

  constructor(
    readonly line: SerialLine,
    private readonly clock: Clock,
    private readonly listener: ChannelListener,
  ) {
    this.deframer = new Deframer({
      onMessage: (type, payload, encrypted) => this.receive(decodeFromStone(type, payload, encrypted)),
      onFault: listener.dropped,
    })
    const { counts } = this.deframer
    const stopReading = line.onData((chunk) => {
      const before = counts.noiseBytes
      this.deframer.push(chunk)
      if (counts.noiseBytes > before) listener.noise(counts.noiseBytes - before)
    })
    void line.closed.then((reason) => {
      stopReading()
      this.endedBy = reason
      this.waiter?.(reason)
    })
  }

  get currentKey(): Uint8Array | null {
    return this.key
  }

  useKey(key: Uint8Array | null): void {
    this.key = key
    this.decryptWith(key)
  }

  /** Resolves with the reply, or with null for a debug command that has none. */
  request<Name extends HostMessageName>(name: Name, value: HostValue<Name>): Promise<StoneMessage | null> {
    return this.oneAtATime.run(() => this.converse(name, value))
  }

  /** The stone encrypts with a new key at once, starting with its answer to the command that set it. */
  requestKeyChange(value: HostValue<'control'>, newKey: Uint8Array): Promise<StoneMessage | null> {
    return this.oneAtATime.run(async () => {
      await this.startSession()
      this.decryptWith(newKey)
      try {
        const reply = await this.converse('control', value)
        if (reply?.name === 'controlResult' && isSuccess(reply.value.resultCode)) this.key = newKey
        return reply
      } finally {
        this.decryptWith(this.key)
      }
    })
  }

  private async converse(name: HostMessageName, value: object): Promise<StoneMessage | null> {
    const { encryption, layout }: MessageType = TO_STONE[name]
    const needsSession = this.key !== null && encryption !== 'never'
    refuseIfTooLarge(layout.encode(value).length, needsSession)
    // Replies carry no sequence number, but do come in order: none is late once this one is in.
    if (this.replyOverdue && name === 'control') await this.exchange('getMac', {})
    const sessionAge = this.session ? this.clock.now() - this.session.startedAt : Infinity
    if (needsSession && sessionAge >= REFRESH_AFTER_MS) await this.startSession()

    let reply = await this.exchange(name, value)
    if (needsSession && CURED_BY_NEW_SESSION.includes(reply?.name ?? '')) {
      await this.startSession()
      reply = await this.exchange(name, value)
    }
    if (reply && CURED_BY_NEW_SESSION.includes(reply.name)) throw keyNeeded()
    if (reply?.name === 'parsingFailed' || reply?.name === 'malformed') throw notUnderstood(name)
    return reply
  }

  private async startSession(): Promise<void> {
    const hostNonce = randomBytes(SESSION_NONCE_SIZE)
    const startedAt = this.clock.now()
    this.session = null
    const value = { timeoutMinutes: SESSION_MINUTES, sessionNonce: toHex(hostNonce) }
    if ((await this.exchange('sessionNonce', value))?.name !== 'sessionNonce')
      throw notUnderstood('sessionNonce')
    this.session = { hostNonce, startedAt }
  }

  private exchange(name: HostMessageName, value: object): Promise<StoneMessage | null> {
    if (this.endedBy) return Promise.reject(this.endedBy)
    const { type, encryption, layout }: MessageType = TO_STONE[name]
    const commandType = 'commandType' in value ? (value.commandType as number) : null
    const cipher =
      encryption !== 'never' && this.key && this.session ? uartCipher(this.key, this.session.hostNonce) : null
    const payload = layout.encode(value)

    return new Promise((resolve, reject) => {
      let stopTimer: Cancel = () => {}
      const finish = (answer: StoneMessage | StudioError | null): void => {
        stopTimer()
        this.waiter = null
        this.replyOverdue = answer instanceof StudioError
        if (answer instanceof StudioError) reject(answer)
        else resolve(answer)
      }
      const waitFor = (timeoutMs: number): void => {
        stopTimer()
        const what = commandType === null ? name : (commandName(commandType) ?? `command ${commandType}`)
        stopTimer = this.clock.after(timeoutMs, () =>
          finish(type >= FIRST_DEBUG_TYPE ? null : noReply(what, timeoutMs)),
        )
      }
      this.waiter = (answer) => {
        if (answer instanceof StudioError || ERROR_REPLIES.includes(answer.name)) return finish(answer)
        if (answer.type !== type) return
        if (answer.name !== 'controlResult') return finish(answer)
        if (answer.value.commandType !== commandType) return
        if (answer.value.resultCode === RESULT_CODES.WAIT_FOR_SUCCESS) waitFor(FINAL_RESULT_TIMEOUT_MS)
        else finish(answer)
      }
      waitFor(type >= FIRST_DEBUG_TYPE ? DEBUG_SILENCE_MS : REPLY_TIMEOUT_MS)
      this.listener.sent(decodeToStone(type, withoutKeys(type, payload), cipher !== null))
      this.line.write(encodeFrame(type, payload, cipher))
    })
  }

  private receive(message: StoneMessage): void {
    if (message.name === 'sessionNonce') {
      // Set here and not by whoever awaits the reply, because the next frame of the same chunk already uses this
      // nonce.
      this.stoneNonce = fromHex(message.value.sessionNonce)
      this.decryptWith(this.replyKey)
    } else if (message.name === 'sessionNonceMissing' || message.name === 'booted') {
      this.session = null
    }
    if (message.name === 'booted') {
      this.waiter?.(new StudioError('DISCONNECTED', 'The stone restarted.', 'Try again.'))
    } else this.waiter?.(message)
    this.listener.received(message)
  }

  private decryptWith(key: Uint8Array | null): void {
    this.replyKey = key
    this.deframer.cipher = key && this.stoneNonce && uartCipher(key, this.stoneNonce)
  }
}

function refuseIfTooLarge(size: number, encrypted: boolean): void {
  if (frameSize(size, encrypted) <= STONE_MAX_FRAME_SIZE) return
  let limit = STONE_MAX_FRAME_SIZE
  while (frameSize(limit, encrypted) > STONE_MAX_FRAME_SIZE) limit--
  throw new StudioError(
    'INVALID_INPUT',
    `The command takes ${size} bytes, and over ${encrypted ? 'encrypted ' : ''}UART a stone holds ${limit}.`,
    'Send a smaller payload.',
  )
}

function noReply(what: string, timeoutMs: number): StudioError {
  return new StudioError(
    'TIMEOUT',
    `The stone did not answer ${what} within ${timeoutMs / 1000} s.`,
    'Check the plug, and try again.',
  )
}

function notUnderstood(name: HostMessageName): StudioError {
  const remedy =
    TO_STONE[name].type >= FIRST_DEBUG_TYPE
      ? 'Only a debug build of the firmware has this command.'
      : 'Check the cable, and that it runs firmware 5.4 or later.'
  return new StudioError('PROTOCOL_NOT_SUPPORTED', `The stone did not accept ${name}.`, remedy)
}
