import type { ErrorInfo } from './errors.ts'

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
  /** The name of one of the site's sets of rules. Only rows that have one carry it. */
  behaviours?: string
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

export const PLAN_FIELDS = [
  'name',
  'mac',
  'room',
  'floor',
  'id',
  'major',
  'minor',
  'profile',
  'behaviours',
] as const
export type PlanField = (typeof PLAN_FIELDS)[number]

/** A column by its heading, its letter or its number from 1. Null reads none; a field that is left out is looked for. */
export type ColumnChoices = Partial<Record<PlanField, string | number | null>>

/** The header is one of this many first rows. */
export const HEADER_SEARCH_ROWS = 100

/** What the user can say about a file, where the reader would otherwise judge for itself. */
export interface ReadOptions {
  /** For a text file without a byte-order mark. */
  encoding?: string
  /** For a workbook. */
  sheet?: string
  /** From 1, or 0 for a table without headings. */
  headerRow?: number
  columns?: ColumnChoices
}

export const PREVIEW_COLUMNS = 52

export interface PlanPreview {
  /** Empty for a text file. */
  sheets: string[]
  sheet: string | null
  /** Null when none was found. */
  headerRow: number | null
  /** The first rows that are not blank, all of one width. */
  rows: { number: number; cells: string[] }[]
  /** By their numbers from 1. */
  columns: Partial<Record<PlanField, number>>
  /** The header or a column is a guess, which the user should see before the plan is loaded. */
  inDoubt: boolean
  /** Null until a column gives the name, and with an `error`. */
  plan: Plan | null
  error: ErrorInfo | null
}

export const PLAN_FORMATS = ['xlsx', 'csv'] as const
export type PlanFormat = (typeof PLAN_FORMATS)[number]
