import type { BrokerState } from '../../../shared/api/bridge.ts'
import { hasCode, StudioError, toStudioError } from '../../../shared/api/errors.ts'
import { onAbort, sleep, withDeadline } from '../../support/clock.ts'
import type { Clock } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import type { BrokerLogin, Connection, Dial, Message } from './broker.ts'
import type { Notices } from './notices.ts'
import { Outbox } from './outbox.ts'
import { msSince } from './rate.ts'
import { objectIn } from './requests.ts'
import type { Topics } from './topics.ts'

const RETRY_MS = { first: 500, longest: 10_000 }
const ANSWER_MS = 10_000
const GOODBYE_MS = 2000
/** The bridge that carries a site repeats its info, and another takes over when it has missed three. */
const INFO_EVERY_MS = 30_000
const RIVAL_LASTS_MS = 3 * INFO_EVERY_MS + 5000

export const availability = (online: boolean): string =>
  JSON.stringify({ state: online ? 'online' : 'offline' })

export interface UplinkOptions {
  dial: Dial
  login: BrokerLogin
  topics: Topics
  /** What `bridge/info` holds. */
  info: { instance: string }
  clock: Clock
  notices: Notices
}

/** Runs `step` on a connection, for no longer than that lasts or the deadline allows. */
export function onConnection<T>(
  clock: Clock,
  connection: Connection,
  step: Promise<T>,
  timeoutMs = ANSWER_MS,
): Promise<T> {
  const lost = connection.closed.then((reason) => Promise.reject(reason))
  return withDeadline(clock, Promise.race([step, lost]), timeoutMs, () => {
    throw new StudioError('TIMEOUT', 'The broker does not answer.', 'Check the broker and the network.')
  })
}

/**
 * Stays connected to the broker. Two bridges for one site would both obey and publish two energy totals, so the
 * one that finds another online stands by: it publishes nothing and takes no command until that one has gone.
 */
export class Uplink {
  readonly outbox: Outbox
  readonly stateChanges = new Emitter<BrokerState>()
  /** Commands and Home Assistant's status, while this bridge carries the site. */
  readonly requests = new Emitter<Message>()
  /** What the stones' topics hold, until then. */
  readonly earlierStates = new Emitter<Message>()
  state: BrokerState = 'connecting'
  connections = 0
  private connection: Connection | null = null
  /** What the broker says of the site's bridge. */
  private seen = { online: false, instance: '', at: 0 }
  private readonly rivalGone = new Emitter()
  private infoSentAt = 0
  private readonly stopping = new AbortController()
  private ended: Promise<void> = Promise.resolve()

  constructor(private readonly options: UplinkOptions) {
    const { clock, topics, info, notices } = options
    this.outbox = new Outbox(clock)
    this.outbox.retain(topics.bridge('info'), JSON.stringify(info))
    this.outbox.retain(topics.bridge('state'), availability(true))
    this.outbox.refused.on((error) => notices.problem('topics', error))
  }

  start(): void {
    this.ended = this.stayConnected()
  }

  tick(): void {
    const { clock, topics } = this.options
    if (this.state === 'standby' && !this.hasRival) this.rivalGone.emit()
    if (this.outbox.isStuck) this.reconnect()
    if (this.state !== 'connected' || msSince(clock, this.infoSentAt) < INFO_EVERY_MS) return
    this.infoSentAt = clock.now()
    this.outbox.resend(topics.bridge('info'))
  }

  /** Drops the line, and whatever has waited in it. */
  reconnect(): void {
    this.setState('connecting')
    this.connection?.destroy()
  }

  /** `offline` is false when another bridge has taken over, and the topic is its own. */
  async stop(offline = true): Promise<void> {
    const { connection, state } = this
    const { clock } = this.options
    this.stopping.abort()
    this.setState('connecting')
    if (connection) {
      const goodbye = async (): Promise<void> => {
        if (offline && state === 'connected') await connection.publish(this.will)
        connection.close()
        await connection.closed
      }
      await onConnection(clock, connection, goodbye(), GOODBYE_MS).catch(() => connection.destroy())
    }
    await this.ended
  }

  private get will(): Message {
    return { topic: this.options.topics.bridge('state'), payload: availability(false), retain: true }
  }

  private get hasRival(): boolean {
    const { online, instance, at } = this.seen
    const { clock, info } = this.options
    return online && instance !== '' && instance !== info.instance && msSince(clock, at) < RIVAL_LASTS_MS
  }

  private async stayConnected(): Promise<void> {
    const { clock, notices } = this.options
    const { signal } = this.stopping
    for (let delayMs = RETRY_MS.first; ; delayMs = Math.min(2 * delayMs, RETRY_MS.longest)) {
      const begunAt = clock.now()
      const reason = await this.session().catch(toStudioError)
      const hadLasted = this.connection !== null && msSince(clock, begunAt) > RETRY_MS.longest
      this.setState('connecting')
      this.connection?.destroy()
      this.connection = null
      if (signal.aborted) return
      notices.problem('broker', reason)
      if (hadLasted) delayMs = RETRY_MS.first
      // The delay is partly random, so that a fleet of bridges does not reconnect all at once.
      await sleep(clock, delayMs * (0.5 + Math.random()), signal).catch(() => {})
      if (signal.aborted) return
    }
  }

  /** One connection, from its start to why it ended. */
  private async session(): Promise<StudioError> {
    const { dial, login, topics, info, clock, notices } = this.options
    const { signal } = this.stopping
    this.seen = { online: false, instance: '', at: clock.now() }
    // The same at each start, so that the broker ends a connection that a crash left behind.
    const clientId = `crownstone${info.instance.replaceAll('-', '').slice(0, 12)}`
    const onMessage = (message: Message): void => this.receive(message)
    const connection = await dial(login, { clientId, will: this.will, onMessage, signal })
    this.connection = connection
    if (signal.aborted) return toStudioError(signal.reason)
    notices.problem('topics', null)
    const ask = (step: Promise<void>): Promise<void> =>
      onConnection(clock, connection, step).catch((error: unknown) => {
        if (!hasCode(error, 'NO_PERMISSION')) throw error
        notices.problem('topics', error)
      })

    const states = `${topics.base}/+`
    await ask(connection.subscribe([topics.bridge('state'), topics.bridge('info'), states]))
    // By the time that this is answered, the retained messages of the above have come.
    const requests = [`${states}/set/#`, topics.bridge('request/#'), topics.birth]
    await ask(connection.subscribe(requests.filter((filter) => filter !== null)))
    if (this.hasRival) await this.standBy(connection)
    await ask(connection.unsubscribe(states))
    if (signal.aborted) return connection.closed

    this.connections++
    this.infoSentAt = clock.now()
    notices.problem('broker', null)
    notices.info(`Connected to ${login.url}, under ${topics.base}.`)
    this.setState('connected')
    this.outbox.attach(connection, topics.bridge('info'), topics.bridge('state'))
    return connection.closed
  }

  private async standBy(connection: Connection): Promise<void> {
    const { notices, topics } = this.options
    notices.problem('broker', {
      code: 'ALREADY_EXISTS',
      message: `Another bridge is online under ${topics.base}, so this one stands by until that one has gone.`,
      remedy: 'Stop one of the two.',
    })
    this.setState('standby')
    const stops: (() => void)[] = []
    await new Promise<void>((resolve, reject) => {
      stops.push(this.rivalGone.on(resolve), onAbort(this.stopping.signal, resolve))
      void connection.closed.then(reject)
    }).finally(() => stops.forEach((stop) => stop()))
  }

  private setState(state: BrokerState): void {
    if (state !== 'connected') this.outbox.detach()
    if (state === this.state) return
    this.state = state
    this.stateChanges.emit(state)
  }

  private receive(message: Message): void {
    const { topics, clock, info } = this.options
    const { topic, payload } = message
    const isActive = this.state === 'connected'
    if (topic === topics.bridge('state')) {
      this.seen.online = objectIn(payload)?.state === 'online'
      // The will of a bridge that stood by, or of an earlier connection.
      if (isActive && !this.seen.online) this.outbox.resend(topic)
    } else if (topic === topics.bridge('info')) {
      const instance = objectIn(payload)?.instance
      if (typeof instance !== 'string') return
      Object.assign(this.seen, { instance, at: clock.now() })
      // Two bridges began at once. Both pick the same winner, which then publishes over what the other wrote.
      if (isActive && instance > info.instance) this.outbox.resendAll()
      else if (isActive && instance < info.instance) this.reconnect()
    } else if (topics.levelsOf(topic)?.length === 1) {
      if (!isActive) this.earlierStates.emit(message)
    } else if (isActive) this.requests.emit(message)
  }
}
