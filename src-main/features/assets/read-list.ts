/** The items of a filter from a CSV, TSV, xlsx or plain text file. */
import { MAX_LIST_BYTES } from '../../../shared/api/assets.ts'
import type { ItemFormat, ItemList } from '../../../shared/api/assets.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { collectItems, entriesOfRow, notAnItem, SPELLINGS } from '../../../shared/assets/items.ts'
import type { ListEntry } from '../../../shared/assets/items.ts'
import { parseMac } from '../../../shared/identity.ts'
import { readLimitedFile } from '../../support/files.ts'
import { shortList } from '../../support/text.ts'
import { describeColumns } from '../plans/check-layout.ts'
import { columnHeaded, findColumns, isGuess } from '../plans/columns.ts'
import { cellFault } from '../plans/fields.ts'
import { joinHeaderRows, scoreAsHeader } from '../plans/header.ts'
import { matchHeading } from '../plans/headings.ts'
import { isMangledMac, readMac, resemblesMac } from '../plans/mac.ts'
import { withoutOtherRows } from '../plans/other-rows.ts'
import { readTable } from '../plans/table/read-table.ts'
import type { TableOptions } from '../plans/table/read-table.ts'
import { textsOf } from '../plans/table/table.ts'
import type { Cell, HeaderScore, Row, Table } from '../plans/table/table.ts'

/** Lower case without punctuation, the best first. */
const VALUE_HEADINGS: Record<ItemFormat, string[]> = {
  mac: ['mac', 'macaddress', 'blemac', 'bluetoothaddress', 'value', 'address'],
  text: ['value', 'localname', 'advertisedname', 'devicename', 'text', 'name'],
  hex: ['value', 'hex', 'uuid', 'data'],
  companyId: ['value', 'companyid', 'company'],
}
const NAME_HEADINGS = ['name', 'label', 'assetname', 'asset', 'description']

const findColumn = (row: Row, headings: string[]): number | undefined =>
  headings.flatMap((heading) => columnHeaded(row, heading) ?? [])[0]

/** MAC addresses are found as in a plan, also under a heading that is not known. */
function valueColumn(header: Row, body: Row[], format: ItemFormat): number | undefined {
  const headed = findColumn(header, VALUE_HEADINGS[format])
  if (format !== 'mac' || scoreAsHeader(header, body, null) === 0) return headed
  const columns = findColumns(header, body).get('mac')?.columns
  return headed !== undefined && columns?.includes(headed) ? headed : (columns?.[0] ?? headed)
}

function nameColumn({ header }: Table, valueAt: number, warnings: string[]): number | undefined {
  const rest = { ...header, cells: new Map([...header.cells].filter(([column]) => column !== valueAt)) }
  const claim = findColumns(rest).get('name')
  const known = findColumn(rest, NAME_HEADINGS) ?? (claim && !isGuess(claim) ? claim.columns[0] : undefined)
  if (known !== undefined || rest.cells.size === 0) return known
  const unknown = [...rest.cells].filter(([, { text }]) => !matchHeading(text)).map(([column]) => column)
  const guess = claim?.columns[0] ?? (unknown.length === 1 ? unknown[0] : undefined)
  warnings.push(
    guess === undefined
      ? `The items get no names. If those are in column ${describeColumns(header, [...rest.cells.keys()])}, head it "name".`
      : `Column ${describeColumns(header, [guess])} is taken for the names. If that is wrong, head the right one "name".`,
  )
  return guess
}

/** A spreadsheet drops the leading zeros of what it takes for a number, and the rest may still be valid. */
function refuseMangled(row: Row, column: number, format: ItemFormat): void {
  const kind = row.cells.get(column)?.kind ?? 'text'
  if (kind === 'text' || (kind === 'number' && format === 'companyId')) return
  throw new StudioError(
    'INVALID_INPUT',
    `The item in row ${row.number} is not stored as text, so the spreadsheet may have changed it.`,
    'Format the column as text, and enter it again.',
  )
}

/** Other text is passed on as it is, and never quoted: it may come from a key file given by mistake. */
function macIn(row: Row, cell: Cell, isMacColumn: boolean, warnings: string[]): string {
  if (!resemblesMac(cell.text) && !parseMac(cell.text) && !(isMacColumn && isMangledMac(cell)))
    return cell.text
  const reading = readMac(cell)
  const subject = `Row ${row.number}: the MAC address`
  if ('fault' in reading) throw new StudioError('INVALID_INPUT', `${subject} ${reading.fault}`, '')
  if (reading.doubt) warnings.push(`${subject} ${reading.doubt}`)
  return reading.value
}

function nameIn(row: Row, cell: Cell | undefined, warnings: string[]): string | undefined {
  const fault = cell && cellFault(cell)
  if (fault) warnings.push(`Row ${row.number}: the name is left out, as it ${fault}`)
  return !cell || fault || cell.isZeroFormula ? undefined : (cell.shown ?? cell.text)
}

function entriesOf(
  table: Table,
  format: ItemFormat,
  column: number | undefined,
  warnings: string[],
): ListEntry[] {
  const { header, body } = table
  if (column === undefined) {
    return body.flatMap((row) => {
      if (format !== 'mac') refuseMangled(row, Math.min(...row.cells.keys()), format)
      const texts =
        format === 'mac'
          ? [...row.cells.values()].map((cell) => macIn(row, cell, false, warnings))
          : textsOf(row)
      return entriesOfRow(`Row ${row.number}`, texts, format)
    })
  }
  const nameAt = nameColumn(table, column, warnings) ?? -1
  // Lists that were joined from several files repeat their headings.
  const isHeader = (row: Row): boolean => textsOf(row).join() === textsOf(header).join()
  return body
    .filter((row) => !isHeader(row))
    .map((row) => {
      refuseMangled(row, column, format)
      const cell = row.cells.get(column)
      const value = cell && format === 'mac' ? macIn(row, cell, true, warnings) : (cell?.text ?? '')
      return { where: `Row ${row.number}`, value, name: nameIn(row, row.cells.get(nameAt), warnings) }
    })
}

const MAX_WARNINGS = 50

export function readList(path: string, format: ItemFormat, options: TableOptions = {}): ItemList {
  const isItem = (text: string): boolean =>
    SPELLINGS[format].read(text) !== null || (format === 'mac' && resemblesMac(text))
  // Without headings, the first row with an item stands in for them.
  const score: HeaderScore = (row, below) => {
    if (valueColumn(row, below, format) === undefined) return Number(textsOf(row).some(isItem))
    return 2 + (format === 'mac' ? scoreAsHeader(row, below, null) : 0)
  }
  const found = readTable(readLimitedFile(path, MAX_LIST_BYTES, 'list'), score, options)
  if (!found) throw notAnItem('The file', format)

  const hasHeader = valueColumn(found.header, found.body, format) !== undefined
  const whole = !hasHeader
    ? { ...found, body: [found.header, ...found.body] }
    : format === 'mac'
      ? joinHeaderRows(found)
      : found
  const column = hasHeader ? valueColumn(whole.header, whole.body, format) : undefined
  // Any text may be an item, "Total" too.
  const holdsItem = (row: Row): boolean =>
    format !== 'mac' && isItem(row.cells.get(column ?? Math.min(...row.cells.keys()))?.text ?? '')
  const table = withoutOtherRows(whole, column ?? -1, holdsItem)

  const doubts = table.warnings.map(({ row, message }) => (row === null ? message : `Row ${row}: ${message}`))
  const { items, warnings } = collectItems(entriesOf(table, format, column, doubts), format)
  if (items.length === 0) throw notAnItem('The file', format)
  if (table.above.length > 0) {
    warnings.push(
      `Row ${shortList(table.above.map(({ number }) => number))} is taken for a title and skipped.`,
    )
  }
  if (column === undefined && format === 'text') {
    warnings.push('No column is headed "value" or "name", so the first row is read as an item too.')
  }
  const more =
    doubts.length > MAX_WARNINGS ? [`There are ${doubts.length - MAX_WARNINGS} more warnings.`] : []
  return { items, warnings: [...warnings, ...doubts.slice(0, MAX_WARNINGS), ...more] }
}
