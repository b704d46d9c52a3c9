import { hasCode, StudioError } from '../../../shared/api/errors.ts'
import type { AccessLevel } from '../../../shared/protocol/access.ts'
import { DEVICE_INFORMATION, SETUP_SERVICE } from '../../../shared/protocol/gatt.ts'
import { restText } from '../../../shared/protocol/layout.ts'
import type { Generation } from '../../../shared/protocol/legacy/generations.ts'
import type { Characteristic, Link } from '../../radio/radio.ts'
import { StoneControl } from '../../stone/control.ts'
import type { Exchange } from '../../stone/control.ts'
import type { StoneSession, Versions } from '../../stone/session.ts'
import { sleep } from '../../support/clock.ts'
import type { Clock } from '../../support/clock.ts'
import { Limiter } from '../../support/limiter.ts'
import { hasCharacteristic } from '../handshake.ts'
import { translate } from './translation.ts'
import type { Handlers } from './translation.ts'

export const ANSWER_TIMEOUT_MS = 5000
const POLL_INTERVAL_MS = 100
/** Characteristics share one buffer, so a write that is not answered gets this long to leave it. */
export const SETTLE_MS = 100

/** What the connections to firmware 0.4, 3 and 4 share. Each does one job at a time. */
export abstract class LegacyConnection implements StoneSession {
  abstract readonly generation: Generation
  /** Takes the commands and states of protocol 5, and answers NOT_IMPLEMENTED for what the stone lacks. */
  control: StoneControl
  private readonly turns = new Limiter()
  private endedBy: StudioError | null = null

  protected constructor(
    readonly link: Link,
    readonly level: AccessLevel,
    protected readonly clock: Clock,
  ) {
    const exchange: Exchange = (type, payload) => {
      const handlers: Handlers = {
        disconnect: () => this.close(),
        ...(this.mode === 'setup' && { getMacAddress: () => link.read(SETUP_SERVICE.macAddress) }),
        ...this.handlers(),
      }
      return this.inTurn(() => translate(handlers, level, type, payload))
    }
    this.control = new StoneControl(exchange, clock, () => (this.generation === '0.4' ? 0 : 5))
    void link.closed.then((reason) => (this.endedBy = reason))
  }

  /** Puts something, such as the audit log, around every later command of `control`. */
  wrapExchange(wrap: (exchange: Exchange) => Exchange): void {
    this.control = this.control.wrapped(wrap)
  }

  /** These run inside the connection's one-at-a-time queue, so they must not wait for that queue themselves. */
  protected abstract handlers(): Handlers

  get mode(): 'setup' | 'normal' {
    return this.level === 'setup' ? 'setup' : 'normal'
  }

  get isOpen(): boolean {
    return this.endedBy === null
  }

  get characteristics(): readonly Characteristic[] {
    return this.link.characteristics
  }

  /** Only in setup mode. */
  async readMac(): Promise<string> {
    return (await this.control.send('getMacAddress')).mac
  }

  async readVersions(): Promise<Versions> {
    const firmware = await readText(this.link, DEVICE_INFORMATION.firmwareRevision)
    return { firmware, hardware: await readText(this.link, DEVICE_INFORMATION.hardwareRevision) }
  }

  close(): Promise<void> {
    return this.link.disconnect()
  }

  protected inTurn<T>(job: () => Promise<T>): Promise<T> {
    return this.turns.run(() => (this.endedBy ? Promise.reject(this.endedBy) : job()))
  }
}

export async function readText(link: Link, uuid: string): Promise<string | null> {
  if (!hasCharacteristic(link, uuid)) return null
  return restText.decode(await link.read(uuid)).trim() || null
}

export function unanswered(what: string, timeoutMs: number): StudioError {
  const cause = `The stone did not answer ${what} within ${timeoutMs / 1000} s.`
  return new StudioError('TIMEOUT', cause, 'Move closer and try again.')
}

/**
 * Looks until there is an answer. The radio acknowledges a write before the firmware has seen it, so the
 * first look may find the request itself, or a value that is still empty or half written.
 */
export async function pollFor<T>(
  { link, clock }: { link: Link; clock: Clock },
  what: string,
  look: () => Promise<T | null>,
): Promise<T> {
  const deadline = clock.now() + ANSWER_TIMEOUT_MS
  do {
    try {
      const answer = await look()
      if (answer !== null) return answer
    } catch (error) {
      if (!hasCode(error, 'INVALID_LENGTH')) throw error
    }
    await sleep(clock, POLL_INTERVAL_MS)
  } while (clock.now() < deadline)
  // Answers carry no sequence number: a late one would be taken for that of the next request.
  await link.disconnect()
  throw unanswered(what, ANSWER_TIMEOUT_MS)
}
