import { basename } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { RULES_WARNING } from '../../../../shared/api/behaviours.ts'
import { StudioError, toStudioError } from '../../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../../shared/api/errors.ts'
import { countRows } from '../../../../shared/api/jobs.ts'
import { LEAVE_WORDS, RELAY_WARNING } from '../../../../shared/api/queue.ts'
import type { LeaveState, QueueRow, StoneToAdd } from '../../../../shared/api/queue.ts'
import { requireConfirmation } from '../../../../shared/api/settings.ts'
import type { Tools } from '../../../features/context.ts'
import { readyRow } from '../../../features/provisioning/additions.ts'
import type { Studio } from '../../../studio/studio.ts'
import { withDeadline } from '../../../support/clock.ts'
import { followJob, idleTimeoutFor, outcomeOf } from '../follow-job.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, reportError, say, SIMULATED_NOTICE } from '../output.ts'
import { ask, hasTerminal } from '../terminal.ts'
import { walkPanel } from '../walk-panel.ts'
import { openSite, withStudio } from '../with-studio.ts'
import { readPlanFile, reportChanges, reportProblems } from './plan.ts'
import type { PlanOptions } from './plan.ts'
import { warnOfOldBackup } from './site-list.ts'
import { urgeBackup } from './site.ts'

interface SetUpOptions extends GlobalOptions {
  site: string
  leave: LeaveState
  yes?: boolean
  timeout?: number
  allowUnencrypted?: boolean
}

interface ProvisionOptions extends SetUpOptions, PlanOptions {
  recheck?: boolean
  handBack?: boolean
  allowDangerous?: boolean
}

async function confirm({ leave, yes }: SetUpOptions): Promise<void> {
  say(`${RELAY_WARNING} Each stone is then ${LEAVE_WORDS[leave]} (see --leave).`)
  if (yes || (hasTerminal() && /^y(es)?$/i.test((await ask('Start? [y/N] ')).trim()))) return
  throw new StudioError(
    'CONFIRMATION_REQUIRED',
    'The run was not confirmed. No stone was touched.',
    'Add --yes.',
  )
}

function resultOf(row: QueueRow, simulated: boolean, radioProblem: ErrorInfo | null) {
  const { mac, name, room, floor, stoneId, major, minor, firmware, hardware, profile = null } = row
  const outcome = outcomeOf(row, radioProblem)
  return {
    row: row.row,
    mac,
    name,
    room,
    floor,
    stoneId,
    ...outcome,
    major,
    minor,
    firmware,
    hardware,
    profile,
    ...(row.behaviours !== undefined && { behaviours: row.behaviours }),
    simulated,
  }
}

/** Resolves with what kept the radio from starting, which each row then reports. */
async function radioProblemOf(
  ready: Promise<void>,
  { clock, radio }: Tools,
  timeout = Infinity,
): Promise<ErrorInfo | null> {
  try {
    await withDeadline(clock, ready, timeout * 1000, () => {
      const cause = 'The radio did not start within the timeout.'
      throw new StudioError('TIMEOUT', cause, 'Give a longer --timeout.')
    })
  } catch (error) {
    return toStudioError(error).toJSON()
  }
  if (radio.status.simulated) say(SIMULATED_NOTICE)
  return null
}

/** Returns the exit status. */
function reportRows(
  rows: readonly QueueRow[],
  studio: Studio,
  radioProblem: ErrorInfo | null,
  json: boolean | undefined,
): number {
  if (radioProblem) reportError(radioProblem)
  warnOfOldBackup(studio.sites.get(studio.requireSite().site.name))
  printItems(
    rows.map((row) => resultOf(row, studio.tools.radio.status.simulated, radioProblem)),
    json,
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
}

export async function provision(file: string, options: ProvisionOptions): Promise<number> {
  const plan = readPlanFile(file, options)
  return withStudio(options, async (studio) => {
    const { tools } = studio
    const { site } = await openSite(studio, options.site)
    const { provisioning } = studio
    const problems = provisioning.load(basename(file), plan)
    const { changes, dangers } = provisioning.view()!
    reportChanges(changes)
    reportProblems(problems)
    provisioning.usableKeys()
    const { leave, recheck, handBack, allowDangerous = false, timeout } = options
    requireConfirmation(dangers, allowDangerous)
    urgeBackup(site)
    if (plan.rows.some((row) => row.behaviours)) say(`${RULES_WARNING} See --hand-back for what follows.`)
    await confirm(options)

    const since = tools.clock.now()
    const radioProblem = await radioProblemOf(provisioning.prepareToStart(), tools, timeout)
    if (!radioProblem) {
      // The radio may have turned out to be the simulator, whose stones have their own ledger.
      const now = provisioning.view()!
      if (!isDeepStrictEqual(now.changes, changes)) reportChanges(now.changes)
      reportProblems(now.problems.filter((problem) => problem.severity === 'error'))
      const { queue } = provisioning
      provisioning.start({
        leave,
        recheck,
        handBack,
        allowDangerous,
        allowUnencrypted: options.allowUnencrypted,
        attended: hasTerminal(),
        idleTimeoutMs: idleTimeoutFor(timeout),
      })
      await followJob(queue, tools, { timeout, since, panel: walkPanel(queue) })
      return reportRows(queue.rows, studio, tools.radio.status.problem, options.json)
    }
    return reportRows(provisioning.queue.rows, studio, radioProblem, options.json)
  })
}

/** One stone, without a file. */
export function add(mac: string, options: SetUpOptions & Omit<StoneToAdd, 'mac'>): Promise<number> {
  const { name, room, floor, leave, allowUnencrypted, timeout } = options
  const stones = [{ mac, name, room, floor }]
  return withStudio(options, async (studio) => {
    const { tools } = studio
    const { site } = await openSite(studio, options.site)
    const { additions } = studio.provisioning
    const changes = additions.changesFor(stones)
    reportChanges(changes)
    studio.provisioning.usableKeys()
    urgeBackup(site)
    await confirm(options)

    const since = tools.clock.now()
    const radioProblem = await radioProblemOf(additions.prepareToAdd(), tools, timeout)
    if (radioProblem)
      return reportRows(additions.rowsFor(stones).map(readyRow), studio, radioProblem, options.json)
    const now = additions.changesFor(stones)
    if (!isDeepStrictEqual(now, changes)) reportChanges(now)
    const queue = additions.add(stones, { leave, allowUnencrypted, idleTimeoutMs: idleTimeoutFor(timeout) })
    await followJob(queue, tools, { timeout, since })
    return reportRows(queue.rows, studio, tools.radio.status.problem, options.json)
  })
}
