import { StudioError, toStudioError } from '../../shared/api/errors.ts'
import type { AccessLevel } from '../../shared/protocol/access.ts'
import { COMMANDS, commandName } from '../../shared/protocol/commands.ts'
import { encodeControl, resultPacket } from '../../shared/protocol/control.ts'
import type { ResultPacket } from '../../shared/protocol/control.ts'
import { mac } from '../../shared/protocol/fields.ts'
import { DEVICE_INFORMATION, SETUP_SERVICE, WATCHDOG_MS } from '../../shared/protocol/gatt.ts'
import { restText } from '../../shared/protocol/layout.ts'
import { NotificationMerger } from '../../shared/protocol/multipart.ts'
import { RESULT_CODES } from '../../shared/protocol/result-codes.ts'
import type { KnownKeys } from '../crypto/keys.ts'
import { decryptPacket, encryptPacket } from '../crypto/session.ts'
import type { Characteristic, Link } from '../radio/radio.ts'
import { StoneControl } from '../stone/control.ts'
import type { Exchange } from '../stone/control.ts'
import type { StoneSession, Versions } from '../stone/session.ts'
import { withDeadline } from '../support/clock.ts'
import type { Cancel, Clock } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import { Limiter } from '../support/limiter.ts'
import { asMember, hasCharacteristic, openSession } from './handshake.ts'
import type { Session } from './handshake.ts'

export const CONNECT_TIMEOUT_MS = 6000
const RESULT_TIMEOUT_MS = 5000
/** The firmware gives a command that answered WAIT_FOR_SUCCESS ten seconds. */
const FINAL_RESULT_TIMEOUT_MS = 11_000
const KEEP_ALIVE_MS = WATCHDOG_MS / 2.5

export interface OpenOptions {
  keys: KnownKeys
  clock: Clock
  timeoutMs?: number
  /** Stops the connecting, and later ends the connection. */
  signal?: AbortSignal
  /** Puts something, such as the audit log, around every command. */
  wrap?: (exchange: Exchange) => Exchange
}

/** An encrypted connection to firmware 5. It sends one command at a time, and stays open until closed. */
export class StoneConnection implements StoneSession {
  readonly generation = '5.x'
  readonly control: StoneControl
  private readonly oneAtATime = new Limiter()
  private readonly merger = new NotificationMerger()
  private readonly incoming = new Emitter<ResultPacket | StudioError>()
  private stopKeepAlive: Cancel = () => {}
  private endedBy: StudioError | null = null

  private constructor(
    readonly link: Link,
    private readonly session: Session,
    private readonly clock: Clock,
    wrap: OpenOptions['wrap'] = (exchange) => exchange,
  ) {
    this.control = new StoneControl(
      wrap((type, payload) => this.oneAtATime.run(() => this.exchange(type, payload))),
      clock,
    )
    void link.closed.then((reason) => {
      this.endedBy = reason
      this.stopKeepAlive()
      this.incoming.emit(reason)
    })
  }

  /** The caller closes the link on an error. */
  static async over(link: Link, { keys, clock, wrap }: OpenOptions): Promise<StoneConnection> {
    const connection = new StoneConnection(link, await openSession(link, keys), clock, wrap)
    await link.subscribe(connection.session.service.result, (part) => connection.receive(part))
    connection.keepAlive()
    return connection
  }

  get mode(): 'setup' | 'normal' {
    return this.session.level === 'setup' ? 'setup' : 'normal'
  }

  get level(): AccessLevel {
    return this.session.level
  }

  get characteristics(): readonly Characteristic[] {
    return this.link.characteristics
  }

  get isOpen(): boolean {
    return this.endedBy === null
  }

  asMember<T>(work: () => Promise<T>): Promise<T> {
    return asMember(this.session, work)
  }

  /** In normal mode this needs firmware 5.3. */
  async readMac(): Promise<string> {
    if (this.mode === 'setup') return mac.decode(await this.link.read(SETUP_SERVICE.macAddress))
    return (await this.control.send('getMacAddress')).mac
  }

  /** A build that is no release gives a git hash as its firmware. */
  async readVersions(): Promise<Versions> {
    const read = async (uuid: string): Promise<string | null> =>
      hasCharacteristic(this.link, uuid) ? restText.decode(await this.link.read(uuid)).trim() || null : null
    return {
      firmware: await read(DEVICE_INFORMATION.firmwareRevision),
      hardware: await read(DEVICE_INFORMATION.hardwareRevision),
    }
  }

  async close(): Promise<void> {
    await this.link.disconnect()
  }

  private async exchange(commandType: number, payload: Uint8Array): Promise<ResultPacket> {
    if (this.endedBy) throw this.endedBy
    const { data, level, keys, service } = this.session
    const packet = encryptPacket(encodeControl(commandType, payload), data, level, keys[level]!)
    // The result can arrive before the write is acknowledged, so listening starts first.
    const answers = this.listenFor(commandType)
    try {
      this.keepAlive()
      // A stone may answer and hang up before the acknowledgement, so a failed write is not yet the verdict.
      await this.link.write(service.control, packet).catch(answers.fail)
      const first = await this.inTime(answers.first, RESULT_TIMEOUT_MS, commandType)
      if (first.resultCode !== RESULT_CODES.WAIT_FOR_SUCCESS) return first
      return await this.inTime(answers.final, FINAL_RESULT_TIMEOUT_MS, commandType)
    } catch (error) {
      // Results carry no sequence number: a late one would be taken for the answer to the next command.
      await this.link.disconnect()
      throw error
    } finally {
      answers.stop()
    }
  }

  private listenFor(commandType: number) {
    const subscriptions: Cancel[] = []
    const next = (wanted: (result: ResultPacket) => boolean): Promise<ResultPacket | StudioError> =>
      new Promise((resolve) => {
        const stop = this.incoming.on((answer) => {
          if (answer instanceof StudioError || (answer.commandType === commandType && wanted(answer))) {
            resolve(answer)
          }
        })
        subscriptions.push(stop)
      })
    return {
      first: next(() => true),
      final: next((result) => result.resultCode !== RESULT_CODES.WAIT_FOR_SUCCESS),
      fail: (error: unknown) => this.incoming.emit(toStudioError(error)),
      stop: () => subscriptions.forEach((stop) => stop()),
    }
  }

  private async inTime(
    answer: Promise<ResultPacket | StudioError>,
    timeoutMs: number,
    commandType: number,
  ): Promise<ResultPacket> {
    const result = await withDeadline(this.clock, answer, timeoutMs, () => {
      const command = commandName(commandType) ?? `command ${commandType}`
      const cause = `The stone did not answer ${command} within ${timeoutMs / 1000} s.`
      return new StudioError('TIMEOUT', cause, 'Move closer and try again.')
    })
    if (result instanceof StudioError) throw result
    return result
  }

  private receive(part: Uint8Array): void {
    try {
      const message = this.merger.push(part)
      if (!message) return
      const { payload } = decryptPacket(message, this.session.data, this.session.keys)
      this.incoming.emit(resultPacket.decode(payload))
    } catch (error) {
      this.incoming.emit(toStudioError(error))
    }
  }

  /** Only a write resets the firmware's watchdog. If this one fails, the link closes and the next command says so. */
  private keepAlive(): void {
    this.stopKeepAlive()
    if (this.endedBy) return
    this.stopKeepAlive = this.clock.after(KEEP_ALIVE_MS, () => {
      this.control.exchange(COMMANDS.noOperation.type, new Uint8Array(0)).catch(() => {})
    })
  }
}
