import { columnLetters } from '../../../../shared/columns.ts'
import { strToU8, zipSync } from 'fflate'

type Value = string | number | null

const SCHEMAS = 'http://schemas.openxmlformats.org'
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`
const RELATIONSHIPS = `${SCHEMAS}/officeDocument/2006/relationships`
const TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml'

/** Plain, text, and bold. In the format Text, a room 1.10 stays that when it is edited. */
const STYLES = `<styleSheet ${MAIN}>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>
<cellXfs count="3"><xf xfId="0"/><xf numFmtId="49" xfId="0" applyNumberFormat="1"/><xf fontId="1" xfId="0" applyFont="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`

/** What XML cannot hold is written as `_x0007_`, and so is the start of text that looks like that. */
const escape = (text: string): string =>
  text
    .replace(
      /_(?=x[\da-f]{4}_)|[\p{Cc}\ufffe\uffff]/giu,
      (found) => `_x${found.charCodeAt(0).toString(16).padStart(4, '0')}_`,
    )
    .replace(/[&<>"]/g, (found) => `&#${found.charCodeAt(0)};`)

/** Text is never a formula here: that would take an `<f>`. */
function cellXml(value: Value, column: number, row: number): string {
  const at = `r="${columnLetters(column)}${row}"`
  if (value === null) return `<c ${at} s="1"/>`
  if (typeof value === 'number') return `<c ${at}><v>${value}</v></c>`
  return `<c ${at} s="${row === 1 ? 2 : 1}" t="inlineStr"><is><t xml:space="preserve">${escape(value)}</t></is></c>`
}

function sheetXml(rows: Value[][]): string {
  const widths = (rows[0] ?? []).map((_, column) => {
    const longest = Math.max(...rows.map((cells) => String(cells[column] ?? '').length))
    return `<col min="${column + 1}" max="${column + 1}" width="${Math.min(longest, 50) + 3}" customWidth="1"/>`
  })
  const data = rows.map(
    (cells, i) =>
      `<row r="${i + 1}">${cells.map((value, column) => cellXml(value, column, i + 1)).join('')}</row>`,
  )
  return `<worksheet ${MAIN}><sheetViews><sheetView workbookViewId="0">
<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>
<cols>${widths.join('')}</cols><sheetData>${data.join('')}</sheetData></worksheet>`
}

function linksXml(targets: Record<string, string>): string {
  const links = Object.entries(targets).map(
    ([type, target]) => `<Relationship Id="${type}" Type="${RELATIONSHIPS}/${type}" Target="${target}"/>`,
  )
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${links.join('')}</Relationships>`
}

/** An xlsx file of one sheet, whose first row is the header. */
export function writeWorkbook(sheetName: string, rows: Value[][]): Uint8Array {
  const parts = {
    '[Content_Types].xml': `<Types xmlns="${SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml" ContentType="${TYPE}.sheet.main+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml" ContentType="${TYPE}.worksheet+xml"/>
<Override PartName="/xl/styles.xml" ContentType="${TYPE}.styles+xml"/></Types>`,
    '_rels/.rels': linksXml({ officeDocument: 'xl/workbook.xml' }),
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATIONSHIPS}"><bookViews><workbookView/></bookViews>
<sheets><sheet name="${escape(sheetName)}" sheetId="1" r:id="worksheet"/></sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': linksXml({ worksheet: 'worksheets/sheet1.xml', styles: 'styles.xml' }),
    'xl/worksheets/sheet1.xml': sheetXml(rows),
    'xl/styles.xml': STYLES,
  }
  const declaration = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
  const entries = Object.entries(parts).map(([name, xml]) => [name, strToU8(declaration + xml)] as const)
  // A fixed date, so that the same plan gives the same file.
  return zipSync(Object.fromEntries(entries), { mtime: new Date(1980, 0, 1) })
}
