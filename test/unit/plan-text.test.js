import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import iconv from 'iconv-lite'
import { describe, expect, test } from 'vitest'
import { StudioError } from '../../shared/api/errors.ts'
import { MAX_PLAN_BYTES } from '../../shared/api/plan.ts'
import { HEADINGS, HEADING_WORDS } from '../../src-main/features/plans/headings.ts'
import { readPlan } from '../../src-main/features/plans/read-plan.ts'
import { damagedCopies, planRow, problemLines } from '../support/plans.js'
import { refusal } from '../support/refusal.js'
import { fixture } from '../support/vectors.js'

const read = (text, options) => readPlan(Buffer.from(text), options)
const names = (plan) => plan.rows.map((row) => row.name)
const expectProblems = (plan, ...patterns) =>
  expect(problemLines(plan)).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)))

const MAC = 'c2:1a:00:4f:9b:01'
const MAC2 = 'c2:1a:00:4f:9b:02'

describe('files as people save them', () => {
  test.each([
    ['semicolons and a title', `Office, floor 1\n\nName;MAC;Room\nCafé;${MAC};Hall\n`, 4],
    ['a sep line, which is no row', `\ufeffsep=;\r\nname;mac;room\r\nCafé;${MAC};Hall`, 2],
    ['tabs, CR and empty leading columns', `\t\tNAME\tMac\troom\r\r\t\tCafé\t${MAC}\tHall\r`, 3],
    ['mixed line ends and blank rows', `name,mac,room\r\n,,\n \rCafé,${MAC},Hall,,\n,,\n\x1a`, 4],
    ['spaces around quotes', `name, mac, room\n "Café" , "${MAC}","Hall" `, 2],
    ['invisible characters', `name\u200b,mac\u00a0,room\n\u00a0Cafe\u0301\u200d,\u200e${MAC},Hall\u2060`, 2],
    ['Dutch', `Naam;MAC-adres;Ruimte\nCafé;C21A004F9B01;Hall`, 2],
    ['German', `Gerätename;MAC-Adresse;Raum\nCafé;C2-1A-00-4F-9B-01;Hall`, 2],
    ['French', `Pièce;Adresse MAC;Nom de l'appareil\nHall;c21a.004f.9b01;Café`, 2],
    ['loose and bracketed headings', `Device,MAC (optional),Location\nCafé,C2–1A–00–4F–9B–01,Hall`, 2],
    ['a title that is a loose heading', `Crownstone\nname,mac,room\nCafé,="c21a004f9b01",Hall`, 3],
    ['headings that join into another', `room;name;mac\nHall;Café;'c21a004f9b01`, 2],
    ['endless blank rows', `name,mac,room\nCafé,${MAC},Hall\n${',,\n'.repeat(100_000)}`, 2],
  ])('%s', (_, text, row) => {
    expect(read(text)).toEqual({ rows: [planRow(row, 'Café', { mac: MAC, room: 'Hall' })], problems: [] })
  })

  test('short rows, inch signs and spellings of numbers', () => {
    expect(read('name;id;major;minor\n27" screen;7.0;0;40 000\nB;008;5,00\nC')).toEqual({
      rows: [
        planRow(2, '27" screen', { stoneId: 7, major: 0, minor: 40000 }),
        planRow(3, 'B', { stoneId: 8, major: 5 }),
        planRow(4, 'C'),
      ],
      problems: [],
    })
  })

  test('a single column keeps its commas, and warns of bare ones', () => {
    const plan = read('Name\n"Desk, left"\nDesk, right\nDevice')
    expect(names(plan)).toEqual(['Desk, left', 'Desk, right', 'Device'])
    expectProblems(plan, /^3 warning: .*read as one cell \(row 3\)/)
  })

  test('a cell of two lines is one row, and control characters never reach a name', () => {
    const plan = read('name,room\n"Desk\r\nleft",Hall\nLamp\x1b\x07\u202e,\n,Attic')
    expect(names(plan)).toEqual(['Desk left', 'Lamp', ''])
    expectProblems(plan, /^3 warning: The room is empty/, /^4 error: The name is missing/)
  })

  test('a code page is guessed aloud, and can be named', () => {
    const bytes = iconv.encode('name\nHall\nŁazienka', 'windows-1250')
    expectProblems(read(bytes), /^3 warning: .*Windows-1252.*"£azienka".*--encoding.*UTF-8/)
    expect(read(bytes, { encoding: 'cp1250' })).toEqual({
      rows: [planRow(2, 'Hall'), planRow(3, 'Łazienka')],
      problems: [],
    })
    expect(refusal(() => read(bytes, { encoding: 'utf-8' }))).toMatch(/^INVALID_PLAN: Line 3 .*"utf-8"/)
    for (const encoding of ['klingon', 'base64', 'constructor', '']) {
      expect(refusal(() => read(bytes, { encoding }))).toMatch(/is not known/)
    }
    expect(names(read('\ufeffname\nCafé', { encoding: 'cp1250' }))).toEqual(['Café'])
  })

  test('the manual lists every heading', () => {
    const manual = readFileSync(new URL('../../docs/plans.md', import.meta.url), 'utf8')
    for (const { sure, loose } of Object.values(HEADINGS)) {
      expect(manual).toContain(`| ${sure} `)
      expect(manual).toContain(`| ${loose} `)
    }
    for (const words of Object.values(HEADING_WORDS)) expect(manual).toContain(`| ${words} `)
  })
})

describe('problems', () => {
  test('every one is listed with its row', () => {
    const plan = read(
      [
        'name,mac,room,id,major,minor',
        `A,${MAC},,1,5,6`,
        '',
        ',c2:1a,,0,65536,x',
        'B,C21A004F9B01,,1,5,6',
        `${'n'.repeat(101)},00:00:00:00:00:00,#REF!,256,1.000,-1`,
        'Spot,,Hall,7.5',
        'Spot,,Hall',
        'Spot,,Attic',
      ].join('\n'),
    )
    expectProblems(
      plan,
      /^4 error: The name is missing/,
      /^4 error: The MAC address "c2:1a" is not valid/,
      /^4 error: The id "0" .* 1 to 255/,
      /^4 error: The major "65536"/,
      /^4 error: The minor "x"/,
      /^5 error: The MAC address c2:1a:00:4f:9b:01 is also in row 2/,
      /^5 error: The id 1 is also in row 2/,
      /^5 error: Major 5 with minor 6 is also in row 2/,
      /^6 error: The name "n{40}…" is longer than 100/,
      /^6 error: The MAC address .* is not valid/,
      /^6 error: The room is the spreadsheet error/,
      /^6 error: The id "256"/,
      /^6 error: The major "1.000" may have decimals or thousands/,
      /^6 error: The minor "-1"/,
      /^7 error: The id "7.5"/,
      /^8 warning: Row 7 has the same name and room/,
    )
    expect(plan.rows).toHaveLength(7)
  })

  test.each(['1.23457E+11', '1,23457E+11', '1E+15', '1122334455', '123457000000', '123456789012.0'])(
    'the MAC %s is what a spreadsheet left of one',
    (mac) => expectProblems(read(`name;mac\nA;${mac}`), /^2 error: .*turned into a number.*colons/),
  )

  test('a MAC of digits, or with one E, is still a MAC', () => {
    const { rows } = read('name,mac\nA,001122334455\nB,12345678E012')
    expect(rows.map((row) => row.mac)).toEqual(['00:11:22:33:44:55', '12:34:56:78:e0:12'])
  })

  test('a huge cell is too long, whatever it holds', () => {
    const plan = read(`name\na${'\u0301\u0323'.repeat(20_000)}\nb${' '.repeat(1000)}c`)
    expectProblems(plan, /^2 error: .*longer than 100/, /^3 error: .*longer than 100/)
  })

  test('255 stones fit; 256 and none do not', () => {
    const planOf = (count) => read(`name\n${Array.from({ length: count }, (_, i) => `S${i}`).join('\n')}`)
    expectProblems(planOf(255))
    expectProblems(planOf(256), /^257 error: The plan has 256 stones/)
    expectProblems(planOf(0), /^null error: The plan has no stones/)
  })

  test('two columns for one field are an error, but a loose heading gives way', () => {
    expectProblems(read('name,mac,Naam\nA,,B'), /^1 error: .* the name: A \("name"\), C \("Naam"\)/)
    const plan = read('Description,Name,Nr\nOld,Lamp,3')
    expect(plan.rows).toEqual([planRow(2, 'Lamp')])
    expectProblems(plan, /^1 warning: Ignored columns: A \("Description"\), C \("Nr"\)/)
  })

  test.each([
    ['a shifted row', 'name,room\nDesk, left,Hall', ['Desk'], /^2 warning: .*column C; row 2/],
    ['a stray quote', 'name,room\n"A,x\nB,y\n"C",z', ['"A,x B,y "C"'], /^2 warning: .*several lines/],
    ['a row with another delimiter', 'name,room\nA;Hall', ['A;Hall'], /^2 warning: .*one cell/],
    ['a stone above the header', `A,${MAC}\nname,mac\nB,${MAC2}`, ['B'], /^1 warning: .*header in row 2/],
    ['a table above the header', 'name\nA\nname,room\nB,x', ['B'], /^1 warning: .*header in row 3/],
    ['a repeated header', 'name,room\nA,x\nName,Room\nB,x', ['A', 'B'], /^3 warning: .*repeats the header/],
    ['a second header', 'name,room\nA,x\nroom,name', ['A'], /^3 error: .*second header/],
    ['a total', 'name,id\nA,1\nTotal,2', ['A'], /^3 warning: .*"Total".*skipped/],
    ['a heading', `name,mac\nFloor 1\nA,${MAC}`, ['Floor 1', 'A'], /^2 warning: .*only "Floor 1"/],
  ])('%s is never passed over in silence', (_, text, expected, problem) => {
    const plan = read(text)
    expect(names(plan)).toEqual(expected)
    expectProblems(plan, problem)
  })
})

describe('refusals', () => {
  const compoundFile = readFileSync(fixture('plans/libreoffice.xls'))
  test.each([
    ['nothing', '\ufeff \n', /^INVALID_PLAN: The file is empty/],
    ['no header', `Plug,${MAC}\nLamp,${MAC2}`, /^INVALID_PLAN: .*no header with a "name"/],
    ['an open quote', 'name\nA\n"B\nC', /^INVALID_PLAN: Row 3 opens a quotation mark/],
    ['.xls', compoundFile, /^INVALID_PLAN: .*\(\.xls\).*Save the table as/],
    ['a password', Buffer.concat([compoundFile, Buffer.from('EncryptedPackage', 'utf16le')]), /encrypted/],
    ['PDF', '%PDF-1.7\nname', /PDF/],
    ['HTML', '<html><table>', /HTML/],
    ['other binaries', '\x7fELF\x02\x01\0\0\0\0\0\0\0\0name', /^INVALID_PLAN: .*binary/],
    ['too many bytes', 'name\n'.padEnd(MAX_PLAN_BYTES + 1), /^FILE_TOO_LARGE: .*2 MB/],
    ['too many rows', `name\n${'a\n'.repeat(20_000)}`, /^FILE_TOO_LARGE: .*20000 rows/],
    ['too many cells', `name\n${'a,'.repeat(200_001)}`, /^FILE_TOO_LARGE: .*200000 cells/],
  ])('%s', (_, content, message) => expect(refusal(() => read(content))).toMatch(message))

  test('a key file given by mistake is not repeated', () => {
    const keys = readFileSync(fixture('samples/python-keys-ascii.json'), 'utf8')
    for (const text of [keys, `// keys\n${keys}`]) expect(refusal(() => read(text))).not.toContain('fake')
  })
})

describe('properties', () => {
  const optional = (arbitrary) => fc.option(arbitrary, { nil: null })
  const word = fc.string({ unit: fc.constantFrom(...'kqX7éüß€,;|"\'=#'), minLength: 1, maxLength: 8 })
  const text = fc.array(word, { minLength: 1, maxLength: 3 }).map((words) => `K${words.join(' ')}`)
  const stone = fc.record({
    name: text,
    mac: optional(fc.uint8Array({ minLength: 5, maxLength: 5 }).map((b) => ['c2', ...hexPairs(b)].join(':'))),
    // An empty one may be that of the row above.
    room: text,
    stoneId: optional(fc.integer({ min: 1, max: 255 })),
    major: optional(fc.nat(65535)),
    minor: optional(fc.nat(65535)),
  })
  const hexPairs = (bytes) => Buffer.from(bytes).toString('hex').match(/../g)
  const style = fc.record({
    columns: fc.shuffledSubarray(['name', 'mac', 'room', 'stoneId', 'major', 'minor'], { minLength: 6 }),
    encoding: fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'windows-1252'),
    addBOM: fc.boolean(),
    delimiter: fc.constantFrom(',', ';', '\t', '|'),
    lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
    macSeparator: fc.constantFrom(':', '-', ''),
    quoteAll: fc.boolean(),
    above: fc.constantFrom([], [['Plan, first floor; 2'], []]),
  })

  test('a written plan reads back, in every encoding and with every delimiter', () => {
    const roundTrip = (stones, { columns, delimiter, above, ...style }) => {
      const field = (value) =>
        style.quoteAll || value.includes('"') || value.includes(delimiter)
          ? `"${value.replaceAll('"', '""')}"`
          : value
      const written = stones.map((s) => ({ ...s, mac: s.mac?.replaceAll(':', style.macSeparator) }))
      const lines = [...above, columns, ...written.map((s) => columns.map((c) => String(s[c] ?? '')))]
      const text = lines.map((cells) => cells.map(field).join(delimiter)).join(style.lineEnd)
      const { rows } = read(iconv.encode(text, style.encoding, { addBOM: style.addBOM }))
      expect(rows).toEqual(stones.map((s, i) => ({ ...s, row: above.length + 2 + i })))
    }
    fc.assert(fc.property(fc.array(stone, { minLength: 1, maxLength: 8 }), style, roundTrip))
  })

  test('any bytes give a valid plan or a StudioError', () => {
    const office = readFileSync(fixture('plans/office.csv'))
    const samples = [office, iconv.encode(office.toString(), 'utf-16be'), 'sep=;\nname;id\nA;1']
    const inputs = fc.oneof(fc.uint8Array(), damagedCopies(samples, ['"', '\n', ',', ';', '\0', 'name', '']))
    const check = (bytes) => {
      let plan
      try {
        plan = readPlan(bytes)
      } catch (error) {
        return error instanceof StudioError && ['INVALID_PLAN', 'FILE_TOO_LARGE'].includes(error.code)
      }
      const hasError = plan.problems.some((problem) => problem.severity === 'error')
      return hasError || plan.rows.every((row) => /^\P{Cc}+$/u.test(row.name))
    }
    fc.assert(fc.property(inputs, check))
  })
})
