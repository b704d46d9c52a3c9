import { hasCode } from '../../../shared/api/errors.ts'
import type { StudioError } from '../../../shared/api/errors.ts'
import type { Clock } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import type { Connection, Message } from './broker.ts'
import { msSince } from './rate.ts'

/** What Mosquitto takes at once by default. */
const MAX_UNACKNOWLEDGED = 20
/** Enough for every stone's finding to open at once. */
const MAX_WAITING_EVENTS = 1000
const ACKNOWLEDGED_WITHIN_MS = 30_000

/**
 * What the broker should hold, and what it has yet to be sent. A topic's new message takes the place of its old
 * one, so a slow or absent broker costs no memory, and gets no old news.
 */
export class Outbox {
  /** A retained message that the broker took. An empty one has cleared its topic. */
  readonly taken = new Emitter<Message>()
  readonly refused = new Emitter<StudioError>()
  published = 0
  private readonly retained = new Map<string, string>()
  private readonly changed = new Set<string>()
  private readonly repeated = new Set<string>()
  private turn = 0
  private events: Message[] = []
  private line: { connection: Connection; open: number; answeredAt: number } | null = null

  constructor(private readonly clock: Clock) {}

  get isSending(): boolean {
    return this.line !== null
  }

  /** The broker keeps the connection, and answers nothing. */
  get isStuck(): boolean {
    const { line, clock } = this
    return line !== null && line.open > 0 && msSince(clock, line.answeredAt) > ACKNOWLEDGED_WITHIN_MS
  }

  /** Sends it unless the topic holds it already. */
  retain(topic: string, payload: string): void {
    if (this.retained.get(topic) === payload) return
    this.retained.set(topic, payload)
    this.resend(topic)
  }

  resend(topic: string): void {
    this.changed.add(topic)
    this.pump()
  }

  resendAll(): void {
    for (const topic of this.retained.keys()) this.repeated.add(topic)
    this.pump()
  }

  /** Not retained, and lost while there is no broker. */
  event(topic: string, value: object): void {
    if (!this.line || this.events.length >= MAX_WAITING_EVENTS) return
    this.events.push({ topic, payload: JSON.stringify(value), retain: false })
    this.pump()
  }

  /** The broker may have lost everything, so all is sent: `first`, the rest, and then `last`. */
  attach(connection: Connection, first: string, last: string): void {
    this.changed.clear()
    this.repeated.clear()
    for (const topic of [first, ...this.retained.keys()]) if (topic !== last) this.repeated.add(topic)
    this.repeated.add(last)
    this.line = { connection, open: 0, answeredAt: this.clock.now() }
    this.pump()
  }

  detach(): void {
    this.line = null
    this.events = []
  }

  /** Changes, events and repeats take turns, so that a switch does not wait for a whole site's discovery. */
  private next(): Message | undefined {
    const sources = [
      () => this.takeFrom(this.changed),
      () => this.events.shift(),
      () => this.takeFrom(this.repeated),
    ]
    for (let tried = 0; tried < sources.length; tried++) {
      this.turn = (this.turn + 1) % sources.length
      const message = sources[this.turn]!()
      if (message) return message
    }
    return undefined
  }

  private takeFrom([topic]: Set<string>): Message | undefined {
    if (topic === undefined) return undefined
    this.changed.delete(topic)
    this.repeated.delete(topic)
    return { topic, payload: this.retained.get(topic) ?? '', retain: true }
  }

  private pump(): void {
    const { line, clock } = this
    while (line && line.open < MAX_UNACKNOWLEDGED) {
      const message = this.next()
      if (!message) return
      if (line.open++ === 0) line.answeredAt = clock.now()
      void line.connection
        .publish(message)
        .then(
          () => this.settle(message),
          (error: unknown) => hasCode(error, 'NO_PERMISSION') && this.refused.emit(error),
        )
        .then(() => {
          line.open--
          line.answeredAt = clock.now()
          this.pump()
        })
    }
  }

  private settle(message: Message): void {
    this.published++
    if (!message.retain || this.retained.get(message.topic) !== message.payload) return
    if (message.payload === '') this.retained.delete(message.topic)
    this.taken.emit(message)
  }
}
