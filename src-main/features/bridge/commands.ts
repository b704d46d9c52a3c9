import type { BridgeSettings } from '../../../shared/api/bridge.ts'
import { errorText, StudioError, toStudioError } from '../../../shared/api/errors.ts'
import { JOB_TITLES } from '../../../shared/api/jobs.ts'
import { parseMac } from '../../../shared/identity.ts'
import { throwIfCancelled } from '../../support/clock.ts'
import { quote } from '../../support/text.ts'
import { AuditStore } from '../../workspace/audit-store.ts'
import type { Message } from './broker.ts'
import { CommandQueue } from './command-queue.ts'
import type { BridgeContext } from './context.ts'
import type { Outbox } from './outbox.ts'
import { gatewayAmong, MAX_OCCUPIED_ROOMS, roomNumberOf, tellPresence } from './presence.ts'
import { msSince, Rate } from './rate.ts'
import { parsePresence, parseWish, transactionIn } from './requests.ts'
import type { Transaction } from './requests.ts'
import { refuseUnsafe, switchStone, switchValueOf } from './switcher.ts'
import type { Topics } from './topics.ts'

/** A flood of bad messages is counted, and must not fill the broker or the log with answers. */
const REFUSAL_RATE = { burst: 50, intervalMs: 200 }
/** A flood of bad messages must not push real changes out of the audit log either. */
const AUDITED_REFUSAL_RATE = { burst: 50, intervalMs: 60_000 }
/** A sender that gets no acknowledgement publishes again, and the broker passes both on. */
const REPEAT_MS = { toggle: 2000, transaction: 60_000 }
const MAX_REMEMBERED = 1000
const MAX_IN_MESH = 32

/** One message, and what is known of it so far. */
interface Request extends Message {
  /** The last level of the topic that answers it. */
  name: 'set' | 'presence' | 'unknown'
  transaction: Transaction
  /** Set once it is understood: whom it is for, and what it asks. */
  audit?: { address: string; detail: string }
}

type Work = { target: string; run(signal: AbortSignal): Promise<void> }

/** Takes commands from the broker: checks, queues, audits and answers each. */
export class Commands {
  readonly counts = { commandsDone: 0, commandsFailed: 0, commandsRefused: 0 }
  readonly queue: CommandQueue
  private readonly audit: AuditStore
  private readonly refusals: Rate
  private readonly auditedRefusals: Rate
  /** When each toggle and transaction last came, the oldest first. */
  private readonly recent = new Map<string, number>()
  /** By room number, until when the stones hold someone to be there. */
  private readonly occupied = new Map<number, number>()

  constructor(
    private readonly context: BridgeContext,
    private readonly settings: Pick<BridgeSettings, 'readOnly' | 'presence'>,
    private readonly topics: Topics,
    private readonly outbox: Outbox,
  ) {
    const { clock, links, workspace } = context.host.tools
    // One link stays free for whatever the user does meanwhile.
    this.queue = new CommandQueue(clock, () =>
      context.lines.dongleIsUp ? MAX_IN_MESH : Math.max(1, links.maxLinks - 1),
    )
    this.audit = new AuditStore(workspace)
    this.refusals = new Rate(clock, REFUSAL_RATE)
    this.auditedRefusals = new Rate(clock, AUDITED_REFUSAL_RATE)
  }

  /** Why no command is taken while an installer's job runs. */
  get yielding(): StudioError | null {
    const job = this.context.host.tools.jobs.running
    return (
      job &&
      new StudioError(
        'STONE_BUSY',
        `The bridge stands back for ${JOB_TITLES[job]}.`,
        'Send the command again afterwards.',
      )
    )
  }

  receive(message: Message): void {
    // This is how a retained message is cleared.
    if (message.payload === '' && message.retain) return
    const [first, second, ...rest] = this.topics.levelsOf(message.topic) ?? []
    const name = second === 'set' ? 'set' : rest.join() === 'presence' ? 'presence' : 'unknown'
    const request: Request = { ...message, name, transaction: transactionIn(message.payload) }
    try {
      if (name === 'unknown')
        throw new StudioError('NOT_FOUND', 'The bridge knows no such request.', 'Check the topic.')
      const work =
        name === 'set' ? this.switching(request, first!, rest.join('/') || undefined) : this.presence(request)
      if (request.transaction !== undefined)
        this.refuseRepeat(`${work.target} ${request.transaction} ${message.payload}`, 'transaction')
      this.enqueue(request, work)
    } catch (error) {
      this.refuse(request, toStudioError(error))
    }
  }

  private admit({ retain }: Request): void {
    if (this.settings.readOnly)
      throw new StudioError('NO_PERMISSION', 'This bridge is read-only.', 'Start it without that option.')
    if (retain) {
      const remedy = 'Publish it without the retain flag, and clear this one with an empty retained message.'
      throw new StudioError(
        'INVALID_INPUT',
        'A retained command would switch again at each reconnect, so it is ignored.',
        remedy,
      )
    }
    if (this.yielding) throw this.yielding
  }

  private switching(request: Request, key: string, field: string | undefined): Work {
    const { context } = this
    const find = () => {
      context.roster.refresh()
      const stone = context.roster.get(parseMac(key) ?? '')
      if (stone) return stone
      throw new StudioError(
        'NOT_FOUND',
        `The site has no stone ${quote(key)} in service.`,
        'Use a topic from bridge/devices.',
      )
    }
    const wish = parseWish(request.payload, field)
    const { mac } = find()
    request.audit = {
      address: mac,
      detail: typeof wish === 'number' ? (wish === 0 ? 'off' : `${wish}%`) : wish,
    }
    this.admit(request)
    const value = switchValueOf(find(), wish)
    refuseUnsafe(find(), value)
    if (wish === 'toggle') this.refuseRepeat(mac, 'toggle')
    return {
      target: mac,
      async run(signal) {
        // Its record, its lock or its power may have changed while the command waited.
        const stone = find()
        refuseUnsafe(stone, value)
        await switchStone(context, stone, value, signal)
      },
    }
  }

  private presence(request: Request): Work {
    const { host, ledger, lines, roster } = this.context
    const { clock } = host.tools
    const asked = parsePresence(request.payload)
    const { room, present, minutes } = asked
    const what = present ? `someone for ${minutes} min` : 'nobody'
    request.audit = { address: 'mesh', detail: `${what} in ${room === null ? 'the site' : quote(room)}` }
    this.admit(request)
    if (!this.settings.presence)
      throw new StudioError('NO_PERMISSION', 'This bridge takes no presence.', 'Start it with that option.')
    const number = roomNumberOf(ledger, asked)
    return {
      target: `room ${number}`,
      run: async (signal) => {
        const others = [...this.occupied].filter(([other, until]) => other !== number && until > clock.now())
        if (present && others.length >= MAX_OCCUPIED_ROOMS)
          throw new StudioError(
            'QUEUE_FULL',
            `The stones hold someone in ${MAX_OCCUPIED_ROOMS} rooms already.`,
            'Report the rooms that are empty.',
          )
        await host.visit(
          gatewayAmong(roster.all(), lines),
          ({ control }) => {
            throwIfCancelled(signal)
            return tellPresence(control, number, asked)
          },
          signal,
        )
        this.occupied.set(number, present ? clock.now() + minutes * 60_000 : 0)
      },
    }
  }

  private refuseRepeat(key: string, kind: keyof typeof REPEAT_MS): void {
    const { recent } = this
    const { clock } = this.context.host.tools
    if (msSince(clock, recent.get(key) ?? -Infinity) < REPEAT_MS[kind]) {
      const cause = `The same ${kind} came within ${REPEAT_MS[kind] / 1000} s, and is taken for a second delivery.`
      throw new StudioError(
        'ALREADY_EXISTS',
        cause,
        kind === 'toggle' ? 'Send ON or OFF.' : 'Give each command its own transaction.',
      )
    }
    recent.delete(key)
    recent.set(key, clock.now())
    if (recent.size > MAX_REMEMBERED) recent.delete(recent.keys().next().value!)
  }

  private enqueue(request: Request, work: Work): void {
    let entry: number | null = null
    this.queue.add({
      target: work.target,
      run: async (signal) => {
        if (this.yielding) throw this.yielding
        // First, so that a command that cannot be logged is not sent.
        entry = this.addToAudit(request)
        await work.run(signal)
      },
      settle: (error, begun) => {
        if (!begun) return this.refuse(request, error!)
        this.counts[error ? 'commandsFailed' : 'commandsDone']++
        this.context.notices.attempt(
          'audit',
          () => entry !== null && this.audit.setResult(entry, error?.code ?? 'SUCCESS'),
        )
        this.answer(request, error)
      },
    })
  }

  private refuse(request: Request, error: StudioError): void {
    this.counts.commandsRefused++
    if (request.audit && this.auditedRefusals.take())
      this.context.notices.attempt('audit', () => this.audit.setResult(this.addToAudit(request), error.code))
    if (this.refusals.take()) this.answer(request, error)
  }

  private addToAudit({ name, audit }: Request): number {
    const { site, simulated, now: at } = this.context.ledger
    return this.audit.add({ ...audit!, at, site: site.name, via: 'mqtt', simulated, command: `mqtt ${name}` })
  }

  private answer({ name, topic, transaction }: Request, error: StudioError | null): void {
    const outcome = error ? { status: 'error', error: errorText(error), code: error.code } : { status: 'ok' }
    const shortTopic = topic.slice(0, 200)
    this.outbox.event(this.topics.bridge(`response/${name}`), {
      data: { topic: shortTopic },
      ...outcome,
      transaction,
    })
    // A slider sends many, of which only the last counts.
    if (error && error.code !== 'CANCELLED')
      this.context.notices.error({ ...error.toJSON(), message: `${shortTopic}: ${error.message}` })
  }
}
