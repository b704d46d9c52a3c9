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

/** Both limits are above those of a plan, so that the editor can show the excess as a problem instead of losing it. */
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
  /** The problems with parts of the file that gave no stone. They cannot be found again from the cells. */
  fileProblems: PlanProblem[]
}

export interface Pasted {
  rows: Partial<PlanCells>[]
  /** How many pasted columns with text fitted no field of the plan. */
  leftOut: number
}

/** An edited plan that another has replaced. */
export interface PlanSetAside {
  fileName: string
  stones: number
}
