import { basename } from 'node:path'
import { StudioError, toStudioError } from '../../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../../shared/api/errors.ts'
import { countRows } from '../../../../shared/api/jobs.ts'
import { RELAY_WARNING } from '../../../../shared/api/queue.ts'
import type { LeaveState, QueueRow } from '../../../../shared/api/queue.ts'
import { requireConfirmation } from '../../../../shared/api/settings.ts'
import { withDeadline } from '../../../support/clock.ts'
import { followJob, idleTimeoutFor, outcomeOf } from '../follow-job.ts'
import { EXIT, printItems, reportError, say, SIMULATED_NOTICE } from '../output.ts'
import { ask, hasTerminal } from '../terminal.ts'
import { walkPanel } from '../walk-panel.ts'
import { openSite, withStudio } from '../with-studio.ts'
import { readPlanFile, reportProblems } from './plan.ts'
import type { PlanOptions } from './plan.ts'
import { urgeBackup, warnOfOldBackup } from './site.ts'

const LEFT = { on: 'left on', off: 'switched off again', 'as-found': 'put back as it was' }

interface ProvisionOptions extends PlanOptions {
  site: string
  leave: LeaveState
  yes?: boolean
  timeout?: number
  recheck?: boolean
  allowDangerous?: boolean
  allowUnencrypted?: boolean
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

function resultOf(row: QueueRow, simulated: boolean, radioProblem: ErrorInfo | null) {
  const { mac, name, room, stoneId, major, minor, firmware, hardware, profile = null } = row
  const outcome = outcomeOf(row, radioProblem)
  return {
    row: row.row,
    mac,
    name,
    room,
    stoneId,
    ...outcome,
    major,
    minor,
    firmware,
    hardware,
    profile,
    simulated,
  }
}

export async function provision(file: string, options: ProvisionOptions): Promise<number> {
  const plan = readPlanFile(file, options)
  return withStudio(options, async (studio) => {
    const { clock, radio } = studio.tools
    const { site } = await openSite(studio, options.site)
    const { provisioning } = studio
    reportProblems(provisioning.load(basename(file), plan))
    provisioning.usableKeys()
    const { leave, recheck, allowDangerous = false, timeout } = options
    requireConfirmation(provisioning.view()!.dangers, allowDangerous)
    urgeBackup(site)
    await confirm(options)

    const timeoutMs = (timeout ?? Infinity) * 1000
    const since = clock.now()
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
      const { queue } = provisioning
      provisioning.start({
        leave,
        recheck,
        allowDangerous,
        allowUnencrypted: options.allowUnencrypted,
        attended: hasTerminal(),
        idleTimeoutMs: idleTimeoutFor(timeout),
      })
      await followJob(queue, studio.tools, { timeout, since, panel: walkPanel(queue) })
      radioProblem = radio.status.problem
    }
    if (radioProblem) reportError(radioProblem)
    warnOfOldBackup(studio.sites.get(site.name))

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
