import { basename } from 'node:path'
import { errorText, StudioError, toStudioError } from '../../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../../shared/api/errors.ts'
import { countRows, RELAY_WARNING } from '../../../../shared/api/queue.ts'
import type { LeaveState, QueueRow } from '../../../../shared/api/queue.ts'
import type { Provisioning } from '../../../features/provisioning/provisioning.ts'
import type { Studio } from '../../../studio/studio.ts'
import { withDeadline } from '../../../support/clock.ts'
import { showDashboard } from '../dashboard.ts'
import { EXIT, printItems, reportError, say, SIMULATED_NOTICE } from '../output.ts'
import { logProgress } from '../progress.ts'
import { ask, hasTerminal, onInterrupt } from '../terminal.ts'
import { openSite, withStudio } from '../with-studio.ts'
import { readPlanFile, reportProblems } from './plan.ts'
import type { PlanOptions } from './plan.ts'
import { urgeBackup } from './site.ts'

/** With nobody there and no --timeout, a run ends once the missing stones have stayed silent this long. */
const UNATTENDED_IDLE_MS = 60_000

const LEFT = { on: 'left on', off: 'switched off again', 'as-found': 'put back as it was' }

interface ProvisionOptions extends PlanOptions {
  site: string
  leave: LeaveState
  yes?: boolean
  timeout?: number
  recheck?: boolean
}

async function confirm({ leave, yes }: ProvisionOptions): Promise<void> {
  say(`${RELAY_WARNING} Each stone is then ${LEFT[leave]} (see --leave).`)
  if (yes || (hasTerminal() && /^y(es)?$/i.test((await ask('Start? [y/N] ')).trim()))) return
  throw new StudioError(
    'CONFIRMATION_REQUIRED',
    'The run was not confirmed. No stone was touched.',
    'Add --yes.',
  )
}

async function runQueue(
  provisioning: Provisioning,
  options: ProvisionOptions,
  studio: Studio,
  deadline: number,
) {
  const { clock, radio } = studio.tools
  const { queue } = provisioning
  const attended = hasTerminal()
  const bounded = options.timeout !== undefined
  const interrupt = (signal: NodeJS.Signals): void => {
    if (signal === 'SIGTERM' || queue.state === 'stopping') queue.abort('The run was interrupted.')
    else queue.cancel()
    if (queue.state === 'stopping')
      say('Finishing the stones in progress. Press Ctrl-C again to stop at once.')
  }
  const stops = [
    onInterrupt(interrupt),
    attended ? showDashboard(queue, studio.tools, () => interrupt('SIGINT')) : logProgress(queue, radio),
  ]
  if (bounded) {
    stops.push(
      clock.after(deadline - clock.now(), () =>
        queue.abort(`The timeout of ${options.timeout} s was reached.`),
      ),
    )
  }
  try {
    const idleTimeoutMs = bounded ? options.timeout! * 1000 : attended ? undefined : UNATTENDED_IDLE_MS
    provisioning.start({ leave: options.leave, recheck: options.recheck, attended, idleTimeoutMs })
    await queue.whenIdle()
  } finally {
    for (const stop of stops) stop()
  }
  const { stoppedBecause } = queue.snapshot()
  if (stoppedBecause) say(stoppedBecause)
}

function resultOf(row: QueueRow, simulated: boolean, radioProblem: ErrorInfo | null) {
  const { mac, name, room, stoneId, major, minor, firmware, hardware } = row
  const status = row.status === 'done' || row.status === 'failed' ? row.status : 'waiting'
  const skipped: ErrorInfo = {
    code: 'CANCELLED',
    message: 'The row was skipped.',
    remedy: 'Run the plan again.',
  }
  const error =
    row.status === 'skipped' ? skipped : status === 'waiting' ? (radioProblem ?? row.error) : row.error
  const outcome = { status, error: error && errorText(error), errorCode: error?.code ?? null }
  return { row: row.row, mac, name, room, stoneId, ...outcome, major, minor, firmware, hardware, simulated }
}

export async function provision(file: string, options: ProvisionOptions): Promise<number> {
  const plan = readPlanFile(file, options)
  return withStudio(options, async (studio) => {
    const { clock, radio } = studio.tools
    const { site } = await openSite(studio, options.site)
    const { provisioning } = studio
    reportProblems(provisioning.load(basename(file), plan))
    provisioning.usableKeys()
    urgeBackup(site)
    await confirm(options)

    const timeoutMs = (options.timeout ?? Infinity) * 1000
    const deadline = clock.now() + timeoutMs
    let radioProblem = await withDeadline(clock, provisioning.prepareToStart(), timeoutMs, () => {
      throw new StudioError(
        'TIMEOUT',
        'The radio did not start within the timeout.',
        'Give a longer --timeout.',
      )
    }).then(
      () => null,
      (error: unknown) => toStudioError(error).toJSON(),
    )
    if (!radioProblem) {
      if (radio.status.simulated) say(SIMULATED_NOTICE)
      // The radio may have turned out to be the simulator, whose stones have their own ledger.
      reportProblems(provisioning.view()!.problems.filter((problem) => problem.severity === 'error'))
      await runQueue(provisioning, options, studio, deadline)
      radioProblem = radio.status.problem
    }
    if (radioProblem) reportError(radioProblem)

    const { rows } = provisioning.queue
    printItems(
      rows.map((row) => resultOf(row, radio.status.simulated, radioProblem)),
      options.json,
      {
        Row: (row) => row.row,
        MAC: (row) => row.mac,
        Name: (row) => row.name,
        Id: (row) => row.stoneId,
        Status: (row) => row.status + (row.simulated ? ' (simulated)' : ''),
        Error: (row) => row.error ?? '',
      },
    )
    const { done, failed } = countRows(rows)
    say(`${done} done, ${failed} failed, ${rows.length - done - failed} waiting.`)
    return done === rows.length && !radioProblem ? EXIT.done : EXIT.failed
  })
}
