/** The items of a filter from a CSV, TSV, xlsx or plain text file. */
import { MAX_LIST_BYTES } from '../../../shared/api/assets.ts'
import type { ItemFormat, ItemList } from '../../../shared/api/assets.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { collectItems, entriesOfRow, notAnItem, SPELLINGS } from '../../../shared/assets/items.ts'
import type { ListEntry } from '../../../shared/assets/items.ts'
import { readLimitedFile } from '../../support/files.ts'
import { shortList } from '../../support/text.ts'
import { readTable } from '../plans/table/read-table.ts'
import type { TableOptions } from '../plans/table/read-table.ts'
import type { Row, Table } from '../plans/table/table.ts'

/** Lower case without punctuation, the best first. */
const VALUE_HEADINGS: Record<ItemFormat, string[]> = {
  mac: ['mac', 'macaddress', 'blemac', 'bluetoothaddress', 'value', 'address'],
  text: ['value', 'localname', 'advertisedname', 'devicename', 'text', 'name'],
  hex: ['value', 'hex', 'uuid', 'data'],
  companyId: ['value', 'companyid', 'company'],
}
const NAME_HEADINGS = ['name', 'label', 'assetname', 'asset', 'description']

function findColumn({ cells }: Row, headings: string[], except?: number): number | undefined {
  const plain = [...cells]
    .filter(([column]) => column !== except)
    .map(([column, { text }]) => ({ column, heading: text.toLowerCase().replace(/[^\p{L}\d]/gu, '') }))
  return headings.flatMap((wanted) => plain.filter(({ heading }) => heading === wanted))[0]?.column
}

const textsOf = (row: Row): string[] => [...row.cells.values()].map(({ text }) => text)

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

function entriesOf({ header, body }: Table, format: ItemFormat, column: number | undefined): ListEntry[] {
  if (column === undefined) {
    return [header, ...body].flatMap((row) => {
      if (format !== 'mac') refuseMangled(row, Math.min(...row.cells.keys()), format)
      return entriesOfRow(`Row ${row.number}`, textsOf(row), format)
    })
  }
  const nameColumn = findColumn(header, NAME_HEADINGS, column) ?? -1
  // Lists that were joined from several files repeat their headings.
  const isHeader = (row: Row): boolean => textsOf(row).join() === textsOf(header).join()
  return body
    .filter((row) => !isHeader(row))
    .map((row) => {
      refuseMangled(row, column, format)
      const [value = '', name] = [column, nameColumn].map((at) => row.cells.get(at)?.text)
      return { where: `Row ${row.number}`, value, name }
    })
}

export function readList(path: string, format: ItemFormat, options: TableOptions = {}): ItemList {
  const valueColumn = (row: Row): number | undefined => findColumn(row, VALUE_HEADINGS[format])
  const hasItem = (row: Row): boolean => textsOf(row).some((text) => SPELLINGS[format].read(text))
  // Without headings, the first row with an item stands in for them.
  const score = (row: Row): number => (valueColumn(row) === undefined ? Number(hasItem(row)) : 2)
  const table = readTable(readLimitedFile(path, MAX_LIST_BYTES, 'list'), score, options)
  if (!table) throw notAnItem('The file', format)

  const column = valueColumn(table.header)
  const { items, warnings } = collectItems(entriesOf(table, format, column), format)
  if (items.length === 0) throw notAnItem('The file', format)
  if (table.above.length > 0) {
    warnings.push(
      `Row ${shortList(table.above.map(({ number }) => number))} is taken for a title and skipped.`,
    )
  }
  if (column === undefined && format === 'text') {
    warnings.push('No column is headed "value" or "name", so the first row is read as an item too.')
  }
  return { items, warnings: [...warnings, ...table.warnings.map(({ message }) => message)] }
}
