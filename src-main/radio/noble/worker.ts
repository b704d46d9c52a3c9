/** The entry of the radio's child process. It serves one adapter until anything goes wrong, then exits. */
import { StudioError } from '../../../shared/api/errors.ts'
import { systemClock } from '../../support/clock.ts'
import { openAdapter } from './child/adapter.ts'
import { exitWithParent } from './child/orphan-guard.ts'
import { Session } from './child/session.ts'
import type { Failure, FromWorker, ToWorker, WorkerOptions } from './messages.ts'
import { causeOf, restarted } from './problems.ts'

/** Advertisements wait their turn elsewhere, so only notifications can pile up this far. */
const MAX_UNSENT_MESSAGES = 10_000
const SHUTDOWN_DEADLINE_MS = 500

const options = JSON.parse(process.argv[2]!) as WorkerOptions
let session: Session | null = null
let unsentMessages = 0
let stopping = false

function send(message: FromWorker, onSent?: () => void): void {
  if (stopping) return
  unsentMessages++
  process.send?.(message, () => {
    unsentMessages--
    onSent?.()
  })
  if (unsentMessages > MAX_UNSENT_MESSAGES && message.type !== 'failed') {
    fail({ problem: restarted('too many notifications were waiting'), mayPass: true })
  }
}

/** noble's polling keeps Node alive, and its native code can abort a natural exit, so the exit is explicit. */
function stop(lastMessageSent?: Promise<void>): void {
  if (stopping) return
  stopping = true
  const exit = (): never => process.exit(0)
  systemClock.after(SHUTDOWN_DEADLINE_MS, exit)
  Promise.all([session?.close(), lastMessageSent]).then(exit, exit)
}

function fail({ problem, ...advice }: Failure): void {
  const failure = { problem: StudioError.fromJSON(problem).toJSON(), ...advice }
  stop(new Promise((resolve) => send({ type: 'failed', failure }, resolve)))
}

/** Ctrl-C reaches the whole process group, and the parent still needs its radio to shut down cleanly. */
function ignoreCtrlC(): void {
  process.on('SIGINT', () => {})
}

function crash(error: unknown): void {
  fail({
    problem: restarted(`the Bluetooth library failed (${causeOf(error)})`),
    mayPass: true,
    tryFork: !session,
  })
}

ignoreCtrlC()
exitWithParent(options.parentPid)
process.on('disconnect', () => stop())
process.on('SIGTERM', () => stop())
process.on('uncaughtException', crash)
// A link that is lost during a write raises one inside noble. It must not take the other links along.
process.on('unhandledRejection', () => session?.unjam())
process.on('message', (message: ToWorker) => {
  if (message.type === 'ping') send({ type: 'pong' })
  else if (message.type === 'stop') stop()
  else if (!stopping) session?.receive(message)
})

openAdapter(options, systemClock, {
  onFailure: fail,
  onReady(adapter) {
    // noble has added its own handler by now, which exits unless another comes after it.
    ignoreCtrlC()
    session = new Session(adapter, systemClock, send, fail)
    send({ type: 'ready', adapterAddress: adapter.address, connectMs: adapter.connectMs })
  },
}).catch(crash)
