import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { readList } from '../../src-main/features/assets/read-list.ts'
import { previewPlan } from '../../src-main/features/plans/preview.ts'
import { planFromCells, readPlan } from '../../src-main/features/plans/read-plan.ts'
import { problemLines } from '../support/plans.js'
import { refusal } from '../support/refusal.js'
import { scratchFolder } from '../support/scratch.js'
import { fixture } from '../support/vectors.js'
import { workbook, xmlRow } from '../support/workbook.js'

const [A, B, C] = ['c2:1a:00:4f:9b:01', 'd3:5c:01:9b:22:4e', 'e2:0c:34:78:dc:56']
const read = (content, options) => readPlan(Buffer.from(content), options)
const matching = (patterns) => patterns.map((pattern) => expect.stringMatching(pattern))

/** Each stone as "name mac floor room", with A, B and C for the addresses. */
const brief = ({ rows }) =>
  rows
    .map(({ name, mac, floor, room }) =>
      [name, { [A]: 'A', [B]: 'B', [C]: 'C' }[mac], floor, room].filter(Boolean).join(' '),
    )
    .join(', ')

function expectPlan(_, content, stones, ...problems) {
  const plan = read(content)
  expect(brief(plan)).toBe(stones)
  expect(problemLines(plan)).toEqual(matching(problems))
}

// Invented sheets, one for each habit.
const EXPECTED = JSON.parse(readFileSync(fixture('plans/installers/expected.json'), 'utf8'))
test.each(Object.entries(EXPECTED))('%s', (name, { rows }) => {
  const plan = readPlan(readFileSync(fixture(`plans/installers/${name}`)))
  expect(plan.rows.map((row) => [row.name, row.mac, row.room])).toEqual(rows)
  expect(plan.problems.filter(({ severity }) => severity === 'error')).toEqual([])
})

describe('headers', () => {
  // prettier-ignore
  test.each([
    ['a title block without colons', `Name,North,Location,Town\nAddress,Street 1\n\nDevice,Area\nLamp,Hall`, 'Lamp Hall'],
    ['a title block of one line', `Name:,North,Room:,All\nLabel,Zone\nLamp,Hall`, 'Lamp Hall'],
    ['a title block and nothing else', 'Name:,North\nCity:,Town\nBy,Us', 'By', /^1 w.*title block/, /^1 w.*Ignored/, /^2 w.*a note/],
    ['headings with colons', `Name:,Room:\nLamp,Hall`, 'Lamp Hall'],
    ['a header that returns over the MACs', `name,mac\nX,\nY,\nname,mac\nZ,${A}`, 'X, Y, Z A', /^2 w/, /^3 w/, /^4 w.*repeats/],
    ['MACs under an unknown heading', `Name,Sticker\nLamp,${A}`, 'Lamp A', /^1 w.*B \("Sticker"\) is taken for the MAC/],
    ['MACs under "ID", and a street under "Address"', `Name,Address,ID\nLamp,Street 1,${A}`, 'Lamp A', /C \("ID"\) is taken/, /Ignored.*Address/],
    ['MACs under no heading', `Name,Room\nLamp,Hall,${A}`, 'Lamp A Hall', /^1 w.*Column C is taken/],
    ['MACs beside an empty MAC column', `Name,MAC,Old\nLamp,,${A}`, 'Lamp', /Ignored/, /C \("Old"\) holds MAC/],
    ['two columns of MACs', `Name,Old,New\nLamp,${A},${B}`, 'Lamp A', /^1 error: More than one/],
    ['serial numbers', 'Name,Serial\nLamp,871234567891', 'Lamp', /Ignored/],
    ['words in headings', 'Naam monteur;Naam ruimte;Naam stekker;Asset ID\nX;Hal;Lamp;7', 'Lamp Hal', /C .* the name|B .* the room/, /is taken/, /Ignored.*monteur.*Asset ID/],
    ['two guesses at the room', 'Name,Room size,Room type\nLamp,12,wet', 'Lamp', /Ignored columns/],
    ['groups over their parts', `Ruimte;;Crownstone;\nNaam;Etage;Naam;MAC\nHal;2;Lamp;${A}`, 'Lamp A 2 Hal', /^1 w.*part of the header/, /"Ruimte Naam".* room/],
    ['a heading in the row above', `Ruimte;Stekker;\n;Naam;MAC\nHal;Lamp;${A}`, 'Lamp A Hal', /^1 w.*part of the header/],
    ['a header repeated in another language', 'Name,Room\nA,x\nNaam,Kamer\nB,y', 'A x, B y', /^3 w.*repeats/],
  ])('%s', expectPlan)

  test('the user chooses the row and the columns', () => {
    const text = `List\nWat;Waar;Name\nLamp;Hal;X`
    expect(brief(read(text, { columns: { name: 'wat', room: 'B' } }))).toBe('Lamp Hal')
    expect(brief(read('Wat;Waar\nLamp;Hal', { headerRow: 1, columns: { name: 2 } }))).toBe('Hal')
    expect(brief(read(`Hal;Lamp;${A}\nHal;Fan;${B}`, { headerRow: 0, columns: { name: 'b' } }))).toBe(
      'Lamp A, Fan B',
    )
    expect(brief(read('name,room\nLamp,Hal', { columns: { room: null } }))).toBe('Lamp')
    expect(refusal(() => read(text, { columns: { room: 'Z' } }))).toMatch(/^INVALID_PLAN: .*no column "Z"/)
    expect(refusal(() => read(text, { columns: { room: 'A', floor: 'A' } }))).toMatch(/two fields/)
    expect(refusal(() => read(text, { headerRow: 3 }))).toMatch(/No column gives the name/)
    expect(refusal(() => read(text, { headerRow: 9 }))).toMatch(/Row 9 is empty/)
  })

  test('a preview says when the header is in doubt', () => {
    const preview = (text, options) => previewPlan(Buffer.from(text), options)
    expect(preview('name,room\nLamp,Hal')).toMatchObject({
      inDoubt: false,
      headerRow: 1,
      columns: { name: 1, room: 2 },
    })
    for (const text of [`name,code\nLamp,${A}`, 'name,naam\nA,B', 'Name:,North\nCity:,Town'])
      expect(preview(text).inDoubt).toBe(true)
    expect(preview('Wat;Waar\n\nLamp')).toMatchObject({
      ...{ inDoubt: true, headerRow: null, plan: null },
      rows: [
        { number: 1, cells: ['Wat', 'Waar'] },
        { number: 3, cells: ['Lamp', ''] },
      ],
    })
  })
})

describe('rows', () => {
  // prettier-ignore
  test.each([
    ['totals', `name,mac\nLamp,${A}\nTotal kitchen,1\nTotal station,${B}\nAantal: 2 stuks`, 'Lamp A, Total station B', /^3 w.*total/, /^5 w.*total/],
    ['stones that only sound like totals', 'name,room\nTotal station,Lab\nLamp,Total', 'Total station Lab, Lamp Total'],
    ['hints and examples', `name,mac\n<name>,12 digits\ne.g. Lamp,${B}\n(spare),${A}`, '(spare) A', /^2 w.*hint/, /^3 w.*example/],
    ['signatures', `name,room,mac\nLamp,Hall,${A}\nChecked by: us\n\nUnterschrift,____`, 'Lamp A Hall', /^3 w.*signature/, /^5 w.*signature/],
    ['a closing remark', `name,room,mac\nLamp,Hall,${A}\n\nThanks,The office`, 'Lamp A Hall, Thanks The office', /^4 w.*stands apart/],
    ['rooms in rows of their own', 'room,name\nHall,\n,X\n,Y\nLab,\n,Z', 'X Hall, Y Hall, Z Lab', /^3 w.*"Hall" of row 2 \(row 3, 4\)/, /^6 w/],
    ['floors and rooms once a group', 'floor,room,name\n1,WC,W\n,,X\n2,WC,Y\n,,Z', 'W 1 WC, X 1 WC, Y 2 WC, Z 2 WC', /^3 w/, /^3 w/, /^5 w/, /^5 w/],
    ['a room does not reach another floor', 'floor,room,name\n1,WC,W\n2,,X\n2,Lab,Y', 'W 1 WC, X 2, Y 2 Lab'],
    ['one empty room', 'name,room\nX,Hall\nY,', 'X Hall, Y', /^3 w.*read as none/],
    ['empty rooms among repeated ones', 'room,name\nHall,W\nHall,X\n,Y\nLab,Z', 'W Hall, X Hall, Y, Z Lab'],
    ['ditto marks', `name,room,mac\nLamp,Hall,${A}\n〃,dito,${B}\nFan,”,${C}`, 'Lamp A Hall, Lamp B Hall, Fan C Hall', /^3 w.*name/, /^3 w.*room.*row 3, 4/],
    ['a ditto mark at the top', 'name,room\nLamp,idem', 'Lamp idem', /^2 error.*nothing above/],
    ['rooms in other letter case', 'name,room\nX,Küche\nY,KÜCHE', 'X Küche, Y Küche', /^3 w.*as in row 2/],
    ['twins on two floors', 'Verdieping;Ruimte;Naam\n1;WC;Lamp\n2;WC;Lamp', 'Lamp 1 WC, Lamp 2 WC'],
  ])('%s', expectPlan)

  test('in typed cells an empty room stays empty', () => {
    const rows = [['Hall', 'W'], ['', 'X'], [], ['Lab', 'Y'], ['', 'Z']]
    const plan = planFromCells(['room', 'name'], rows)
    expect(brief(plan)).toBe('W Hall, X, Y Lab, Z')
    expect(plan.rows.map(({ row }) => row)).toEqual([2, 3, 5, 6])
  })

  test.each([
    ['C2:1A:O0:4F:9B:01', /^2 error.*digit 5 is the letter "O", perhaps for the digit 0/],
    ['c21a004f9b0l', /^2 error.*digit 12 is the letter "l", perhaps for the digit 1/],
    ['С2:1A:00:4F:9B:01', /^2 error.*digit 1 is the non-Latin letter "С", perhaps for C/],
    ['C2:1A:00:4F:9B:0', /^2 error.*it has 11 digits/],
    ['c2-1a-0-4f-9b-1', /^2 warning.*read as c2:1a:00:4f:9b:01/],
  ])('the MAC %s', (mac, problem) =>
    expect(problemLines(read(`name,mac\nX,${mac}`))).toEqual(matching([problem])),
  )
})

describe('workbooks', () => {
  const FONTS = '<fonts><font><strike val="0"/></font><font><strike/></font></fonts>'
  const styles = `${FONTS}<cellXfs><xf fontId="0"/><xf fontId="1"/></cellXfs>`
  const struck = (text) => `<c s="1" t="inlineStr"><is><t>${text}</t></is></c>`
  const sheetOf = (...rows) =>
    workbook([{ rows: [['name', 'mac', 'room'], ...rows].map((cells) => xmlRow(...cells)).join('') }], {
      styles,
    })
  const MENDED = '<c s="1" t="inlineStr"><is><r><t>Hall</t></r><r><rPr><b/></rPr><t> Lab</t></r></is></c>'
  const plan = { name: 'Plan', rows: xmlRow('name', 'mac') + xmlRow('Lamp', A) }

  // prettier-ignore
  test.each([
    ['a struck name', sheetOf([struck('X'), A, 'Hall'], ['Y', B]), 'Y B', /^2 w.*row is struck/],
    ['a struck cell', sheetOf(['X', struck(A), 'Hall']), 'X Hall', /^2 w.*left out/],
    ['a struck cell with a word that is not', sheetOf(['X', A, MENDED]), 'X A Lab', /^2 w.*left out/],
    ['contacts before the plan', workbook([{ name: 'Who', rows: xmlRow('Name', 'Phone') + xmlRow('Office', '1') }, plan]), 'Lamp A', /also a header in "Who"/],
    ['a sheet that unpacks too far', workbook([{ name: 'Log', rows: ' '.repeat(17 << 20) }, plan]), 'Lamp A', /Too large.*"Log"/],
  ])('%s', expectPlan)

  test.each([
    ['&quot;Room &quot;0', 7, 'Room 7'],
    ['0\\-00', 1205, '12-05'],
    ['\\A0.00;[Red]\\-0', 1.1, 'A1.10'],
    ['General&quot; west&quot;', 3, '3 west'],
    ['#,##0_)', 1205, '1205'],
    ['0', -1, '-1'],
    ['# ?/?', 1.5, '1.5', /^2 warning.*number format/],
  ])('the format %s', (code, value, room, ...problems) => {
    const styles = `<numFmts><numFmt numFmtId="164" formatCode="${code}"/></numFmts><cellXfs><xf/><xf numFmtId="164"/></cellXfs>`
    const rows = xmlRow('name', 'room') + xmlRow('X', `<c s="1"><v>${value}</v></c>`)
    expectPlan('', workbook([{ rows }], { styles }), `X ${room}`, ...problems)
  })
})

describe('asset lists', () => {
  function list(content, format = 'mac') {
    const path = join(scratchFolder(), 'list')
    writeFileSync(path, content)
    return readList(path, format)
  }

  test.each([
    ['a Dutch heading', `MAC,Type,Omschrijving\n${A},Tag,Chair`],
    ['unknown headings', `Naam;Sticker\nChair;${A}`],
    ['a guess at the names', `MAC;Wat\n${A};Chair`, /B \("Wat"\) is taken for the names/],
    [
      'a title block and a total',
      `Adres:;Straat 1\n\nNaam;Adres\nChair;${A}\nTotaal;1`,
      /title/,
      /^Row 5: .*total/,
    ],
    ['short bytes without headings', 'C2:1A:0:4F:9B:1,Chair', /^Row 1: .*read as/],
  ])('%s', (_, content, ...warnings) => {
    expect(list(content)).toEqual({ items: [{ value: A, name: 'Chair' }], warnings: matching(warnings) })
  })

  test('names that are not found are mentioned', () => {
    expect(list(`MAC,Type,Wat\n${A},Tag,Chair`).warnings).toEqual(matching([/no names.*"Type".*"Wat"/]))
  })

  test('what a plan refuses, a list refuses', () => {
    for (const text of ['mac,name\n112233000000,Chair', '112233000000,Chair'])
      expect(() => list(text)).toThrow(/turned into a number/)
    expect(() => list(`${A}\nC2:1A:O0:4F:9B:02`)).toThrow(/Row 2: .*letter "O"/)
  })

  test('a text that sounds like a total is an item', () => {
    expect(list('value\nTotal', 'text').items).toEqual([{ value: 'Total' }])
  })
})
