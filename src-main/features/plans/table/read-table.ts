import { StudioError } from '../../../../shared/api/errors.ts'
import type { ReadOptions } from '../../../../shared/api/plan.ts'
import { decodeText, quote, startsWith } from '../../../support/text.ts'
import { isZip, openZip } from '../../../support/zip.ts'
import { readDelimited } from './read-delimited.ts'
import { readWorkbook } from './read-workbook.ts'
import type { HeaderScore, Table, TableWarning } from './table.ts'

export type TableOptions = Pick<ReadOptions, 'encoding' | 'sheet'>

const MAX_XML_BYTES = 16 * 1024 * 1024
const WORKBOOK_LIMITS = { maxEntries: 2000, maxEntryBytes: MAX_XML_BYTES, maxInflatedBytes: MAX_XML_BYTES }

const COMPOUND_FILE = '\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1'

// Formats that people mistake for a table, so that the refusal can name them.
const OTHER_SIGNATURES: [signature: string, format: string][] = [
  [COMPOUND_FILE, 'an Excel 97-2003 workbook (.xls) or another old Office file'],
  ['%PDF-', 'a PDF document'],
  ['{\\rtf', 'a rich-text document (.rtf)'],
  ['\x89PNG', 'a picture'],
  ['\xff\xd8\xff', 'a picture'],
  ['\x1f\x8b', 'a gzip archive'],
]
const OTHER_ZIP_ENTRIES: [entry: RegExp, format: string][] = [
  [/^xl\/workbook\.bin$/, 'a binary Excel workbook (.xlsb)'],
  [/^content\.xml$/, 'an OpenDocument file (.ods)'],
  [/\.iwa$|(^|\/)Index\.zip$/, 'an Apple Numbers file (.numbers)'],
  [/^(word|ppt)\//, 'a Word or PowerPoint document'],
]
const OTHER_TEXT_OPENINGS: [opening: RegExp, format: string][] = [
  [/^\s*<(\?xml|!doctype|html|table)/i, 'HTML or XML, which some programs save under the name .xls'],
  [/^\s*(\{\s*"|\[\s*\{)/, 'JSON'],
]

function otherFormat(format: string): StudioError {
  return new StudioError('INVALID_INPUT', `The file is ${format}.`, 'Save the table as .xlsx or as CSV.')
}

function readZipped(bytes: Uint8Array, score: HeaderScore, sheet?: string): Table | null {
  const zip = openZip(bytes, WORKBOOK_LIMITS)
  const other = OTHER_ZIP_ENTRIES.find(([entry]) => zip.names.some((name) => entry.test(name)))
  if (other) throw otherFormat(other[1])
  if (!zip.names.includes('_rels/.rels')) throw otherFormat('a zip archive, not a workbook')
  return readWorkbook(zip, score, sheet)
}

/** Shows the guess at work, so that the user can see whether it is right. */
function guessedEncoding({ above, header, body }: Table): TableWarning {
  const remedy = 'If that is wrong, pass --encoding with the right code page, or save the file as UTF-8.'
  const cause = 'The file is not UTF-8, so it is read as Windows-1252'
  for (const { number, cells } of [...body, header, ...above]) {
    for (const { text } of cells.values()) {
      const at = text.search(/[^ -~]/)
      if (at < 0) continue
      return {
        row: number,
        message: `${cause}, which gives ${quote(text.slice(Math.max(0, at - 30)))}. ${remedy}`,
      }
    }
  }
  return { row: null, message: `${cause}. ${remedy}` }
}

function readText(bytes: Uint8Array, score: HeaderScore, options: TableOptions): Table | null {
  const { text, guessed } = decodeText(bytes, options.encoding)
  if (text.includes('\0')) throw otherFormat('binary data, or text in another encoding than it was read in')
  if (text.trim() === '')
    throw new StudioError('INVALID_INPUT', 'The file is empty.', 'Check that it was saved.')
  const other = OTHER_TEXT_OPENINGS.find(([opening]) => opening.test(text))
  if (other) throw otherFormat(other[1])

  const table = readDelimited(text, score)
  if (guessed) table?.warnings.push(guessedEncoding(table))
  if (options.sheet !== undefined) {
    table?.warnings.push({ row: null, message: 'The file is text and has no sheets. Leave out --sheet.' })
  }
  return table
}

/**
 * Bytes to cells: CSV, TSV or xlsx, told apart by content. Null when no row scores as a header.
 * Throws INVALID_INPUT or FILE_TOO_LARGE. No error repeats a cell, as the file may be a key file given by mistake.
 */
export function readTable(bytes: Uint8Array, score: HeaderScore, options: TableOptions = {}): Table | null {
  if (isZip(bytes)) return readZipped(bytes, score, options.sheet)
  if (startsWith(bytes, COMPOUND_FILE) && Buffer.from(bytes).includes('EncryptedPackage', 0, 'utf16le')) {
    throw new StudioError(
      'INVALID_INPUT',
      'The workbook is encrypted.',
      'Save a copy without a password, as .xlsx or as CSV.',
    )
  }
  const other = OTHER_SIGNATURES.find(([signature]) => startsWith(bytes, signature))
  if (other) throw otherFormat(other[1])
  return readText(bytes, score, options)
}
