/** The port to an MQTT broker: one connection, which keeps nothing and never reconnects. */
import type { StudioError } from '../../../shared/api/errors.ts'

export interface BrokerLogin {
  url: string
  username: string | null
  password: string | null
  /** In place of the system's authorities. */
  ca: Buffer | null
}

export interface Message {
  topic: string
  payload: string
  retain: boolean
}

/** A request may stay open once the connection has closed, so whoever waits for one also waits for `closed`. */
export interface Connection {
  /** Resolves, with the reason, when it has ended for any cause. Never rejects. */
  readonly closed: Promise<StudioError>
  /** Resolves when the broker has it. Rejects with NO_PERMISSION when the broker turns it down. */
  publish(message: Message): Promise<void>
  /** Each message is delivered at most once. */
  subscribe(filters: string[]): Promise<void>
  unsubscribe(filter: string): Promise<void>
  /** Says goodbye, so that the will is not published. */
  close(): void
  /** Drops the line. */
  destroy(): void
}

export interface Session {
  clientId: string
  will?: Message
  onMessage(message: Message): void
  /** Gives up connecting. */
  signal: AbortSignal
}

/** Starts a clean session, so that the broker has saved no command for it. */
export type Dial = (login: BrokerLogin, session: Session) => Promise<Connection>
