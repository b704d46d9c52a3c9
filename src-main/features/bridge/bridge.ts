import type { BridgeRunStatus, BridgeSettings, BridgeStatus } from '../../../shared/api/bridge.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { throwIfCancelled } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import type { Host } from '../context.ts'
import type { BrokerLogin, Dial } from './broker.ts'
import type { BridgeServices } from './context.ts'
import { openLines } from './lines.ts'
import type { MetricsServer } from './metrics.ts'
import { dialMqtt } from './mqtt-client.ts'
import { Notices } from './notices.ts'
import type { BridgeRun } from './run.ts'
import { checkSettings, loginOf } from './settings.ts'
import { BridgeStore, SavedSettings } from './store.ts'

export interface StartOptions {
  /** Without one, the password that was saved for this broker and user. */
  password?: string
  /** Keeps the settings and the password for the next time. */
  save?: boolean
}

interface Active {
  settings: BridgeSettings
  stop: AbortController
  /** Never rejects. */
  started: Promise<void>
  stopped?: Promise<void>
  run?: BridgeRun
  metrics?: MetricsServer
  /** For a site that is gone when the studio closes. */
  withdraw?: () => Promise<unknown>
}

/** Carries the selected site to an MQTT broker, and does its unattended work. */
export class Bridge {
  readonly notices: Notices
  /** It stopped by itself. */
  readonly ended = new Emitter<StudioError>()
  dial: Dial = dialMqtt
  private active: Active | null = null

  constructor(
    private readonly host: Host,
    private readonly services: BridgeServices,
  ) {
    this.notices = new Notices(host.tools.clock)
    host.siteChanges.on(() => this.notices.clear())
  }

  get running(): boolean {
    return this.active !== null
  }

  status(): BridgeStatus {
    const { active } = this
    const settings = active?.settings ?? this.saved.read()
    return {
      state: !active ? 'stopped' : active.run ? 'running' : 'starting',
      settings,
      hasPassword: this.saved.passwordFor(settings) !== null,
      announced: active !== null || this.stores.some((store) => store.topics().length > 0),
      run: this.runStatus(),
      notices: this.notices.list(),
    }
  }

  runStatus(): BridgeRunStatus | null {
    const { run, metrics } = this.active ?? {}
    return run ? { ...run.status(), metricsPort: metrics?.port ?? null } : null
  }

  /** Call it before anything that would end a running bridge or clash with it, such as changing sites. */
  refuseWhileRunning(): void {
    if (!this.active) return
    const cause = `The bridge of ${this.host.requireSite().site.name} is running.`
    throw new StudioError('WRONG_STATE', cause, 'Stop it first, under Configuration > Bridge.')
  }

  /** Resolves once it listens to the stones. A broker that cannot be reached is tried for as long as it runs. */
  async start(given: BridgeSettings, { password, save = false }: StartOptions = {}): Promise<void> {
    this.refuseWhileRunning()
    const settings = checkSettings(given)
    const login = loginOf(settings, password ?? this.saved.passwordFor(settings))
    if (save) this.saved.save(settings, login?.password ?? null)
    this.notices.clear()
    const active: Active = (this.active = {
      settings,
      stop: new AbortController(),
      started: Promise.resolve(),
    })
    const starting = this.launch(active, login)
    active.started = starting.catch(() => {})
    await starting.catch(async (error: unknown) => {
      await this.stop()
      throw error
    })
  }

  stop(): Promise<void> {
    const { active } = this
    if (!active) return Promise.resolve()
    active.stop.abort()
    active.stopped ??= (active.run?.stop() ?? active.started).then(async () => {
      active.metrics?.close()
      await active.withdraw?.().catch(() => {})
      this.active = null
      if (active.run) this.notices.info('The bridge has stopped.')
    })
    return active.stopped
  }

  /** Takes the site off the broker. Returns how many topics were cleared. The energy totals stay. */
  async withdraw(given = this.saved.read(), password?: string): Promise<number> {
    this.refuseWhileRunning()
    const settings = checkSettings(given)
    const login = loginOf(settings, password ?? this.saved.passwordFor(settings))
    if (!login) throw new StudioError('INVALID_INPUT', 'No broker is given.', "Give the broker's address.")
    return this.withdrawFrom(login)
  }

  close(): Promise<void> {
    return this.stop()
  }

  private get saved(): SavedSettings {
    return new SavedSettings(this.host.tools.workspace, this.host.requireSite().site)
  }

  private get stores(): BridgeStore[] {
    const { site } = this.host.requireSite()
    return [false, true].map((simulated) => new BridgeStore(this.host.tools.workspace, site, simulated))
  }

  private async withdrawFrom(login: BrokerLogin): Promise<number> {
    const { stores } = this
    const { withdrawAll } = await import('./withdraw.ts')
    return withdrawAll(stores, this.dial, login, this.host.tools.clock)
  }

  private async launch(active: Active, login: BrokerLogin | null): Promise<void> {
    const { host, services, notices, dial } = this
    const { settings, stop } = active
    const { BridgeRun } = await import('./run.ts')
    if (settings.metricsPort !== null) {
      const { serveMetrics } = await import('./metrics.ts')
      active.metrics = await serveMetrics(settings.metricsPort, host.requireSite().site.name, () =>
        this.runStatus(),
      )
    }
    const simulated = await openLines(host, services.dongle)
    throwIfCancelled(stop.signal)
    const onOusted = (reason: StudioError): void => {
      notices.error(reason)
      void this.stop().then(() => this.ended.emit(reason))
    }
    active.run = new BridgeRun({ host, services, notices, settings, login, dial, simulated, onOusted })
    if (login && host.tools.workspace.folder === null) active.withdraw = () => this.withdrawFrom(login)
    notices.info(login ? 'The bridge has started.' : 'The bridge has started, without a broker.')
    if (settings.keepClocks && host.requireSite().ledger().place.latitude === null)
      notices.info('The site has no coordinates, so its stones get no sun times.')
  }
}
