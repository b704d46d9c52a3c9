/** The largest plan file. A full site of 255 rows takes about 20 kB. */
export const MAX_PLAN_BYTES = 2 * 1024 * 1024

/** One stone of a plan, as understood. */
export interface PlanRow {
  /** The row's number as a spreadsheet shows it, from 1. */
  row: number
  name: string
  /** Lower case with colons. Null leaves the choice of stone to walk mode. */
  mac: string | null
  room: string | null
  /** Only rows that have one carry it. */
  floor?: string
  stoneId: number | null
  major: number | null
  minor: number | null
  /** The name of a profile in the workspace. Only rows that have one carry it. */
  profile?: string
}

export interface PlanProblem {
  /** Null when it concerns the whole file. */
  row: number | null
  /** An error stops the plan from running; a warning does not. */
  severity: 'error' | 'warning'
  /** The cause and the remedy. */
  message: string
  /** A cell that could not be read, so that the editor can show it as it was typed. */
  cell?: { field: string; text: string }
}

export interface Plan {
  rows: PlanRow[]
  problems: PlanProblem[]
}
