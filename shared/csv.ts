export type CsvCell = string | number | boolean | null | undefined

/** Starts a file, so that Excel reads it as UTF-8. */
export const CSV_MARK = '\ufeff'

/** Text that a spreadsheet would run as a formula gets an apostrophe, which keeps it text. */
function formatCell(cell: CsvCell): string {
  if (typeof cell !== 'string') return String(cell ?? '')
  const text = /^\s*[=+\-@]|^[\t\r]/.test(cell) ? `'${cell}` : cell
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

export function csvLine(cells: readonly CsvCell[]): string {
  return `${cells.map(formatCell).join(',')}\r\n`
}
