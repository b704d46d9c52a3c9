/** The app's provisioning job, for scripts. */
import { basename } from 'node:path'
import { StudioError } from '../../shared/api/errors.ts'
import { MAX_PLAN_BYTES, PLAN_FIELDS } from '../../shared/api/plan.ts'
import type { Plan, PlanField, PlanProblem } from '../../shared/api/plan.ts'
import { LEAVE_STATES } from '../../shared/api/queue.ts'
import type { LeaveState, PlanChange, QueueRow } from '../../shared/api/queue.ts'
import { plural } from '../../shared/format.ts'
import { openRadio, parseRadioChoice } from '../features/radio-choice.ts'
import type { Radio } from '../radio/radio.ts'
import type { Studio } from '../studio/studio.ts'
import { onAbort, throwIfCancelled } from '../support/clock.ts'
import type { Clock } from '../support/clock.ts'
import { readLimitedFile } from '../support/files.ts'
import { callback, CLOCK, FLAG, isPlainObject, oneOf, parameter, RADIO, readArguments } from './arguments.ts'
import { PATH, SECONDS, shielded, SIGNAL, TEXT } from './arguments.ts'

/** One row of a plan, by its columns. */
export type PlannedStone = { name: string; mac: string } & Partial<Record<PlanField, string | number | null>>

export interface ProvisionOptions {
  /** A site of the workspace. */
  site: string
  /** The path of a plan file, or its rows, which count from 2 as in a spreadsheet. */
  plan: string | readonly PlannedStone[]
  /** Setup switches each stone's relay on. This is the state that it is put in afterwards. */
  leave: LeaveState
  /** A folder. By default that of the app and the command line. */
  workspace?: string
  /** By default the variable CROWNSTONE_STUDIO_PASSPHRASE. */
  passphrase?: string
  radio?: string | Radio
  bleAdapterAddress?: string
  /** Also visits the rows that are done, and sets up again those that were factory reset. */
  recheck?: boolean
  /** Confirms the dangerous settings of the plan's profiles. */
  allowDangerous?: boolean
  /** Accepts that stones of firmware 0.4 give the site's keys to anyone who asks. */
  allowUnencrypted?: boolean
  /** The run ends when nothing has happened for this many seconds. Default 60. */
  idleTimeout?: number
  /** Gets a row each time that it changes. */
  onRow?: (row: QueueRow) => void
  /** Starts no more stones, and lets those in progress finish. */
  signal?: AbortSignal
  clock?: Clock
}

export interface ProvisionResult {
  /** Whether every row is done. */
  done: boolean
  rows: QueueRow[]
  /** About the plan. With an error among its problems, nothing would have run. */
  warnings: PlanProblem[]
  /** What the plan means for the stones that the site had. */
  changes: PlanChange[]
  /** Why the run ended before its rows did. */
  stoppedBecause: string | null
  simulated: boolean
}

const MAX_LISTED_PROBLEMS = 10

const isCell = ([column, value]: [string, unknown]): boolean =>
  PLAN_FIELDS.includes(column as PlanField) && ['string', 'number'].includes(typeof (value ?? ''))

const PARAMETERS = {
  site: TEXT,
  plan: parameter<ProvisionOptions['plan']>(
    `the path of a plan, or a list of objects with the fields ${PLAN_FIELDS.join(', ')}`,
    (value) =>
      typeof value === 'string' ||
      (Array.isArray(value) && value.every((row) => isPlainObject(row) && Object.entries(row).every(isCell))),
  ),
  leave: oneOf(LEAVE_STATES),
  workspace: PATH.optional(),
  passphrase: TEXT.optional(),
  radio: RADIO,
  bleAdapterAddress: TEXT.optional(),
  recheck: FLAG.default(false),
  allowDangerous: FLAG.default(false),
  allowUnencrypted: FLAG.default(false),
  idleTimeout: SECONDS.default(60),
  onRow: callback<ProvisionOptions['onRow']>().optional(),
  signal: SIGNAL.optional(),
  clock: CLOCK,
}
type Call = ReturnType<typeof readArguments<typeof PARAMETERS>>

async function planOf(plan: Call['plan']): Promise<Plan> {
  const { planFromCells, readPlan } = await import('../features/plans/read-plan.ts')
  if (typeof plan === 'string') return readPlan(readLimitedFile(plan, MAX_PLAN_BYTES, 'plan'))
  return planFromCells(
    PLAN_FIELDS,
    plan.map((row) => PLAN_FIELDS.map((field) => String(row[field] ?? ''))),
  )
}

/** A script has no other place to read the problems, so the error lists them. */
function refuseErrors(problems: PlanProblem[]): void {
  const errors = problems.filter(({ severity }) => severity === 'error')
  if (errors.length === 0) return
  const lines = errors
    .slice(0, MAX_LISTED_PROBLEMS)
    .map(({ row, message }) => (row === null ? message : `Row ${row}: ${message}`))
  const cause = [`The plan has ${plural(errors.length, 'problem')}. No stone was touched.`, ...lines].join(
    '\n',
  )
  throw new StudioError('INVALID_PLAN', cause, 'Correct the plan first.')
}

/** Loaded only now, so that a script that just talks to a stone loads no database. */
async function open({ workspace: folder, radio, bleAdapterAddress, clock }: Call): Promise<Studio> {
  const { Studio } = await import('../studio/studio.ts')
  const { defaultWorkspaceFolder, Workspace } = await import('../workspace/workspace.ts')
  const openWorkspace = (): ReturnType<typeof Workspace.open> =>
    Workspace.open(folder ?? defaultWorkspaceFolder())
  // The caller's own radio stays open.
  if (typeof radio !== 'string') return new Studio(openWorkspace(), { radio, close: async () => {} }, clock)
  const choice = parseRadioChoice(radio, bleAdapterAddress)
  const workspace = openWorkspace()
  return new Studio(workspace, openRadio(choice, clock, workspace), clock)
}

async function selectSite(studio: Studio, { site, passphrase }: Call): Promise<void> {
  const { PASSPHRASE_VARIABLE } = await import('../studio/open.ts')
  // First, because a mistyped folder is a new workspace, which would take this passphrase as its own.
  studio.sites.get(site)
  const secret = passphrase ?? process.env[PASSPHRASE_VARIABLE]
  if (!secret) {
    const remedy = `Give the option passphrase, or set ${PASSPHRASE_VARIABLE}.`
    throw new StudioError('VAULT_LOCKED', "The workspace's keys are protected by a passphrase.", remedy)
  }
  await studio.tools.workspace.unlock(secret)
  studio.selectSite(site)
}

/**
 * Sets up the stones of a plan, as the app does: each id is on disk before a stone is written to, each stone is
 * read back, and a second call resumes. It rejects only when nothing could start; a stone's failure is in its row.
 */
export async function provision(options: ProvisionOptions): Promise<ProvisionResult> {
  const call = readArguments('provision', PARAMETERS, [options])
  const { leave, recheck, allowDangerous, allowUnencrypted, idleTimeout, signal } = call
  const plan = await planOf(call.plan)
  const studio = await open(call)
  try {
    await selectSite(studio, call)
    const { provisioning, tools } = studio
    refuseErrors(provisioning.load(typeof call.plan === 'string' ? basename(call.plan) : 'Script', plan))
    await provisioning.prepareToStart()
    // The radio may have turned out to be the simulator, whose stones have their own records.
    const { problems: warnings, changes } = provisioning.view()!
    refuseErrors(warnings)
    throwIfCancelled(signal)

    const { queue } = provisioning
    const onRow = shielded(call.onRow)
    queue.changes.on((row) => onRow(structuredClone(row)))
    const idleTimeoutMs = idleTimeout * 1000
    provisioning.start({ leave, recheck, allowDangerous, allowUnencrypted, idleTimeoutMs, attended: false })
    // Not at once: the signal may come from `onRow`, in the middle of the queue's own work.
    const stopListening = onAbort(signal, () => queueMicrotask(() => queue.cancel()))
    await queue.whenIdle()
    stopListening()
    const { rows, stoppedBecause } = queue.snapshot()
    const done = rows.every(({ status }) => status === 'done')
    return { done, rows, warnings, changes, stoppedBecause, simulated: tools.radio.status.simulated }
  } finally {
    await studio.close()
  }
}
