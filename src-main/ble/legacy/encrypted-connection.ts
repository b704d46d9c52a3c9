/** What firmware 3 and 4 share: the session, results by notification, and the watchdog. */
import { StudioError, toStudioError } from '../../../shared/api/errors.ts'
import { fromHex } from '../../../shared/bytes.ts'
import type { AccessLevel } from '../../../shared/protocol/access.ts'
import { COMMANDS, commandName } from '../../../shared/protocol/commands.ts'
import type { CommandName } from '../../../shared/protocol/commands.ts'
import { controlPacket } from '../../../shared/protocol/control.ts'
import { WATCHDOG_MS } from '../../../shared/protocol/gatt.ts'
import { bytes, u8 } from '../../../shared/protocol/layout.ts'
import { V3_SERVICES } from '../../../shared/protocol/legacy/gatt.ts'
import { V0_RESET_CODES } from '../../../shared/protocol/legacy/v0-commands.ts'
import * as v3v4 from '../../../shared/protocol/legacy/v3-v4.ts'
import { NotificationMerger } from '../../../shared/protocol/multipart.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { blockDecrypter } from '../../crypto/block-cipher.ts'
import { KEY_SIZE } from '../../crypto/keys.ts'
import type { KnownKeys } from '../../crypto/keys.ts'
import { decryptPacket, encryptPacket } from '../../crypto/session.ts'
import type { LevelKeys } from '../../crypto/session.ts'
import type { Link } from '../../radio/radio.ts'
import { withDeadline } from '../../support/clock.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import { asMember, hasCharacteristic } from '../handshake.ts'
import { ANSWER_TIMEOUT_MS, LegacyConnection, unanswered } from './connection.ts'
import { percentageOf, refusal, stateHandlers } from './translation.ts'
import type { Handlers, StateAccess } from './translation.ts'

/** A setup is answered a second time, when everything is in flash. */
const SETUP_TIMEOUT_MS = 15_000
const KEEP_ALIVE_MS = WATCHDOG_MS / 2.5

export interface NonceSession {
  level: AccessLevel
  keys: LevelKeys
  sessionNonce: Uint8Array
  validationKey: Uint8Array
}

export interface Result {
  commandType: number
  resultCode: number
  payload: Uint8Array
}

export async function openNonceSession(link: Link, siteKeys: KnownKeys): Promise<NonceSession> {
  const session = (level: AccessLevel, keys: LevelKeys, sessionNonce: Uint8Array): NonceSession => ({
    level,
    keys,
    sessionNonce,
    validationKey: sessionNonce.subarray(0, v3v4.VALIDATION_KEY_SIZE),
  })
  const { setup, normal } = V3_SERVICES
  if (hasCharacteristic(link, setup.sessionNonce)) {
    const key = bytes(KEY_SIZE).decode(await link.read(setup.sessionKey))
    return session('setup', { setup: key }, v3v4.sessionNonce.decode(await link.read(setup.sessionNonce)))
  }

  const { admin, member, basic } = siteKeys
  if (!basic) {
    const cause = 'The stone is set up, and there is no basic key to open its session with.'
    throw new StudioError('NO_ENCRYPTION_KEYS_SET', cause, 'Load the keys of its site first.')
  }
  const encrypted = bytes(16).decode(await link.read(normal.sessionNonce))
  const { check, sessionNonce } = v3v4.sessionNonceBlock.decode(blockDecrypter(basic)(encrypted))
  if (check !== v3v4.SESSION_NONCE_CHECK) {
    const remedy = 'Use the keys of the site that it belongs to, or factory reset it.'
    throw new StudioError('COULD_NOT_VALIDATE_SESSION_NONCE', 'The stone does not hold these keys.', remedy)
  }
  return session(admin ? 'admin' : member ? 'member' : 'basic', { admin, member, basic }, sessionNonce)
}

export abstract class EncryptedConnection extends LegacyConnection {
  private readonly results = new Emitter<Result | StudioError>()
  private cancelKeepAlive: Cancel = () => {}

  protected constructor(
    link: Link,
    protected readonly session: NonceSession,
    clock: Clock,
  ) {
    super(link, session.level, clock)
    void link.closed.then((reason) => {
      this.cancelKeepAlive()
      this.results.emit(reason)
    })
  }

  asMember<T>(work: () => Promise<T>): Promise<T> {
    return asMember(this.session, work)
  }

  /** A command of protocol 5 in this generation's own framing. */
  protected abstract frame(name: CommandName, payload: Uint8Array): Uint8Array
  /** Sends a command, and returns its result's payload or throws a Refusal. */
  protected abstract command(name: CommandName, payload: Uint8Array): Promise<Uint8Array | void>

  /** `names` are sent on as they are, but for those whose values or payload changed since. */
  protected handlersFor(names: readonly CommandName[], states: StateAccess): Handlers {
    const unchanged = names
      .filter((name) => name !== 'disconnect')
      .map((name) => [name, (_: unknown, payload: Uint8Array) => this.command(name, payload)])
    return {
      ...(Object.fromEntries(unchanged) as Handlers),
      ...stateHandlers(states, this.level),
      switch: async ({ value }) => this.command('switch', u8.encode(await percentageOf(value, states))),
      // In setup mode the command is refused; a characteristic of its own takes the reset code, unencrypted.
      goToDfu: (_, payload) =>
        this.level === 'setup'
          ? this.link.write(V3_SERVICES.setup.goToDfu, u8.encode(V0_RESET_CODES.dfu))
          : this.command('goToDfu', payload),
      multiSwitch: ({ items }, payload) => {
        if (items.some(({ value }) => value > 100)) throw refusal('multiSwitch')
        return this.command('multiSwitch', payload)
      },
      meshCommand: ({ broadcast, acked, stoneIds, innerHex }) => {
        const { commandType, payload } = controlPacket.decode(fromHex(innerHex))
        const name = commandName(commandType)
        const toAll = broadcast && !acked && stoneIds.length === 0
        if (!toAll || (name !== 'setTime' && name !== 'noOperation')) throw refusal('meshCommand')
        if (name === 'setTime' && this.level === 'basic') throw refusal('meshCommand', 'NO_ACCESS')
        return this.command('meshCommand', v3v4.meshBroadcast.encode({ control: this.frame(name, payload) }))
      },
    }
  }

  /** `decode` returns null for a packet that is no result. */
  protected async listenTo(uuid: string, decode: (packet: Uint8Array) => Result | null): Promise<void> {
    const merger = new NotificationMerger()
    await this.link.subscribe(uuid, (part) => {
      try {
        const message = merger.push(part)
        const result = message && decode(this.decrypt(message))
        if (result) this.results.emit(result)
      } catch (error) {
        this.results.emit(toStudioError(error))
      }
    })
    this.postponeKeepAlive()
  }

  protected decrypt(packet: Uint8Array): Uint8Array {
    return decryptPacket(packet, this.session, this.session.keys).payload
  }

  protected write(uuid: string, packet: Uint8Array): Promise<void> {
    const { level, keys } = this.session
    this.postponeKeepAlive()
    return this.link.write(uuid, encryptPacket(packet, this.session, level, keys[level]!))
  }

  /** Writes a command, and waits for its final result. */
  protected async request(
    uuid: string,
    name: CommandName,
    type: number,
    packet: Uint8Array,
  ): Promise<Result> {
    let stopListening: Cancel = () => {}
    const final = new Promise<Result>((resolve, reject) => {
      stopListening = this.results.on((result) => {
        if (result instanceof StudioError) reject(result)
        else if (result.commandType === type && result.resultCode !== RESULT_CODES.WAIT_FOR_SUCCESS) {
          resolve(result)
        }
      })
    })
    const timeoutMs = name === 'setup' ? SETUP_TIMEOUT_MS : ANSWER_TIMEOUT_MS
    // A stone may answer and hang up before it acknowledges, so a failed write counts only if it comes first.
    const written = this.write(uuid, packet).catch((error) => this.results.emit(toStudioError(error)))
    try {
      const result = await withDeadline(this.clock, final, timeoutMs, () => {
        throw unanswered(name, timeoutMs)
      })
      await written
      return result
    } catch (error) {
      // A late result would be taken for the answer to the next command.
      await this.close()
      throw error
    } finally {
      stopListening()
    }
  }

  /** Only a write resets the watchdog. If this one fails, the link closes and the next command says so. */
  private postponeKeepAlive(): void {
    this.cancelKeepAlive()
    if (!this.isOpen) return
    const ping = (): void =>
      void this.control.exchange(COMMANDS.noOperation.type, new Uint8Array()).catch(() => {})
    this.cancelKeepAlive = this.clock.after(KEEP_ALIVE_MS, ping)
  }
}
