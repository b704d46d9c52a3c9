import type { KnownKeys } from '../crypto/keys.ts'
import type { Radio } from '../radio/radio.ts'
import type { Exchange } from '../stone/control.ts'
import type { Clock } from '../support/clock.ts'
import { Limiter } from '../support/limiter.ts'
import { connectToStone } from './connect.ts'
import type { BleSession } from './connect.ts'

/** Shares a radio among jobs: one visit to a stone at a time, and no more links than the radio holds. */
export class StoneLinks {
  private readonly perStone = new Map<string, Limiter>()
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
    const turn = this.perStone.get(id) ?? new Limiter()
    this.perStone.set(id, turn)
    try {
      return await turn.run(() => this.links.run(connectAndWork, signal), signal)
    } finally {
      if (turn.idle) this.perStone.delete(id)
    }
  }
}
