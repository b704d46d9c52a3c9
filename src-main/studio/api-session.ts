import type { ZodType } from 'zod'
import { clientMessage, MAX_MESSAGE_BYTES, REQUESTS, TOPICS } from '../../shared/api/contract.ts'
import type { ClientMessage, Method, ServerMessage, Topic } from '../../shared/api/contract.ts'
import { StudioError, toStudioError } from '../../shared/api/errors.ts'
import { every } from '../support/clock.ts'
import type { Cancel } from '../support/clock.ts'
import { hasMoreValuesThan } from '../support/json.ts'
import { shortList } from '../support/text.ts'
import type { App } from './app.ts'
import { FEEDS, HANDLERS } from './handlers.ts'
import type { Studio } from './studio.ts'
import type { Feed } from './part.ts'

export const MAX_SUBSCRIPTIONS = 32
export const MAX_OPEN_REQUESTS = 300
/** A list is checked item by item before its length is, so a long one is refused unread. */
const MAX_MESSAGE_VALUES = 20_000

/** The line to one window or browser tab. */
export interface Carrier {
  send(json: string): void
  /** While true, feeds are not read. */
  isCongested?(): boolean
}

/** Above the first, a slow client gets no more events; above the second it is dropped. */
const BACKLOG = { pause: 1024 * 1024, drop: 64 * 1024 * 1024 }

/** `backlog` is how much has been sent that the client has not yet taken. */
export function boundedCarrier(line: { send(json: string): void; backlog(): number; drop(): void }): Carrier {
  return {
    send: (json) => (line.backlog() > BACKLOG.drop ? line.drop() : line.send(json)),
    isCongested: () => line.backlog() > BACKLOG.pause,
  }
}

interface Subscription {
  push(): void
  close: Cancel
}

/** The values are left out of the error: one of them may be a passphrase. */
function validated<T>(schema: ZodType<T>, value: unknown, what: string): T {
  const result = schema.safeParse(value)
  if (result.success) return result.data
  const fields = shortList(
    result.error.issues.map((issue) => issue.path.join('.').slice(0, 100) || 'its shape'),
  )
  throw new StudioError(
    'INVALID_INPUT',
    `The ${what} is not valid: check ${fields}.`,
    'Correct it and try again.',
  )
}

function schemaIn(table: Record<string, ZodType>, name: string, what: string): ZodType {
  if (Object.hasOwn(table, name)) return table[name]!
  throw new StudioError('NOT_FOUND', `There is no ${what} "${name}".`, 'Reload the window.')
}

function tooMany(what: string): StudioError {
  return new StudioError('QUEUE_FULL', `Too many ${what} are open.`, 'Wait a moment, or reload the window.')
}

function tooManyValues(): StudioError {
  return new StudioError(
    'INVALID_INPUT',
    `The message holds more than ${MAX_MESSAGE_VALUES} values.`,
    'Send a shorter list.',
  )
}

function parseMessage(json: unknown): ClientMessage {
  let value: unknown
  try {
    if (typeof json === 'string' && json.length <= MAX_MESSAGE_BYTES) value = JSON.parse(json)
  } catch {
    // Refused below, like any other shape.
  }
  return validated(clientMessage, value, 'message')
}

/** Validates and serves the API for one client, whichever carrier brought it. */
export class ApiSession {
  private readonly subscriptions = new Map<number, Subscription>()
  private openRequests = 0
  private closed = false

  constructor(
    private readonly app: App,
    private readonly carrier: Carrier,
  ) {}

  /** Never rejects: every failure goes back as a message. */
  async receive(json: unknown): Promise<void> {
    let id: number | null = null
    try {
      const message = parseMessage(json)
      id = message.id
      if (hasMoreValuesThan(json as string, MAX_MESSAGE_VALUES)) throw tooManyValues()
      if (message.type === 'request') await this.answer(id, message.method, message.params)
      else if (message.type === 'subscribe') this.subscribe(id, message.topic, message.params)
      else this.unsubscribe(id)
    } catch (error) {
      this.send({ type: 'error', id, error: toStudioError(error).toJSON() })
    }
  }

  close(): void {
    this.closed = true
    for (const id of [...this.subscriptions.keys()]) this.unsubscribe(id)
  }

  private async answer(id: number, method: string, params: unknown): Promise<void> {
    const checked = validated(schemaIn(REQUESTS, method, 'request'), params ?? {}, 'request')
    if (this.openRequests >= MAX_OPEN_REQUESTS) throw tooMany('requests')
    this.openRequests++
    try {
      const value: unknown = await HANDLERS[method as Method](this.app, checked as never)
      // The screen shows the effect of a request before it hears that the request is done.
      for (const subscription of this.subscriptions.values()) subscription.push()
      this.send({ type: 'result', id, value })
    } catch (thrown) {
      const { code, message } = toStudioError(thrown)
      // A message about bad input may quote what was typed, which could be a key.
      this.app.log?.write(`${method} failed: ${code}${code.startsWith('INVALID_') ? '' : ` ${message}`}`)
      throw thrown
    } finally {
      this.openRequests--
    }
  }

  private subscribe(id: number, topic: string, params: unknown): void {
    const checked = validated(schemaIn(TOPICS, topic, 'topic'), params ?? {}, 'subscription')
    this.unsubscribe(id)
    if (this.closed) return
    if (this.subscriptions.size >= MAX_SUBSCRIPTIONS) throw tooMany('subscriptions')

    const open = (): Feed<unknown> => FEEDS[topic as Topic](this.app, checked as never)
    let studio: Studio = this.app.studio
    let feed = open()
    let lastSent = ''
    const nextMessage = (): ServerMessage | undefined => {
      try {
        if (studio !== this.app.studio) {
          feed.close?.()
          studio = this.app.studio
          feed = open()
        }
        const value = feed.read()
        return value === undefined ? undefined : { type: 'event', id, value }
      } catch (error) {
        return { type: 'error', id, error: toStudioError(error).toJSON() }
      }
    }
    const push = (): void => {
      const message = this.carrier.isCongested?.() ? undefined : nextMessage()
      const json = message ? JSON.stringify(message) : lastSent
      if (json !== lastSent) this.carrier.send(json)
      lastSent = json
    }
    const stopTimer = every(studio.tools.clock, feed.intervalMs, push)
    const close = (): void => {
      stopTimer()
      feed.close?.()
    }
    this.subscriptions.set(id, { push, close })
    push()
  }

  private unsubscribe(id: number): void {
    this.subscriptions.get(id)?.close()
    this.subscriptions.delete(id)
  }

  private send(message: ServerMessage): void {
    if (!this.closed) this.carrier.send(JSON.stringify(message))
  }
}
