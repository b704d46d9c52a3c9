import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { StudioError } from '../../shared/api/errors.ts'
import { readPlan } from '../../src-main/features/plans/read-plan.ts'
import { damagedCopies, planRow, problemLines } from '../support/plans.js'
import { refusal } from '../support/refusal.js'
import { fixture } from '../support/vectors.js'
import { patchZip, workbook, workbookParts, xmlRow, zipOf } from '../support/workbook.js'

const sample = (name) => readFileSync(fixture(`plans/${name}`))
const namesSheet = (name, stone, state) => ({ name, state, rows: xmlRow('name') + xmlRow(stone) })
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern))

// Invented plans, saved by the program that each file is named after.
describe('workbooks from other writers', () => {
  test.each(['office.csv', 'openpyxl.xlsx', 'exceljs.xlsx', 'xlsxwriter.xlsx'])('%s', (name) => {
    const mac = (last) => `c2:1a:00:4f:9b:${last}`
    expect(readPlan(sample(name))).toEqual({
      rows: [
        planRow(2, 'Café lamp', { mac: mac('01'), room: 'Hall', stoneId: 1, major: 100, minor: 1 }),
        planRow(3, 'Desk, left', { mac: mac('02'), room: 'Büro 1.10', stoneId: 7, major: 12345, minor: 2 }),
        planRow(4, '27" monitor', { mac: mac('03'), room: 'Küche' }),
        planRow(5, 'Heater', { room: 'Hall', stoneId: 200, major: 100, minor: 40000 }),
      ],
      problems: [],
    })
  })

  test('a cover, a hidden sheet, a title, rich text, formulas, a merged room and a number format', () => {
    const { rows, problems } = readPlan(sample('libreoffice.xlsx'))
    expect(rows.map(({ row, name, room, stoneId, major }) => [row, name, room, stoneId, major])).toEqual([
      [4, 'Café lamp', 'Hall', 1, 100],
      [5, 'Desk 7', 'Hall', 7, 12345],
      [7, 'Heater', '1.10', null, null],
    ])
    expect(problemLines({ problems })).toEqual(matching(/^7 warning: .*stands apart/))
  })

  test('what the spreadsheet made of the input is an error', () => {
    const plan = readPlan(sample('openpyxl-mangled.xlsx'))
    expect(problemLines(plan)).toEqual(
      matching(
        /^2 error: The MAC address "1122334455" was turned into a number/,
        /^2 error: The room was turned into a date/,
        /^2 error: The id is a formula without a stored result/,
        /^3 error: The MAC address .* was turned into a number/,
        /^3 error: The room is the spreadsheet error "#N\/A"/,
        /^3 error: The id "7.5"/,
      ),
    )
    expect(plan.rows[2].mac).toBe('12:34:56:78:90:12')
  })
})

describe('cells', () => {
  const STRINGS = '<si/><si><r><t>De</t></r><r><t>sk_x000D_&amp; TV</t></r><rPh><t>desuku</t></rPh></si>'
  const SPARSE = `<row r="3"><c r="C3" t="inlineStr"><is><t>name</t></is></c><c t="str"><f>x</f><v>id</v></c></row>
    <row r="1048576"><c r="C1048576" t="s"><v>1</v></c><c><f>3.5*2</f><v>7.0000000000000009</v></c>
    <c r="XFD1048576" t="s"><v>0</v></c></row>`

  test('sparse cells, rich strings and cached results, with or without a namespace prefix', () => {
    const parts = workbookParts([{ rows: SPARSE }], { strings: STRINGS })
    const prefixed = Object.entries(parts).map(([name, xml]) => [name, xml.replace(/<(\/?)/g, '<$1x:')])
    for (const files of [parts, Object.fromEntries(prefixed)]) {
      expect(readPlan(zipOf(files))).toEqual({
        rows: [planRow(1048576, 'Desk & TV', { stoneId: 7 })],
        problems: [],
      })
    }
  })

  test('zeros that a format adds are kept; a number that may have had an E is not trusted', () => {
    const styles =
      '<numFmts><numFmt numFmtId="164" formatCode="000000000000"/></numFmts><cellXfs><xf/><xf numFmtId="164"/></cellXfs>'
    const rows =
      xmlRow('name', 'mac') + xmlRow('A', '<c s="1"><v>1122334455</v></c>') + xmlRow('B', 123456789e3)
    const plan = readPlan(workbook([{ rows }], { styles }))
    expect(plan.rows[0].mac).toBe('00:11:22:33:44:55')
    expect(problemLines(plan)).toEqual(matching(/^3 error: .*turned into a number/))
  })

  test('the 0 that a script stores for a formula is no result', () => {
    const sheets = [{ rows: xmlRow('name', 'major') + xmlRow('A', '<c><f>1+1</f><v>0</v></c>') }]
    expect(readPlan(workbook(sheets)).rows[0].major).toBe(0)
    const plan = readPlan(workbook(sheets, { calc: '<calcPr fullCalcOnLoad="1"/>' }))
    expect(problemLines(plan)).toEqual(matching(/^2 error: The major is a formula without/))
  })

  test('hidden rows are read, with a warning', () => {
    const plan = readPlan(
      workbook([{ rows: xmlRow('name') + xmlRow('A').replace('<row', '<row hidden="1"') }]),
    )
    expect(plan.rows).toEqual([planRow(2, 'A')])
    expect(problemLines(plan)).toEqual(matching(/^2 warning: Hidden/))
  })
})

describe('several sheets', () => {
  const bytes = workbook([
    namesSheet('Old', 'O', 'hidden'),
    { name: 'Template', rows: xmlRow('name') },
    namesSheet('Floor 1', 'A'),
    namesSheet('Floor 2', 'B'),
  ])

  test('the first visible one with stones is read, and the others are named', () => {
    const plan = readPlan(bytes)
    expect(plan.rows).toEqual([planRow(2, 'A')])
    expect(problemLines(plan)).toEqual(matching(/^null warning: .*"Floor 1".*"Template", "Floor 2".*--sheet/))
  })

  test('one can be chosen', () => {
    expect(readPlan(bytes, { sheet: 'floor 2' })).toEqual({ rows: [planRow(2, 'B')], problems: [] })
    expect(readPlan(bytes, { sheet: 'Old' }).rows).toEqual([planRow(2, 'O')])
    expect(refusal(() => readPlan(bytes, { sheet: 'Roof' }))).toMatch(/^INVALID_PLAN: .*"Roof".*"Floor 2"/)
  })
})

describe('refusals', () => {
  const SHEET = 'xl/sheets/0.xml'
  const parts = workbookParts([namesSheet('Plan', 'A')])
  const withSheet = (xml) => zipOf({ ...parts, [SHEET]: xml })
  const bomb = withSheet(Buffer.alloc(17 * 1024 * 1024, ' '))
  const entity = '<!DOCTYPE a [<!ENTITY e "text">]><worksheet>&e;</worksheet>'
  const manyEntries = Object.fromEntries(Array.from({ length: 2001 }, (_, i) => [i, '']))

  test.each([
    ['.ods', zipOf({ mimetype: '', 'content.xml': '' }), /^INVALID_PLAN: .*\(\.ods\)/],
    ['.numbers', zipOf({ 'Index/Document.iwa': '' }), /^INVALID_PLAN: .*\(\.numbers\)/],
    ['.xlsb', zipOf({ 'xl/workbook.bin': '' }), /^INVALID_PLAN: .*\(\.xlsb\)/],
    ['a zipped CSV', zipOf({ 'plan.csv': 'name\nA' }), /^INVALID_PLAN: .*not a workbook/],
    ['half a file', zipOf(parts).subarray(0, 500), /^INVALID_PLAN: .*cut short/],
    ['a wrong checksum', patchZip(zipOf(parts), SHEET, 16, 1), /^INVALID_PLAN: .*damaged/],
    ['a zip with a password', patchZip(zipOf(parts), SHEET, 8, 0x80001), /^INVALID_PLAN: .*password/],
    ['a zip bomb', bomb, /^FILE_TOO_LARGE: .*16 MB/],
    ['a zip bomb that understates its size', patchZip(bomb, SHEET, 24, 100_000), /^INVALID_PLAN: .*damaged/],
    ['too many entries', zipOf(manyEntries), /^FILE_TOO_LARGE: .*2000/],
    ['an entity', withSheet(entity), /^INVALID_PLAN: .*damaged/],
    ['deep nesting', withSheet('<a>'.repeat(100) + '</a>'.repeat(100)), /^INVALID_PLAN: .*damaged/],
    ['a lost string', workbook([{ rows: xmlRow('<c t="s"><v>5</v></c>') }]), /^INVALID_PLAN: .*damaged/],
  ])('%s', (_, bytes, message) => expect(refusal(() => readPlan(bytes))).toMatch(message))

  test('the limit holds for all sheets together, and pictures do not count', () => {
    const padded = { ...namesSheet('Plan', 'A'), after: ' '.repeat(9 * 1024 * 1024) }
    expect(refusal(() => readPlan(workbook([{ ...padded, rows: '' }, padded])))).toMatch(/^FILE_TOO_LARGE/)
    const picture = patchZip(zipOf({ ...parts, 'xl/media/a.png': '' }), 'xl/media/a.png', 24, 2 ** 31)
    expect(readPlan(picture).rows).toEqual([planRow(2, 'A')])
  })

  test('no damage to the zip or to its XML throws anything but a StudioError', () => {
    const rich = workbookParts(
      [
        {
          rows: xmlRow('name', 'id') + xmlRow('<c r="A2" t="s"><v>0</v></c>', '<c s="0"><f/><v>1</v></c>'),
          after: '<mergeCells><mergeCell ref="A2:A9"/></mergeCells>',
        },
      ],
      { strings: '<si><t>A</t></si>', styles: '<cellXfs><xf numFmtId="2"/></cellXfs>' },
    )
    const damagedXml = fc
      .constantFrom(...Object.keys(rich))
      .chain((name) =>
        damagedCopies([rich[name]], ['9', '-', 'e999', 'Z', ':', '']).map((xml) =>
          zipOf({ ...rich, [name]: xml }),
        ),
      )
    const check = (bytes) => {
      try {
        return readPlan(bytes).rows.every((row) => Number.isInteger(row.row))
      } catch (error) {
        return error instanceof StudioError && ['INVALID_PLAN', 'FILE_TOO_LARGE'].includes(error.code)
      }
    }
    fc.assert(
      fc.property(fc.oneof(damagedXml, damagedCopies([zipOf(rich), sample('xlsxwriter.xlsx')])), check),
    )
  })
})
