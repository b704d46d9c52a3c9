import type { BridgeRunStatus, BridgeSettings } from '../../../shared/api/bridge.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { every } from '../../support/clock.ts'
import type { Cancel } from '../../support/clock.ts'
import type { Host } from '../context.ts'
import { LIMITS } from '../health/limits.ts'
import { BrokerSide } from './broker-side.ts'
import type { BrokerLogin, Dial } from './broker.ts'
import { ClockKeeper } from './clock-keeper.ts'
import type { BridgeContext, BridgeServices } from './context.ts'
import { FindingWatch } from './findings.ts'
import { Lines } from './lines.ts'
import type { Notices } from './notices.ts'
import { Roster } from './roster.ts'
import { BridgeStore, SAVE_EVERY_MS } from './store.ts'
import { Topics } from './topics.ts'

const TICK_MS = 1000
/** A radio process that crashed is back within this. */
const DEAF_GRACE_MS = 10_000
const NO_COMMANDS = { commandsDone: 0, commandsFailed: 0, commandsRefused: 0 }

export interface RunOptions {
  host: Host
  services: BridgeServices
  notices: Notices
  settings: BridgeSettings
  login: BrokerLogin | null
  dial: Dial
  simulated: boolean
  /** Another bridge took this workspace's site while this one was suspended. */
  onOusted(reason: StudioError): void
}

/** A bridge from its start to its stop. */
export class BridgeRun {
  private readonly context: BridgeContext
  private readonly store: BridgeStore
  private readonly topics: Topics
  private readonly findings: FindingWatch
  private readonly keeper: ClockKeeper
  private readonly broker: BrokerSide | null
  private readonly stops: Cancel[]
  private readonly startedAt: number
  private ticks = 0
  private deafMs = 0
  private isOusted = false

  constructor(private readonly options: RunOptions) {
    const { host, services, notices, settings, login, dial, simulated } = options
    const { dongle, health, history, clocks } = services
    const { clock, workspace } = host.tools
    const ledger = host.requireSite().ledger(simulated)
    const store = (this.store = new BridgeStore(workspace, ledger.site, simulated))
    const topics = (this.topics = new Topics(ledger.site, simulated, settings))
    const lines = new Lines(host, dongle, simulated)
    this.startedAt = ledger.now
    const instance = store.claim(this.startedAt)
    try {
      this.context = {
        host,
        dongle,
        health,
        history,
        clocks,
        ledger,
        lines,
        notices,
        roster: new Roster(ledger, store),
      }
      this.broker = login && new BrokerSide(this.context, { dial, login, settings, topics, store, instance })
    } catch (error) {
      notices.attempt('store', () => store.release())
      throw error
    }
    const { roster } = this.context
    this.findings = new FindingWatch(this.context)
    this.keeper = new ClockKeeper(this.context)
    this.stops = [
      // History and health take their notes for as long as the radio listens.
      health.listen(),
      lines.listen(
        (report, sender) => roster.hear(report, sender),
        (device) => roster.see(device),
      ),
      every(clock, TICK_MS, () => this.tick()),
    ]
  }

  status(): Omit<BridgeRunStatus, 'metricsPort'> {
    const { host, dongle, lines, roster, notices } = this.context
    const { broker, keeper, topics } = this
    const now = host.tools.clock.now()
    return {
      startedAt: this.startedAt,
      simulated: lines.simulated,
      broker: broker?.uplink.state ?? 'none',
      baseTopic: topics.base,
      radio: lines.radioIsUp,
      dongle: dongle.status.port === null ? null : lines.dongleIsUp,
      yieldsTo: host.tools.jobs.running,
      problems: notices.problems,
      counts: {
        published: broker?.uplink.outbox.published ?? 0,
        connections: broker?.uplink.connections ?? 0,
        ...(broker?.commands.counts ?? NO_COMMANDS),
        clockVisits: keeper.visits,
      },
      findings: this.findings.open.length,
      clocksDue: keeper.due,
      stones: roster.all().map((stone) => ({
        mac: stone.mac,
        topic: topics.state(stone.mac),
        online: stone.online,
        ...stone.payload(now),
      })),
    }
  }

  /** Nothing more is sent to a stone from the moment that it is called. */
  async stop(): Promise<void> {
    for (const stop of this.stops) stop()
    await Promise.all([this.keeper.interrupt(), this.broker?.stop(!this.isOusted)])
    if (this.isOusted) return
    this.context.notices.attempt('store', () => {
      this.save()
      this.store.release()
    })
  }

  private tick(): void {
    const { host, lines, roster, notices, history, health } = this.context
    const { broker, findings, keeper, topics } = this
    broker?.tick()
    if (this.ticks++ % (SAVE_EVERY_MS / TICK_MS) === 0) {
      notices.attempt('store', () => this.save())
      if (this.isOusted)
        return this.options.onOusted(
          new StudioError(
            'WRONG_STATE',
            'Another bridge for this site started while this one was suspended.',
            'Use that one, or stop it first.',
          ),
        )
    }
    lines.check(notices)
    notices.problem('history', history.problem ?? health.problem)
    notices.attempt('records', () => roster.refresh())
    this.countSilence()
    notices.attempt('health', () => findings.judgeIfDue())
    if (broker) {
      findings.publish(broker.uplink.outbox, topics)
      broker.publisher.updateAll()
    }
    if (host.tools.jobs.busy) void keeper.interrupt()
    // A command's link comes first.
    else if (this.options.settings.keepClocks && !broker?.commands.queue.size)
      notices.attempt('clocks', () => keeper.tick())
  }

  private save(): void {
    this.isOusted = !this.context.roster.save(this.context.ledger.now)
    if (!this.isOusted) this.broker?.publisher.saveTopics()
  }

  private countSilence(): void {
    const { lines, roster } = this.context
    this.deafMs = lines.radioIsUp || lines.dongleIsUp ? 0 : this.deafMs + TICK_MS
    for (const stone of roster.all()) {
      stone.quietMs += TICK_MS
      if (stone.quietMs > LIMITS.silentMs || this.deafMs > DEAF_GRACE_MS) roster.lose(stone)
    }
  }
}
