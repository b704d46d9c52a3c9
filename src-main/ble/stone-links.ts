import type { KnownKeys } from '../crypto/keys.ts'
import type { Link, Radio } from '../radio/radio.ts'
import type { Exchange } from '../stone/control.ts'
import { onAbort } from '../support/clock.ts'
import type { Clock } from '../support/clock.ts'
import { Limiter } from '../support/limiter.ts'
import { connectToStone } from './connect.ts'
import type { BleSession } from './connect.ts'
import { CONNECT_TIMEOUT_MS } from './connection.ts'

/** Shares a radio, with no more links than it holds. */
export class StoneLinks {
  private readonly links: Limiter
  private wrap: (exchange: Exchange, id: string) => Exchange = (exchange) => exchange

  constructor(
    private readonly radio: Radio,
    private readonly clock: Clock,
  ) {
    this.links = new Limiter(radio.maxLinks)
  }

  get maxLinks(): number {
    return this.radio.maxLinks
  }

  /** Puts the audit log around the commands of every later visit. */
  wrapExchanges(wrap: (exchange: Exchange, id: string) => Exchange): void {
    this.wrap = wrap
  }

  /** Connects, does the work, and disconnects. */
  async visit<T>(
    id: string,
    keys: KnownKeys,
    work: (connection: BleSession) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const connectAndWork = async (): Promise<T> => {
      const wrap = (exchange: Exchange): Exchange => this.wrap(exchange, id)
      const connection = await connectToStone(this.radio, id, { keys, clock: this.clock, signal, wrap })
      try {
        return await work(connection)
      } finally {
        await connection.close()
      }
    }
    return this.links.run(connectAndWork, signal)
  }

  /** Likewise with a bare link. */
  open<T>(id: string, work: (link: Link) => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.links.run(async () => {
      const link = await this.radio.connect(id, { timeoutMs: CONNECT_TIMEOUT_MS, signal })
      const stopWatching = onAbort(signal, () => void link.disconnect())
      try {
        return await work(link)
      } finally {
        stopWatching()
        await link.disconnect()
      }
    }, signal)
  }
}
