import { fork } from 'node:child_process'
import type { ChildProcess } from 'node:child_process'
import type { StudioError } from '../../../shared/api/errors.ts'
import { every } from '../../support/clock.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import type { Failure, FromWorker, ToWorker, WorkerOptions } from './messages.ts'
import { cannotStart, causeOf, noPermission, RADIO_NODE_VARIABLE, restarted } from './problems.ts'

const PING_INTERVAL_MS = 1000
/** Counted, not timed, so that a laptop's sleep or a stall in this process is not blamed on the child. */
const MAX_SILENT_PINGS = 10
const START_DEADLINE_MS = 15_000
const STOP_DEADLINE_MS = 2000
const MAX_STDERR_CHARACTERS = 4096
const CRASH_SIGNALS: (NodeJS.Signals | null)[] = ['SIGSEGV', 'SIGBUS', 'SIGILL', 'SIGTRAP']

/**
 * Our own variables hold the passphrase. DEBUG makes noble print every packet, a setup's key included.
 * The others would change which stack or adapter noble takes, or load code into the child.
 */
const WITHHELD_VARIABLES =
  /^(CROWNSTONE_STUDIO_|NOBLE_|HCI_CHANNEL_USER$|BLUETOOTH_HCI_SOCKET_(?!UART_BAUDRATE)|DEBUG$|NODE_OPTIONS$)/i

function forkWorker(path: string, options: WorkerOptions): ChildProcess {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !WITHHELD_VARIABLES.test(name)),
  )
  const separateNode = process.env[RADIO_NODE_VARIABLE]
  if (process.versions.electron) env.ELECTRON_RUN_AS_NODE = '1'
  // Only Electron can read inside its archive.
  const script = separateNode ? path.replace(/\.asar(?=[\\/])/, '.asar.unpacked') : path
  return fork(script, [JSON.stringify(options)], {
    env,
    // Left open, Electron takes its helper on macOS, which has no icon in the Dock.
    execPath: separateNode || undefined,
    execArgv: [],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  })
}

export interface WorkerListener {
  onMessage(message: FromWorker): void
  /** Called at most once, and not after `stop`. The process is already being ended. */
  onFailure(failure: Failure): void
}

/** One life of the child process: started, watched, and ended by force if need be. */
export class WorkerProcess {
  /** Resolves when the process is gone, and with it its hold on the adapter. */
  readonly exited: Promise<void>
  private readonly child: ChildProcess
  private readonly stopPinging: Cancel
  private readonly cancelStartDeadline: Cancel
  private state: 'starting' | 'ready' | 'stopping' = 'starting'
  private silentPings = 0
  /** Kept only until the radio is ready, when no device's bytes can be in it yet. */
  private startErrors = ''

  constructor(
    path: string,
    options: WorkerOptions,
    private readonly clock: Clock,
    private readonly listener: WorkerListener,
  ) {
    const child = (this.child = forkWorker(path, options))
    child.on('message', (message: FromWorker) => this.receive(message))
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      if (this.state === 'starting')
        this.startErrors = (this.startErrors + text).slice(0, MAX_STDERR_CHARACTERS)
    })
    child.on('error', (error) => this.fail({ problem: cannotStart(causeOf(error)) }))
    this.exited = new Promise((resolve) => {
      child.once('close', (status, signal) => {
        this.fail(this.explainExit(status, signal))
        resolve()
      })
    })
    this.stopPinging = every(clock, PING_INTERVAL_MS, () => this.ping())
    this.cancelStartDeadline = clock.after(START_DEADLINE_MS, () =>
      this.kill(cannotStart(`it was not ready after ${START_DEADLINE_MS / 1000} s`)),
    )
  }

  send(message: ToWorker): void {
    // A send fails only when the process is gone, and its exit reports that.
    if (this.child.connected) this.child.send(message, () => {})
  }

  /** Lets the child close its links first. */
  stop(): Promise<void> {
    if (this.state !== 'stopping') {
      this.state = 'stopping'
      this.stopPinging()
      this.cancelStartDeadline()
      this.send({ type: 'stop' })
      void this.exited.then(this.clock.after(STOP_DEADLINE_MS, () => this.child.kill('SIGKILL')))
    }
    return this.exited
  }

  kill(problem: StudioError): void {
    this.child.kill('SIGKILL')
    this.fail({ problem, mayPass: this.state === 'ready' })
  }

  private receive(message: FromWorker): void {
    if (this.state === 'stopping') return
    this.silentPings = 0
    if (message.type === 'failed') return this.fail(message.failure)
    if (message.type === 'ready') {
      this.state = 'ready'
      this.cancelStartDeadline()
    }
    this.listener.onMessage(message)
  }

  private ping(): void {
    if (this.state !== 'ready') return
    if (this.silentPings++ < MAX_SILENT_PINGS) this.send({ type: 'ping' })
    else this.kill(restarted('its process stopped responding'))
  }

  private fail(failure: Failure): void {
    if (this.state === 'stopping') return
    void this.stop()
    this.listener.onFailure(failure)
  }

  private explainExit(status: number | null, signal: NodeJS.Signals | null): Failure {
    const ending = signal ? `was ended by ${signal}` : `exited with status ${status}`
    if (this.state !== 'starting') return { problem: restarted(`its process ${ending}`), mayPass: true }
    // macOS aborts a process that touches Bluetooth on behalf of an app that may not.
    if (signal === 'SIGABRT' && process.platform === 'darwin') return { problem: noPermission() }
    const reported = /^\w*Error\b.*/m.exec(this.startErrors)?.[0]
    return {
      problem: cannotStart(reported ? causeOf(reported) : `it ${ending}`),
      mayPass: signal !== null,
      tryFork: CRASH_SIGNALS.includes(signal),
    }
  }
}
