import { strToU8, zipSync } from 'fflate'

/** A zip of texts and bytes, by entry name. */
export function zipOf(files, options) {
  const toBytes = (content) => (typeof content === 'string' ? strToU8(content) : content)
  const entries = Object.entries(files).map(([name, content]) => [name, toBytes(content)])
  return Buffer.from(zipSync(Object.fromEntries(entries), { mtime: '2024-01-01T12:00', ...options }))
}

/** Changes a 32-bit field of an entry's directory record: 8 holds its flags, 16 its checksum, 24 its size. */
export function patchZip(zip, name, offset, value) {
  const patched = Buffer.from(zip)
  patched.writeUInt32LE(value, patched.lastIndexOf(name) - 46 + offset)
  return patched
}

const TYPES = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships'
const link = (id, type, target) => `<Relationship Id="${id}" Type="${TYPES}/${type}" Target="${target}"/>`

/** The parts of the smallest workbook. A sheet is `{ name, state, rows, after }`, with XML in the last two. */
export function workbookParts(sheets, { strings = '', styles = '', calc = '' } = {}) {
  const list = sheets.map(
    ({ name = 'Sheet', state = 'visible' }, i) => `<sheet name="${name}" state="${state}" r:id="s${i}"/>`,
  )
  const links = [
    ...sheets.map((_, i) => link(`s${i}`, 'worksheet', `sheets/${i}.xml`)),
    link('t', 'sharedStrings', '/xl/strings.xml'),
    link('y', 'styles', 'styles.xml'),
  ]
  const sheetParts = sheets.map(({ rows, after = '' }, i) => [
    `xl/sheets/${i}.xml`,
    `<worksheet><dimension ref="A1:XFD1048576"/><sheetData>${rows}</sheetData>${after}</worksheet>`,
  ])
  return {
    '_rels/.rels': `<Relationships>${link('w', 'officeDocument', 'xl/workbook.xml')}</Relationships>`,
    'xl/workbook.xml': `<workbook xmlns:r="${TYPES}"><sheets>${list.join('')}</sheets>${calc}</workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${links.join('')}</Relationships>`,
    'xl/strings.xml': `<sst>${strings}</sst>`,
    'xl/styles.xml': `<styleSheet>${styles}</styleSheet>`,
    ...Object.fromEntries(sheetParts),
  }
}

export const workbook = (sheets, options) => zipOf(workbookParts(sheets, options))

/** A row without positions. A cell is a number, the XML of a cell, or a text to write inline. */
export function xmlRow(...cells) {
  const xmlCell = (cell) => {
    if (typeof cell === 'number') return `<c><v>${cell}</v></c>`
    return cell.startsWith('<c') ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`
  }
  return `<row>${cells.map(xmlCell).join('')}</row>`
}
