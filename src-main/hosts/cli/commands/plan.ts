import { MAX_PLAN_BYTES } from '../../../../shared/api/plan.ts'
import type { Plan, PlanProblem } from '../../../../shared/api/plan.ts'
import { plural } from '../../../../shared/format.ts'
import { readPlan } from '../../../features/plans/read-plan.ts'
import { problemsOf, refuseErrors } from '../../../features/provisioning/provisioning.ts'
import { readLimitedFile } from '../../../support/files.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, say } from '../output.ts'

export interface PlanOptions extends GlobalOptions {
  encoding?: string
  sheet?: string
}

export function readPlanFile(file: string, { encoding, sheet }: PlanOptions): Plan {
  return readPlan(readLimitedFile(file, MAX_PLAN_BYTES, 'plan'), { encoding, sheet })
}

/** Lists every problem, and throws if one of them is an error. */
export function reportProblems(problems: PlanProblem[]): void {
  for (const { row, severity, message } of problems) {
    say(`${severity === 'error' ? 'Error' : 'Warning'}${row === null ? '' : ` in row ${row}`}: ${message}`)
  }
  refuseErrors(problems)
}

/** The workspace is opened only when the plan is to be held against a site, or names a profile. */
async function findProblems(plan: Plan, options: GlobalOptions & { site?: string }): Promise<PlanProblem[]> {
  const { site } = options
  if (site === undefined && !plan.rows.some((row) => row.profile)) return problemsOf(plan, null, null)
  const { withStudio } = await import('../with-studio.ts')
  return withStudio(options, ({ sites, tools, config }) => {
    const ledger = site === undefined ? null : sites.ledger(sites.get(site), tools.radio.status.simulated)
    return problemsOf(plan, ledger, config.profiles)
  })
}

export async function check(file: string, options: PlanOptions & { site?: string }): Promise<void> {
  const plan = readPlanFile(file, options)
  const problems = await findProblems(plan, options)
  printItems(plan.rows, options.json, {
    Row: (row) => row.row,
    Name: (row) => row.name,
    Room: (row) => row.room,
    MAC: (row) => row.mac ?? 'walk mode',
    Id: (row) => row.stoneId,
    Major: (row) => row.major,
    Minor: (row) => row.minor,
    Profile: (row) => row.profile,
  })
  reportProblems(problems)
  say(`The plan can run: ${plural(plan.rows.length, 'stone')}.`)
}
