/** Results go to standard output; progress and messages to standard error. */
import { errorText } from '../../../shared/api/errors.ts'
import type { ErrorInfo } from '../../../shared/api/errors.ts'

export const EXIT = { done: 0, failed: 1, badInput: 2 } as const

export const SIMULATED_NOTICE =
  'SIMULATED: no real stone is involved, and the results are kept apart from real ones.'

export type Cell = string | number | null | undefined
export type Columns<Item> = Record<string, (item: Item) => Cell>

/** Names come from files and from the air, and must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, ' ')
}

export function say(message: string): void {
  process.stderr.write(`${printable(message)}\n`)
}

export function reportError(error: ErrorInfo): void {
  say(`Error: ${errorText(error)} [${error.code}]`)
}

export function printLine(text: string): void {
  process.stdout.write(`${printable(text)}\n`)
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value)}\n`)
}

/** One JSON object a line, or a table for people. */
export function printItems<Item>(
  items: readonly Item[],
  json: boolean | undefined,
  columns: Columns<Item>,
): void {
  if (json) return items.forEach((item) => printJson(item))
  if (items.length === 0) return
  const cells = Object.values(columns)
  const rows = [Object.keys(columns), ...items.map((item) => cells.map((cell) => String(cell(item) ?? '-')))]
  const widths = cells.map((_, column) =>
    rows.reduce((width, row) => Math.max(width, row[column]!.length), 0),
  )
  for (const row of rows) {
    printLine(
      row
        .map((cell, column) => cell.padEnd(widths[column]!))
        .join('  ')
        .trimEnd(),
    )
  }
}
