/** A plan as text, for the editor. */
import type { PlanField, PlanProblem } from './plan.ts'
import type { PlanChange } from './queue.ts'

/** Every field, in the order that the editor shows them. */
export const EDITOR_COLUMNS: PlanField[] = [
  'floor',
  'name',
  'room',
  'mac',
  'id',
  'major',
  'minor',
  'profile',
  'behaviours',
]
export type PlanCells = Record<PlanField, string>

/** Both are more than a plan may have, so that too much is a problem to correct and not lost. */
export const MAX_EDITED_ROWS = 500
export const MAX_CELL_LENGTH = 200
export const MAX_PASTE_LENGTH = 200_000

/** As in a spreadsheet, the headings are row 1. */
export const FIRST_ROW = 2

export const blankCells = (): PlanCells =>
  Object.fromEntries(EDITOR_COLUMNS.map((field) => [field, ''])) as PlanCells

export const isBlank = (cells: PlanCells): boolean => EDITOR_COLUMNS.every((field) => !cells[field].trim())

/** What the studio makes of the cells. Row numbers count from `FIRST_ROW`. */
export interface Review {
  /** Names this state of the plan. An edit of any other is refused. */
  revision: string
  problems: PlanProblem[]
  changes: PlanChange[]
}

export interface Draft extends Review {
  cells: PlanCells[]
  /** What was said about the parts of the file that gave no stone, which the cells do not hold. */
  fileProblems: PlanProblem[]
}

export interface Pasted {
  rows: Partial<PlanCells>[]
  /** How many columns with text had no place. */
  leftOut: number
}

/** An edited plan that another has replaced. */
export interface PlanSetAside {
  fileName: string
  stones: number
}
