import { posix } from 'node:path'
import { StudioError, hasCode } from '../../../../shared/api/errors.ts'
import { cleanText, quote, shortList } from '../../../support/text.ts'
import type { Zip } from '../../../support/zip.ts'
import { LIKELY_HEADER, splitAtHeader } from './table.ts'
import type { HeaderScore, Table } from './table.ts'
import { readStyles } from './xlsx-cells.ts'
import type { CellContext } from './xlsx-cells.ts'
import { readSheet } from './xlsx-sheet.ts'
import { readSharedStrings } from './xlsx-strings.ts'
import { damagedWorkbook, hasFlag, walkXml } from './xml.ts'

const MAX_SHEETS = 100

/** Reads a part of the package. Their names ignore letter case. */
type ReadPart = (path: string) => Uint8Array

interface Link {
  /** The last word of the relationship's type, which strict and transitional files share. */
  type: string
  path: string
}

interface Sheet {
  name: string
  visible: boolean
  path: string
}

/** The parts that the one at `path` refers to, by id. The package itself has the empty path. */
function readLinks(readPart: ReadPart, path: string): Map<string, Link> {
  const folder = posix.dirname(path)
  const links = new Map<string, Link>()
  walkXml(readPart(posix.join(folder, '_rels', `${posix.basename(path)}.rels`)), ({ name, attributes }) => {
    if (name !== 'Relationship') return
    links.set(attributes.get('Id') ?? '', {
      type: posix.basename(attributes.get('Type') ?? ''),
      path: posix.resolve('/', folder, attributes.get('Target') ?? '').slice(1),
    })
  })
  return links
}

const pathOfType = (links: Map<string, Link>, type: string): string | undefined =>
  [...links.values()].find((link) => link.type === type)?.path

function openWorkbook(readPart: ReadPart): { sheets: Sheet[]; context: CellContext } {
  const workbookPath = pathOfType(readLinks(readPart, ''), 'officeDocument')
  if (!workbookPath) throw damagedWorkbook()
  const links = readLinks(readPart, workbookPath)
  const sheets: Sheet[] = []
  let neverCalculated = false
  walkXml(readPart(workbookPath), (element) => {
    if (element.name === 'calcPr') neverCalculated = hasFlag(element, 'fullCalcOnLoad')
    if (element.name !== 'sheet' || element.parent?.name !== 'sheets') return
    const { attributes } = element
    const link = links.get(attributes.get('id') ?? '')
    if (link?.type !== 'worksheet') return
    const visible = (attributes.get('state') ?? 'visible') === 'visible'
    sheets.push({ name: attributes.get('name') ?? '', visible, path: link.path })
  })
  if (sheets.length === 0) throw damagedWorkbook()
  if (sheets.length > MAX_SHEETS) {
    throw new StudioError(
      'FILE_TOO_LARGE',
      `The workbook has more than the limit of ${MAX_SHEETS} sheets.`,
      'Copy the sheet that is needed to a new file.',
    )
  }

  const stringsPath = pathOfType(links, 'sharedStrings')
  const stylesPath = pathOfType(links, 'styles')
  const strings = stringsPath ? readSharedStrings(readPart(stringsPath)) : []
  const styles = stylesPath ? readStyles(readPart(stylesPath)) : []
  return { sheets, context: { strings, styles, neverCalculated } }
}

const namesOf = (sheets: Sheet[]): string => shortList(sheets.map((sheet) => quote(sheet.name)))

function sheetNamed(sheets: Sheet[], wanted: string): Sheet {
  const plain = (name: string): string => cleanText(name).toLowerCase()
  const sheet =
    sheets.find(({ name }) => name === wanted) ?? sheets.find(({ name }) => plain(name) === plain(wanted))
  if (sheet) return sheet
  throw new StudioError(
    'INVALID_INPUT',
    `The workbook has no sheet ${quote(wanted)}.`,
    `Choose one of: ${namesOf(sheets)}.`,
  )
}

/** Reads the named sheet of an xlsx file, or else the first visible one with a good header. Null when it has none. */
export function readWorkbook(zip: Zip, score: HeaderScore, sheetName?: string): Table | null {
  const entries = new Map(zip.names.map((name) => [name.toLowerCase(), name]))
  const readPart: ReadPart = (path) => zip.read(entries.get(path.toLowerCase()) ?? path)
  const { sheets, context } = openWorkbook(readPart)
  const candidates =
    sheetName === undefined ? sheets.filter((sheet) => sheet.visible) : [sheetNamed(sheets, sheetName)]

  const tooLarge = new Map<Sheet, unknown>()
  const found = candidates.flatMap((sheet) => {
    try {
      const { rows, hiddenRows } = readSheet(readPart(sheet.path), context)
      const table = splitAtHeader(rows, score)
      return table ? [{ sheet, table, hiddenRows }] : []
    } catch (error) {
      if (!hasCode(error, 'FILE_TOO_LARGE')) throw error
      tooLarge.set(sheet, error)
      return []
    }
  })
  // A blank template gives way to a sheet that is filled in, and a cover or a list of contacts to a far better header.
  const filled = found.filter(({ table }) => table.body.length > 0)
  const best = Math.max(...filled.map(({ table }) => table.score))
  const chosen = filled.find(({ table }) => table.score > best / 2) ?? found[0]
  if (tooLarge.size > 0 && best < LIKELY_HEADER) throw [...tooLarge.values()][0]
  if (!chosen) return null

  const { sheet, table } = chosen
  table.sheets = { all: sheets.map(({ name }) => name), read: sheet.name }
  if (tooLarge.size > 0) {
    const message = `The sheet ${quote(sheet.name)} is read. Too large to look into: ${namesOf([...tooLarge.keys()])}.`
    table.warnings.push({ row: null, message })
  }
  const others = found
    .filter((other) => other !== chosen && other.table.score >= LIKELY_HEADER)
    .map((other) => other.sheet)
  if (others.length > 0) {
    const message = `Only the sheet ${quote(sheet.name)} is read, though there is also a header in ${namesOf(others)}. Choose another with --sheet.`
    table.warnings.push({ row: null, message })
  }
  const hidden = chosen.hiddenRows.filter((row) => row > table.header.number)
  if (hidden[0] !== undefined) {
    const message = `Hidden and filtered rows are read too (row ${shortList(hidden)}). Delete those that do not belong.`
    table.warnings.push({ row: hidden[0], message })
  }
  return table
}
