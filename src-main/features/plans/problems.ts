import { StudioError } from '../../../shared/api/errors.ts'
import type { PlanProblem } from '../../../shared/api/plan.ts'
import { plural } from '../../../shared/format.ts'

export const inRowOrder = (problems: PlanProblem[]): PlanProblem[] =>
  problems.toSorted((a, b) => (a.row ?? 0) - (b.row ?? 0))

export function refuseErrors(problems: PlanProblem[]): void {
  const errors = problems.filter((problem) => problem.severity === 'error')
  if (errors.length === 0) return
  throw new StudioError(
    'INVALID_PLAN',
    `The plan has ${plural(errors.length, 'problem')}. No stone was touched.`,
    'Correct the plan first.',
  )
}
