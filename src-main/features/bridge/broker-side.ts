import type { BridgeSettings } from '../../../shared/api/bridge.ts'
import { errorText, StudioError } from '../../../shared/api/errors.ts'
import type { Cancel } from '../../support/clock.ts'
import { VERSION } from '../../support/version.ts'
import type { BrokerLogin, Dial, Message } from './broker.ts'
import { Commands } from './commands.ts'
import type { BridgeContext } from './context.ts'
import { Publisher } from './publisher.ts'
import { msSince } from './rate.ts'
import type { BridgeStore } from './store.ts'
import type { Topics } from './topics.ts'
import { Uplink } from './uplink.ts'

/** After a longer stall, such as the computer's sleep, what comes in may have waited all that time. */
const MAX_STALL_MS = 10_000
/** Discovery is sent again at most this often, however often Home Assistant says that it has started. */
const RESEND_GAP_MS = 10_000

const dropped = (why: string): StudioError =>
  new StudioError('DISCONNECTED', `${why}, so the command was dropped.`, 'Send it again.')

export interface BrokerOptions {
  dial: Dial
  login: BrokerLogin
  settings: BridgeSettings
  topics: Topics
  store: BridgeStore
  instance: string
}

/** The half of a bridge that faces the broker. */
export class BrokerSide {
  readonly uplink: Uplink
  readonly publisher: Publisher
  readonly commands: Commands
  private readonly stopLogging: Cancel
  private tickedAt: number
  private resend = { isDue: false, at: 0 }

  constructor(
    private readonly context: BridgeContext,
    private readonly options: BrokerOptions,
  ) {
    const { host, roster, notices, ledger } = context
    const { settings, topics, instance, store } = options
    const { clock } = host.tools
    const { simulated } = ledger
    const { readOnly, presence } = settings
    const info = {
      instance,
      version: VERSION,
      site: ledger.site.name,
      simulated,
      read_only: readOnly,
      presence,
    }
    const uplink = (this.uplink = new Uplink({ ...options, info, clock, notices }))
    const { outbox } = uplink
    this.publisher = new Publisher({ roster, outbox, store, topics, clock, notices, readOnly, simulated })
    this.commands = new Commands(context, settings, topics, outbox)
    this.tickedAt = clock.now()

    uplink.earlierStates.on((message) => this.publisher.adoptEnergy(message))
    uplink.requests.on((message) => this.receive(message))
    uplink.stateChanges.on(
      () => void this.commands.queue.clear(dropped('The connection to the broker ended')),
    )
    this.stopLogging = notices.added.on(({ level, code, ...notice }) => {
      if (code)
        outbox.event(topics.bridge('logging'), { level, code, message: errorText({ code, ...notice }) })
    })
    uplink.start()
  }

  tick(): void {
    const { commands, uplink, resend } = this
    const { clock } = this.context.host.tools
    if (this.hasStalled) uplink.reconnect()
    this.tickedAt = clock.now()
    if (commands.yielding) void commands.queue.clear(commands.yielding)
    uplink.tick()
    if (!resend.isDue || msSince(clock, resend.at) < RESEND_GAP_MS) return
    this.resend = { isDue: false, at: clock.now() }
    uplink.outbox.resendAll()
  }

  async stop(offline: boolean): Promise<void> {
    this.stopLogging()
    this.publisher.stop()
    await Promise.all([this.commands.queue.clear(dropped('The bridge stopped')), this.uplink.stop(offline)])
  }

  private get hasStalled(): boolean {
    return msSince(this.context.host.tools.clock, this.tickedAt) > MAX_STALL_MS
  }

  private receive(message: Message): void {
    if (message.topic === this.options.topics.birth) this.resend.isDue ||= message.payload === 'online'
    else if (!this.hasStalled) this.commands.receive(message)
  }
}
