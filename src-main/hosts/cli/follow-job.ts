import { errorText } from '../../../shared/api/errors.ts'
import type { ErrorCode, ErrorInfo } from '../../../shared/api/errors.ts'
import type { JobRow } from '../../../shared/api/jobs.ts'
import type { Tools } from '../../features/context.ts'
import type { JobQueue } from '../../features/jobs/job-queue.ts'
import { showDashboard } from './dashboard.ts'
import type { Panel } from './dashboard.ts'
import { say } from './output.ts'
import { logProgress } from './progress.ts'
import { hasTerminal, onInterrupt } from './terminal.ts'

/** With nobody there and no --timeout, a run ends once the missing stones have stayed silent this long. */
const UNATTENDED_IDLE_MS = 60_000

const SKIPPED: ErrorInfo = { code: 'CANCELLED', message: 'The row was skipped.', remedy: 'Run it again.' }

/** Undefined leaves it to the queue. */
export function idleTimeoutFor(timeoutSeconds: number | undefined): number | undefined {
  if (timeoutSeconds !== undefined) return timeoutSeconds * 1000
  return hasTerminal() ? undefined : UNATTENDED_IDLE_MS
}

/** Shows a started job until it ends: a dashboard in a terminal, else a log. `timeout` counts from `since`. */
export async function followJob<Row extends JobRow>(
  queue: JobQueue<Row>,
  tools: Tools,
  { timeout, since, panel }: { timeout?: number; since: number; panel?: Panel },
): Promise<void> {
  const { clock, radio } = tools
  const interrupt = (signal: NodeJS.Signals): void => {
    if (signal === 'SIGTERM' || queue.state === 'stopping') queue.abort('The run was interrupted.')
    else queue.cancel()
    if (queue.state === 'stopping')
      say('Finishing the stones in progress. Press Ctrl-C again to stop at once.')
  }
  const stops = [
    onInterrupt(interrupt),
    hasTerminal() ? showDashboard(queue, tools, () => interrupt('SIGINT'), panel) : logProgress(queue, radio),
  ]
  if (timeout !== undefined) {
    const reason = `The timeout of ${timeout} s was reached.`
    stops.push(
      clock.after(since + timeout * 1000 - clock.now(), () => queue.abort(reason, { timedOut: true })),
    )
  }
  await queue.whenIdle()
  for (const stop of stops) stop()
  const { stoppedBecause } = queue.snapshot()
  if (stoppedBecause) say(stoppedBecause)
}

/** How a row ended, for scripts. */
export function outcomeOf(
  row: JobRow,
  radioProblem: ErrorInfo | null,
): {
  status: 'done' | 'failed' | 'waiting'
  error: string | null
  errorCode: ErrorCode | null
  step: string | null
} {
  const status = row.status === 'done' || row.status === 'failed' ? row.status : 'waiting'
  const error =
    row.status === 'skipped' ? SKIPPED : status === 'waiting' ? (radioProblem ?? row.error) : row.error
  return {
    status,
    error: error && errorText(error),
    errorCode: error?.code ?? null,
    step: error?.step ?? null,
  }
}
