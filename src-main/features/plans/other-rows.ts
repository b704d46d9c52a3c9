/** The rows under a header that list nothing: totals, hints, signatures and what is struck through. */
import { quote } from '../../support/text.ts'
import { isLabel } from './header.ts'
import { hasMac } from './mac.ts'
import { textsOf } from './table/table.ts'
import type { Cell, Row, Table, TableWarning } from './table/table.ts'

const TOTAL_WORD =
  '(?:grand |sub|sous-|eind)?(?:total|totals|totaal|summe|gesamt|gesamtsumme|zwischensumme|aantal|anzahl)'
/** "Total", "Totaal: 12", a ruled line. */
const TOTAL_OR_RULE = new RegExp(`^${TOTAL_WORD}[: ]*\\d*$|^[-=_*\`~.]{3,}$`, 'i')
/** "Total kitchen" is a total only with a count. */
const OPENS_AS_TOTAL = new RegExp(`^${TOTAL_WORD}\\b`, 'i')
const COUNT = /^\d+( ?\p{L}+\.?)?$/u

const EXAMPLE =
  /^[([]?(e\.g\.|bijv\.|bv\.|z\. ?B\.|p\. ?ex\.|(example|voorbeeld|beispiel|exemple)( ?:|[)\]]?$))/i
const HINT =
  /^\(.*\)$|^\[.*\]$|^<.*>$|^(required|mandatory|optional|verplicht|optioneel|pflicht(feld)?|obligatoire|facultatif)\b/i

const SIGNATURE =
  /^(signature|signed|date|datum|handtekening|paraaf|akkoord|unterschrift|ort, datum|installer|installateur|monteur|\p{L}+ (by|door|von|par))( ?:|$| _)/iu

interface Position {
  /** Nothing is listed above it. */
  atTop: boolean
  /** A blank row stands between it and the last MAC address, or the header. */
  inFooter: boolean
}

function isTotal(cells: Cell[], key: Cell | undefined): boolean {
  const hasCount = cells.some(({ text }) => COUNT.test(text) || /: ?\d+( \p{L}+)?$/u.test(text))
  // Beside a name, "Total" is a room or a note.
  const candidates = key && !COUNT.test(key.text) ? [key] : cells
  return candidates.some(({ text }) => TOTAL_OR_RULE.test(text) || (hasCount && OPENS_AS_TOTAL.test(text)))
}

/** What the row is taken for, or null when it lists something. `key` is its cell in the column that says what. */
function otherKind(row: Row, key: Cell | undefined, { atTop, inFooter }: Position): string | null {
  const cells = [...row.cells.values()]
  const [first] = cells
  if (atTop && [first, key].some((cell) => cell && EXAMPLE.test(cell.text))) return 'an example'
  if (hasMac(row) || !first) return null
  if (isTotal(cells, key)) return 'a total or a ruled line'
  if (atTop && (key ? [key] : cells).every(({ text }) => HINT.test(text))) return 'a hint'
  const standsAlone = inFooter || !key || key === first
  const isSignature = SIGNATURE.test(first.text) && (inFooter || first.text.includes(':'))
  return isSignature || (isLabel(first) && standsAlone) ? 'a signature or a note' : null
}

/** Null when the row is struck out. Otherwise it loses the cells that are. */
function withoutStruckText(row: Row, keyColumn: number, warnings: TableWarning[]): Row | null {
  const cells = [...row.cells]
  if (!cells.some(([, cell]) => cell.struck)) return row
  const kept = new Map(cells.filter(([, cell]) => cell.struck !== 'all'))
  const isStruckOut = kept.size === 0 || row.cells.get(keyColumn)?.struck === 'all'
  const message = isStruckOut
    ? 'The row is struck through, and is skipped.'
    : 'Text that is struck through is left out, and the rest of the row is read.'
  warnings.push({ row: row.number, message })
  return isStruckOut ? null : { number: row.number, cells: kept }
}

/**
 * Leaves out the rows that list nothing, each with a warning.
 * A row for which `isListed` holds is left out only when it is struck through.
 */
export function withoutOtherRows(table: Table, keyColumn: number, isListed?: (row: Row) => boolean): Table {
  const warnings = [...table.warnings]
  const body: Row[] = []
  const lastMac = table.body.findLast(hasMac)?.number ?? 0
  let inFooter = false
  let previous = Infinity
  for (const whole of table.body) {
    inFooter ||= whole.number > lastMac && whole.number > previous + 1
    previous = whole.number
    const row = withoutStruckText(whole, keyColumn, warnings)
    if (!row) continue
    const position = { atTop: body.length === 0, inFooter }
    const kind = isListed?.(row) ? null : otherKind(row, row.cells.get(keyColumn), position)
    if (kind) {
      const text = quote(textsOf(row)[0] ?? '')
      const message = `The row ${text} is taken for ${kind}, and is skipped. If it belongs in the list, reword it.`
      warnings.push({ row: row.number, message })
    } else body.push(row)
  }
  return { ...table, body, warnings }
}
