import { StudioError } from '../../../../shared/api/errors.ts'
import { MAX_PLAN_BYTES } from '../../../../shared/api/plan.ts'
import type { ColumnChoices, Plan, PlanProblem } from '../../../../shared/api/plan.ts'
import { isRelabelling } from '../../../../shared/api/queue.ts'
import type { PlanChange } from '../../../../shared/api/queue.ts'
import { plural } from '../../../../shared/format.ts'
import { inRowOrder, refuseErrors } from '../../../features/plans/problems.ts'
import { readPlan } from '../../../features/plans/read-plan.ts'
import { readLimitedFile } from '../../../support/files.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, say } from '../output.ts'

export interface PlanOptions extends GlobalOptions {
  encoding?: string
  sheet?: string
  headerRow?: number
  column?: ColumnChoices
}

export function readPlanFile(file: string, { encoding, sheet, headerRow, column }: PlanOptions): Plan {
  return readPlan(readLimitedFile(file, MAX_PLAN_BYTES, 'plan'), {
    encoding,
    sheet,
    headerRow,
    columns: column,
  })
}

/** Lists every problem, and throws if one of them is an error. */
export function reportProblems(problems: PlanProblem[]): void {
  for (const { row, severity, message } of problems) {
    say(`${severity === 'error' ? 'Error' : 'Warning'}${row === null ? '' : ` in row ${row}`}: ${message}`)
  }
  refuseErrors(problems)
}

/** A plan for one floor leaves out every stone of the others. */
const MAX_UNMATCHED_LINES = 20

export function reportChanges(changes: PlanChange[]): void {
  const unmatched = changes.filter(({ kind }) => kind === 'unmatched')
  const unlisted = unmatched.slice(MAX_UNMATCHED_LINES)
  for (const change of changes.filter((change) => !unlisted.includes(change))) {
    const where = change.row === null ? '' : ` in row ${change.row}`
    say(`${isRelabelling(change) ? 'Change' : 'Warning'}${where}: ${change.message}`)
  }
  if (unlisted.length > 0)
    say(`No row matches ${plural(unlisted.length, 'more stone')}. "plan check --changes" lists them all.`)
}

/** The studio is loaded and opened only when the plan is to be checked against a site, or names a profile. */
async function review(
  plan: Plan,
  options: GlobalOptions & { site?: string },
): Promise<{ problems: PlanProblem[]; changes: PlanChange[] }> {
  const { site } = options
  if (site === undefined && !plan.rows.some((row) => row.profile))
    return { problems: inRowOrder(plan.problems), changes: [] }
  const { withStudio } = await import('../with-studio.ts')
  const { changesOf } = await import('../../../features/provisioning/plan-changes.ts')
  const { problemsOf } = await import('../../../features/provisioning/provisioning.ts')
  return withStudio(options, ({ sites, tools, config }) => {
    const ledger = site === undefined ? null : sites.ledger(sites.get(site), tools.radio.status.simulated)
    const changes = ledger ? changesOf(plan.rows, ledger.list()) : []
    return { problems: problemsOf(plan, ledger, config.profiles), changes }
  })
}

function printChanges(changes: PlanChange[], json: boolean | undefined): void {
  printItems(changes, json, {
    Row: (change) => change.row,
    Kind: (change) => change.kind,
    Change: (change) => change.message,
  })
}

function printRows(plan: Plan, json: boolean | undefined): void {
  printItems(plan.rows, json, {
    Row: (row) => row.row,
    Name: (row) => row.name,
    Room: (row) => row.room,
    Floor: (row) => row.floor,
    MAC: (row) => row.mac ?? 'walk mode',
    Id: (row) => row.stoneId,
    Major: (row) => row.major,
    Minor: (row) => row.minor,
    Profile: (row) => row.profile,
    Rules: (row) => row.behaviours,
  })
}

export async function check(
  file: string,
  options: PlanOptions & { site?: string; changes?: boolean },
): Promise<void> {
  if (options.changes && options.site === undefined)
    throw new StudioError(
      'INVALID_INPUT',
      '--changes compares the plan with a site, and none was named.',
      'Add --site.',
    )
  const plan = readPlanFile(file, options)
  const { problems, changes } = await review(plan, options)
  if (options.changes) printChanges(changes, options.json)
  else {
    printRows(plan, options.json)
    reportChanges(changes)
  }
  reportProblems(problems)
  say(`The plan can run: ${plural(plan.rows.length, 'stone')}.`)
}
