import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { StudioError } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'
import type { RadioStack, RadioStatus } from '../../../shared/api/radio.ts'
import { parseMac } from '../../../shared/identity.ts'
import { systemClock, throwIfCancelled, withDeadline } from '../../support/clock.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import { Limiter } from '../../support/limiter.ts'
import { SIMULATED_ADAPTER_ADDRESS } from '../radio.ts'
import type { Advertisement, ConnectOptions, Link, Radio, ScanListener } from '../radio.ts'
import { advertisementFromWire } from './messages.ts'
import type { Failure, FromWorker, WorkerOptions } from './messages.ts'
import { NobleLink, RELEASE_DEADLINE_MS } from './noble-link.ts'
import { cannotStart, causeOf, connectionFailed, radioClosed } from './problems.ts'
import { readReports } from './reports.ts'
import { ScanShare } from './scan-share.ts'
import { WorkerProcess } from './worker-process.ts'

const READY_DEADLINE_MS = 20_000
const FIRST_RESTART_DELAY_MS = 250
const LONGEST_RESTART_DELAY_MS = 4000
/** A process that stayed ready this long wipes out the failures before it. */
const HEALTHY_AFTER_MS = 10_000
/** Failures in a row that may pass before the status says `unavailable`. */
const QUIET_RESTARTS = 2

export interface NobleRadioOptions {
  /** Must keep pace with real time: the child process and the adapter do. */
  clock?: Clock
  /** An HCI controller on this serial port, instead of the computer's adapter. */
  hciUartPath?: string
  /** Linux only: the adapter's MAC address, or its name such as `hci1`. */
  adapterAddress?: string
  workerPath?: string
}

function parseAdapter(text: string | undefined): string | undefined {
  if (text === undefined) return undefined
  const adapter = /^hci\d{1,3}$/i.test(text) ? text.toLowerCase() : parseMac(text)
  if (adapter) return adapter
  throw new StudioError(
    'INVALID_ADDRESS',
    'That is no Bluetooth adapter.',
    'Give its MAC address, as "bluetoothctl list" shows it, or a name such as hci0.',
  )
}

function stackOf({ hciUartPath, bluez }: WorkerOptions): RadioStack {
  if (hciUartPath !== undefined) return 'hci-uart'
  if (bluez) return 'bluez'
  return process.platform === 'linux' ? 'hci-socket' : 'system'
}

/** The computer's Bluetooth, through noble. Its native code crashes and blocks, so it runs in a child. */
export class NobleRadio implements Radio {
  readonly maxLinks = 4
  status: RadioStatus = { state: 'idle', problem: null, simulated: false, adapterAddress: null }

  private readonly clock: Clock
  private readonly workerPath: string
  private readonly workerOptions: WorkerOptions
  private readonly statusChanged = new Emitter<RadioStatus>()
  private readonly advertisements = new Emitter<readonly Advertisement[]>()
  /** Cancelling a queued connect makes noble cancel the active one instead, so it never gets a queue. */
  private readonly connects = new Limiter()
  private readonly scanShare: ScanShare
  /** Until they are released: that includes links still opening, and closing. */
  private readonly links = new Map<number, NobleLink>()
  private lastSerial = 0
  private worker: WorkerProcess | null = null
  private failures = 0
  /** The least time that the stack needs for a connect. */
  private connectMs = 0
  /** Why the raw socket was given up, until BlueZ has proved to work in its place. */
  private rawRefusal: ErrorInfo | null = null
  private cancelTimer: Cancel = () => {}

  constructor({ clock = systemClock, hciUartPath, adapterAddress, workerPath }: NobleRadioOptions = {}) {
    this.clock = clock
    this.workerPath = workerPath ?? join(dirname(fileURLToPath(import.meta.url)), 'radio-worker.js')
    this.workerOptions = { parentPid: process.pid, hciUartPath, adapter: parseAdapter(adapterAddress) }
    this.scanShare = new ScanShare(clock)
  }

  onStatus(listener: (status: RadioStatus) => void): Cancel {
    return this.statusChanged.on(listener)
  }

  async ready(): Promise<void> {
    await this.readyWorker()
  }

  scan(listener: ScanListener): Cancel {
    const unsubscribe = this.advertisements.on(listener)
    this.startIfIdle()
    this.syncScanning()
    return () => {
      unsubscribe()
      this.syncScanning()
    }
  }

  async connect(id: string, options: ConnectOptions): Promise<Link> {
    const link = await this.connects.run(() => this.connectInTurn(id, options), options.signal)
    // Discovery takes many round trips, and the next connect need not wait for them.
    await link.discover()
    return link
  }

  async close(): Promise<void> {
    this.cancelTimer()
    this.scanShare.interrupt()
    const exited = this.worker?.stop()
    this.loseLinks(radioClosed())
    this.setStatus({ state: 'closed', problem: null })
    await exited
  }

  private async connectInTurn(id: string, options: ConnectOptions): Promise<NobleLink> {
    // A cancelled connect must be over before the next begins, or noble gives its outcome to the wrong one.
    const closing = [...this.links.values()].filter((link) => link.ended)
    const released = Promise.all(closing.map((link) => link.released))
    await withDeadline(this.clock, released, RELEASE_DEADLINE_MS, () => [], options.signal)
    const scanning = this.status.state === 'ready' && this.advertisements.listenerCount > 0
    await this.scanShare.beforeConnect(scanning, options.signal)
    const worker = await this.readyWorker(options.signal)
    throwIfCancelled(options.signal)

    const open = [...this.links.values()].filter((link) => !link.ended)
    if (open.some((link) => link.id === id)) {
      throw connectionFailed(id, 'a link to it is open already', 'Disconnect that link first.')
    }
    if (open.length >= this.maxLinks) {
      throw connectionFailed(id, `${this.maxLinks} links are open already`, 'Disconnect one first.')
    }
    const link = new NobleLink(id, ++this.lastSerial, worker, this.clock)
    this.links.set(link.serial, link)
    void link.released.then(() => this.links.delete(link.serial))
    const timeoutMs = Math.max(options.timeoutMs, this.connectMs)
    await link.connect({ ...options, timeoutMs }).finally(() => this.scanShare.afterConnect())
    return link
  }

  private async readyWorker(signal?: AbortSignal): Promise<WorkerProcess> {
    this.startIfIdle()
    if (this.status.state === 'starting') {
      let unsubscribe: Cancel = () => {}
      const changed = new Promise<unknown>((resolve) => (unsubscribe = this.statusChanged.on(resolve)))
      await withDeadline(this.clock, changed, READY_DEADLINE_MS, () => null, signal).finally(unsubscribe)
    }
    const { state, problem } = this.status
    if (state === 'ready' && this.worker) return this.worker
    if (problem) throw StudioError.fromJSON(problem)
    throw state === 'closed' ? radioClosed() : cannotStart('it was not ready in time')
  }

  private startIfIdle(): void {
    if (this.status.state !== 'idle') return
    this.setStatus({ state: 'starting' })
    this.start()
  }

  private start(): void {
    if (this.status.state === 'closed') return
    try {
      this.worker = new WorkerProcess(this.workerPath, this.workerOptions, this.clock, {
        onMessage: (message) => this.receive(message),
        onFailure: (failure) => this.recover(failure),
      })
    } catch (error) {
      this.recover({ problem: cannotStart(causeOf(error)) })
    }
  }

  private receive(message: FromWorker): void {
    if (message.type === 'link') {
      this.links.get(message.link)?.receive(message.event)
    } else if (message.type === 'advertisements') {
      this.advertisements.emit(message.batch.map(advertisementFromWire))
    } else if (message.type === 'reports') {
      this.advertisements.emit(readReports(Buffer.from(message.base64, 'base64')))
    } else if (message.type === 'ready') {
      const { adapterAddress } = message
      this.connectMs = message.connectMs ?? 0
      this.rawRefusal = null
      const simulated = adapterAddress === SIMULATED_ADAPTER_ADDRESS
      this.cancelTimer = this.clock.after(HEALTHY_AFTER_MS, () => (this.failures = 0))
      this.setStatus({
        state: 'ready',
        problem: null,
        simulated,
        adapterAddress,
        stack: stackOf(this.workerOptions),
      })
      this.syncScanning()
    }
  }

  /** Whatever went wrong, a new process is the cure: noble cannot bind an adapter a second time. */
  private recover(failure: Failure): void {
    const exited = this.worker?.exited ?? Promise.resolve()
    if (this.tryAnotherWay(failure)) return void exited.then(() => this.start())
    const problem = StudioError.fromJSON(this.rawRefusal ?? failure.problem)
    if (this.rawRefusal) this.workerOptions.bluez = false
    this.rawRefusal = null
    this.workerOptions.doubtsScan = problem.code === 'SCAN_REFUSED'
    const delayMs = Math.min(FIRST_RESTART_DELAY_MS * 2 ** this.failures++, LONGEST_RESTART_DELAY_MS)
    this.cancelTimer()
    this.cancelTimer = this.clock.after(delayMs, () => void exited.then(() => this.start()))
    this.loseLinks(problem)
    const quiet = failure.mayPass && this.failures <= QUIET_RESTARTS && this.status.state !== 'unavailable'
    const stack = stackOf(this.workerOptions)
    this.setStatus(quiet ? { state: 'starting' } : { state: 'unavailable', problem: problem.toJSON(), stack })
  }

  private tryAnotherWay({ problem, tryFork, tryBluez }: Failure): boolean {
    const options = this.workerOptions
    if (tryFork && !options.fork) return (options.fork = true)
    if (!tryBluez) return false
    if (problem.code === 'SCAN_REFUSED' || problem.code === 'NO_ADAPTER') this.rawRefusal = problem
    return (options.bluez = true)
  }

  private loseLinks(reason: StudioError): void {
    for (const link of this.links.values()) link.lose(reason)
  }

  private syncScanning(): void {
    if (this.status.state !== 'ready') return
    this.worker?.send({ type: 'scan', on: this.advertisements.listenerCount > 0 })
  }

  private setStatus(change: Partial<RadioStatus>): void {
    const status = { ...this.status, ...change }
    if (JSON.stringify(status) === JSON.stringify(this.status)) return
    this.status = status
    this.statusChanged.emit(status)
  }
}
