import { columnOfLetters } from '../../../../shared/columns.ts'
import { checkTableSize } from './table.ts'
import type { Cell, Row } from './table.ts'
import { readCell } from './xlsx-cells.ts'
import type { CellContent, CellContext } from './xlsx-cells.ts'
import { RunCollector } from './xlsx-strings.ts'
import { damagedWorkbook, hasFlag, walkXml } from './xml.ts'

export interface SheetContent {
  rows: Row[]
  /** The numbers of the rows that are hidden or filtered out. */
  hiddenRows: number[]
}

interface Merge {
  column: number
  top: number
  bottom: number
}

const noContent = (): CellContent => ({ value: '', inline: new RunCollector(), hasFormula: false })

function parseReference(reference: string): { column: number; row: number } {
  const [, letters, digits] = /^\$?([A-Z]{1,3})\$?(\d{1,7})$/.exec(reference.toUpperCase()) ?? []
  const column = columnOfLetters(letters ?? '')
  if (column === undefined) throw damagedWorkbook()
  return { column, row: Number(digits) }
}

/** Reads the cells that are there. The size that a sheet declares is never used. */
export function readSheet(part: Uint8Array, context: CellContext): SheetContent {
  const rows = new Map<number, Row>()
  const hiddenRows: number[] = []
  const merges: Merge[] = []
  let content = noContent()
  let cells = new Map<number, Cell>()
  let cellCount = 0
  // Rows and cells may leave out their position, and then follow the one before.
  let lastRow = 0
  let lastColumn = -1
  let rowOfCells: number | undefined

  walkXml(part, (element) => {
    const { name, parent, attributes } = element
    if (name === 'v' && parent?.name === 'c') content.value = element.text
    else if (name === 'f' && parent?.name === 'c') content.hasFormula = true
    else if (name === 'c' && parent?.name === 'row') {
      const reference = attributes.get('r')
      const position = reference ? parseReference(reference) : undefined
      lastColumn = position?.column ?? lastColumn + 1
      rowOfCells ??= position?.row
      const cell = readCell(element, content, context)
      content = noContent()
      if (!cell) return
      if (cells.has(lastColumn)) throw damagedWorkbook()
      cells.set(lastColumn, cell)
      checkTableSize(rows.size + 1, ++cellCount)
    } else if (name === 'row' && parent?.name === 'sheetData') {
      lastRow = Number(attributes.get('r') ?? rowOfCells ?? lastRow + 1)
      if (!Number.isSafeInteger(lastRow) || lastRow < 1 || rows.has(lastRow)) throw damagedWorkbook()
      if (cells.size > 0) {
        rows.set(lastRow, { number: lastRow, cells })
        if (hasFlag(element, 'hidden')) hiddenRows.push(lastRow)
        cells = new Map()
      }
      lastColumn = -1
      rowOfCells = undefined
    } else if (name === 'mergeCell') {
      const [first, last] = (attributes.get('ref') ?? '').split(':', 2).map(parseReference)
      if (first && last) merges.push({ column: first.column, top: first.row, bottom: last.row })
    } else content.inline.visit(element)
  })

  const sorted = [...rows.values()].sort((a, b) => a.number - b.number)
  fillMergedCells(sorted, merges, cellCount)
  return { rows: sorted, hiddenRows }
}

/** A room merged over five rows is stored in the first only, and is meant for all five. */
function fillMergedCells(rows: Row[], merges: Merge[], cellCount: number): void {
  const indexOfRow = new Map(rows.map((row, index) => [row.number, index]))
  for (const { column, top, bottom } of merges) {
    const first = indexOfRow.get(top) ?? rows.length
    const cell = rows[first]?.cells.get(column)
    if (!cell) continue
    for (let i = first + 1; (rows[i]?.number ?? Infinity) <= bottom; i++) {
      rows[i]?.cells.set(column, cell)
      checkTableSize(rows.length, ++cellCount)
    }
  }
}
