import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { blankCells, MAX_CELL_LENGTH, EDITOR_COLUMNS } from '../../shared/api/plan-cells.ts'
import { readPlan } from '../../src-main/features/plans/read-plan.ts'
import { readCells, readPasted } from '../../src-main/features/provisioning/plan-cells.ts'
import { building, planFor, planOf, startPlan } from '../support/bench.js'
import { scratchFolder } from '../support/scratch.js'

const MAC = 'c2:1a:00:4f:9b:01'
const csv = (...lines) => readPlan(Buffer.from(lines.join('\n')))
const cells = (...rows) => rows.map((row) => ({ ...blankCells(), ...row }))
const namesIn = ({ provisioning }) => provisioning.view().queue.rows.map(({ name }) => name)

function type({ provisioning }, ...rows) {
  return provisioning.edit(cells(...rows), provisioning.view().revision)
}

describe('the plan editor', () => {
  test('shows a cell that could not be read as it was typed, until it is corrected', async () => {
    const studio = await building(0).launch()
    const { provisioning } = studio
    provisioning.load('plan.csv', csv('Office', '', 'name,mac,id', 'Lamp,C2:1A:OO:4F:9B:01,300', 'Fan,,7'))
    const draft = provisioning.draft()
    expect(draft.cells).toEqual(
      cells({ name: 'Lamp', mac: 'C2:1A:OO:4F:9B:01', id: '300' }, { name: 'Fan', id: '7' }),
    )
    expect(draft.problems.map(({ row, cell }) => [row, cell.field])).toEqual([
      [2, 'mac'],
      [2, 'id'],
    ])
    expect(provisioning.view().edited).toBe(false)
    const { problems } = type(studio, { name: 'Lamp', mac: MAC }, {}, { name: 'Fan', id: '7' })
    expect(problems.filter(({ severity }) => severity === 'error')).toEqual([])
    expect(provisioning.view().queue.rows).toMatchObject([
      { row: 2, mac: MAC },
      { row: 4, stoneId: 7 },
    ])
  })

  test('keeps what was typed through a restart, and when another plan takes its place', async () => {
    const { launch } = building(0)
    const folder = scratchFolder()
    const first = await launch({ folder })
    first.provisioning.loadEmpty()
    type(first, { name: 'Lamp', mac: 'c2:1a' })

    const second = await launch({ folder })
    expect(second.provisioning.draft().cells).toEqual(cells({ name: 'Lamp', mac: 'c2:1a' }))
    second.provisioning.load('other.csv', planOf([{ name: 'Other' }]))
    second.provisioning.loadEmpty()
    second.provisioning.unload()
    expect(second.provisioning.setAside()).toEqual({ fileName: 'New plan', stones: 1 })
    second.provisioning.bringBack()
    expect([namesIn(second), second.provisioning.setAside()]).toEqual([['Lamp'], null])
  })

  test('refuses an edit of a plan that was replaced meanwhile, or that runs', async () => {
    const { stones, launch } = building(1)
    const studio = await launch()
    const { provisioning } = studio
    provisioning.load('plan.csv', planOf([{ name: 'Old' }]))
    const { revision } = provisioning.draft()
    provisioning.load('plan.csv', planOf([{ name: 'New' }]))
    expect(() => provisioning.edit([], revision)).toThrow(/changed elsewhere/)
    await startPlan(studio, planFor(stones))
    expect(() => type(studio)).toThrow(/A job is running/)
    expect(namesIn(studio)).toEqual(['Stone 1'])
  })

  test('keeps a skip with its stone when the rows shift', async () => {
    const studio = await building(0).launch()
    studio.provisioning.load('plan.csv', planOf([{ mac: MAC }]))
    studio.provisioning.queue.skip(2)
    type(studio, { name: 'First' }, { name: 'Lamp', mac: MAC })
    expect(studio.provisioning.queue.rows.map(({ status }) => status)).toEqual(['waiting', 'skipped'])
  })

  test('keeps a row with the stone that was chosen for it, and lets another be named', async () => {
    const { clock, stones, launch } = building(1)
    const [{ mac }] = stones
    const studio = await launch()
    const { provisioning } = studio
    const queue = await startPlan(studio, planOf([{ name: 'Frdige' }]), { attended: true })
    await clock.advance(3000)
    queue.confirm(2, mac)
    await clock.run(queue.whenIdle())
    const [row] = provisioning.draft().cells
    expect(type(studio, { ...row, name: 'Fridge' }).changes).toMatchObject([{ kind: 'rename', mac }])

    provisioning.load(
      'plan.csv',
      planOf([
        { name: 'Lamp', row: 7 },
        { name: 'Fridge', row: 9 },
      ]),
    )
    provisioning.assign(9, mac, provisioning.view().revision)
    expect(provisioning.view().queue.rows).toMatchObject([{ mac: null }, { mac, status: 'done' }])
  })
})

describe('pasted cells', () => {
  test.each([
    [
      'from the cell on',
      `Lamp\tHall\t${MAC}\t7\r\n`,
      'name',
      [{ name: 'Lamp', room: 'Hall', mac: MAC, id: '7' }],
    ],
    [
      'addresses in their own column',
      `Lamp\t${MAC}\tHall`,
      'name',
      [{ name: 'Lamp', room: 'Hall', mac: MAC }],
    ],
    ['by their headings', 'Ruimte\tNaam\nHal\tLamp', 'id', [{ room: 'Hal', name: 'Lamp' }]],
    ['a name that could be a heading', 'Device\nPlug', 'name', [{ name: 'Device' }, { name: 'Plug' }]],
    ['gaps', 'Hall\n\nAttic\n\n', 'room', [{ room: 'Hall' }, { room: '' }, { room: 'Attic' }]],
    ['quotes', '"Two\nlines"\t27" screen', 'name', [{ name: 'Two lines', room: '27" screen' }]],
    ['a stray quote', '"Lamp\nFan', 'name', [{ name: '"Lamp' }, { name: 'Fan' }]],
  ])('%s', (_, text, field, rows) => expect(readPasted(text, field)).toEqual({ rows, leftOut: 0 }))

  test('what has no place is counted, and too much is refused', () => {
    expect(readPasted('Name\tRoom\tPrice\nLamp\tHall\t30', 'name').leftOut).toBe(1)
    expect(readPasted('1\tLamps\tEvening\tmore', 'minor').leftOut).toBe(1)
    expect(() => readPasted('Lamp\n'.repeat(501), 'name')).toThrow(/holds 500/)
  })

  test('any text gives cells that can be saved', () => {
    const piece = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.constantFrom('\t', '\n', '"', MAC, 'name', 'x'.repeat(300)),
    )
    fc.assert(
      fc.property(fc.array(piece), fc.constantFrom(...EDITOR_COLUMNS), (pieces, field) => {
        const pasted = cells(...readPasted(pieces.join(''), field).rows)
        for (const text of pasted.flatMap(Object.values))
          expect(text.length).toBeLessThanOrEqual(MAX_CELL_LENGTH)
        expect(readCells(pasted).rows.length).toBeLessThanOrEqual(pasted.length)
      }),
    )
  })
})
