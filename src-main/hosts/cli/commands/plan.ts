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

async function problemsInSite(plan: Plan, name: string, options: GlobalOptions): Promise<PlanProblem[]> {
  const { withStudio } = await import('../with-studio.ts')
  return withStudio(options, ({ sites, tools }) =>
    problemsOf(plan, sites.ledger(sites.get(name), tools.radio.status.simulated)),
  )
}

export async function check(file: string, options: PlanOptions & { site?: string }): Promise<void> {
  const plan = readPlanFile(file, options)
  const problems =
    options.site === undefined ? problemsOf(plan, null) : await problemsInSite(plan, options.site, options)
  printItems(plan.rows, options.json, {
    Row: (row) => row.row,
    Name: (row) => row.name,
    Room: (row) => row.room,
    MAC: (row) => row.mac ?? 'walk mode',
    Id: (row) => row.stoneId,
    Major: (row) => row.major,
    Minor: (row) => row.minor,
  })
  reportProblems(problems)
  say(`The plan can run: ${plural(plan.rows.length, 'stone')}.`)
}
