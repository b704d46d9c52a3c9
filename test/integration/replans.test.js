import { describe, expect, test } from 'vitest'
import { offsetMac } from '../../shared/identity.ts'
import { editRecords } from '../../src-main/features/maintenance/records.ts'
import { readPlan } from '../../src-main/features/plans/read-plan.ts'
import { building, planOf, runPlan, startPlan } from '../support/bench.js'

const csv = (...lines) => readPlan(Buffer.from(lines.join('\n')))
const labelsIn = (studio) =>
  studio.openSite
    .ledger()
    .list()
    .map(({ name, room, floor }) => [name, room, floor].filter(Boolean).join('/'))
const logOf = (studio) =>
  studio.config.audit
    .list({ search: 'RECORDED', limit: 99 })
    .map(({ command, detail }) => `${command} ${detail}`)
    .reverse()

function review(studio, plan) {
  studio.provisioning.load('plan.csv', plan)
  const { changes, problems, queue } = studio.provisioning.view()
  const errors = problems.filter(({ severity }) => severity === 'error')
  return { changes, errors, rows: queue.rows, kinds: changes.map(({ kind, row }) => `${kind} ${row}`) }
}

/** A site in which a plan with MAC addresses has run. */
async function office() {
  const { stones, launch } = building(5)
  const studio = await launch()
  const [a, b, c, d, e] = stones.map(({ mac }) => mac)
  const lines = [`Lamp,${a},Office`, `Fridge,${b},Kitchen`, `TV,${c},Lounge`, `Printer,${d},Office`]
  await runPlan(studio, csv('name,mac,room', ...lines))
  return { studio, a, b, c, d, e }
}

/** A site in which a plan without them has run. The rows got the stones in order. */
async function walked(...lines) {
  const { clock, stones, launch, until } = building(4)
  const studio = await launch()
  async function walk(plan, chosen) {
    const queue = await startPlan(studio, plan, { attended: true })
    await until(() => studio.tools.devices.all().length === stones.length)
    await clock.advance(2000)
    queue.rows.forEach(({ row }, index) => queue.confirm(row, chosen[index].mac))
    await clock.run(queue.whenIdle())
  }
  await walk(csv(...lines), stones)
  return { studio, stones, walk, macs: stones.map(({ mac }) => mac) }
}

describe('an edited plan', () => {
  test('with a shifted MAC column lists each change first, and logs it when it runs', async () => {
    const { studio, a, b, c, d } = await office()
    const before = labelsIn(studio)
    const lines = [`Lamp,${b},Office`, `Fridge,${c},Kitchen`, `TV,${d},Lounge`, `Printer,${a},Office`]
    const shifted = csv('name,mac,room', ...lines)
    const { kinds, changes } = review(studio, shifted)
    expect(kinds).toEqual(['rename 2', 'move 2', 'rename 3', 'move 3', 'rename 4', 'move 4', 'rename 5'])
    expect(changes[0].message).toBe(`"Fridge" (${b}) will be renamed to "Lamp".`)
    expect([labelsIn(studio), logOf(studio)]).toEqual([before, []])

    await runPlan(studio, shifted)
    expect(labelsIn(studio)).toEqual(['Printer/Office', 'Lamp/Office', 'Fridge/Kitchen', 'TV/Lounge'])
    expect(logOf(studio)).toHaveLength(7)
    expect(logOf(studio)).toContain('move id 2: "Lamp" from Kitchen to Office')
    expect(studio.provisioning.view().changes).toEqual([])
  })

  test('warns of a name and room that another MAC has, and of the stones that it leaves out', async () => {
    const { studio, a, b, c, d, e } = await office()
    const plan = csv('name,mac,room', `Television,${c},`, `Lamp,${a},Study`, `Fridge,${e},kitchen`)
    expect(review(studio, plan).changes).toMatchObject([
      { kind: 'rename', row: 2, mac: c },
      { kind: 'move', row: 3, mac: a },
      { kind: 'duplicate', row: 4, mac: b },
      { kind: 'unmatched', mac: b, likelyRows: [] },
      { kind: 'unmatched', mac: d },
    ])
    studio.provisioning.applyLabels()
    expect(labelsIn(studio)).toEqual(['Lamp/Study', 'Fridge/Kitchen', 'Television/Lounge', 'Printer/Office'])
  })

  test('moves nothing for another letter case', async () => {
    const { studio, a } = await office()
    expect(review(studio, csv('name,mac,room', `Lamp,${a},OFFICE`)).kinds).not.toContain('move 2')
  })

  test('logs a new name that comes with a visit to the stone', async () => {
    const { studio, a } = await office()
    studio.openSite.ledger().disproved(1, null)
    await runPlan(studio, csv('name,mac', `Light,${a}`))
    expect(logOf(studio)).toEqual(['rename id 1: "Lamp" to "Light"'])
  })

  test("gives another floor's row a stone of its own", async () => {
    const { studio, stones, walk, macs } = await walked('floor,name,room', '1,Lamp,Toilet')
    const second = csv('floor,name,room', '2,Lamp,Toilet')
    expect(review(studio, second)).toMatchObject({
      rows: [{ status: 'waiting', mac: null }],
      changes: [{ kind: 'unmatched', mac: macs[0], likelyRows: [] }],
    })
    await walk(second, [stones[1]])
    expect(labelsIn(studio)).toEqual(['Lamp/Toilet/1', 'Lamp/Toilet/2'])
    const both = review(studio, csv('floor,name,room', '2,Lamp,toilet', '1,Lamp,Toilet'))
    expect([both.rows.map(({ mac }) => mac), both.changes]).toEqual([[macs[1], macs[0]], []])
  })

  test('finds a stone that was recorded without a floor, and says that it gets one', async () => {
    const { studio, macs } = await walked('name,room', 'Lamp,Toilet')
    expect(review(studio, csv('floor,name,room', '1,Lamp,Toilet'))).toMatchObject({
      rows: [{ status: 'done', mac: macs[0] }],
      kinds: ['move 2'],
    })
  })

  test('with a corrected name points at the stone that has the old one', async () => {
    const { studio, macs } = await walked('floor,name,room', '1,Lamp,Toilet', '1,Frdige,Kitchen')
    const fixed = csv('floor,name,room', '1,Lamp,Toilet', '1,Kettle,Kitchen', '1,Fridge,Kitchen', '1,TV,Hall')
    expect(review(studio, fixed).changes).toMatchObject([
      { name: 'Frdige', mac: macs[1], likelyRows: [4, 3] },
    ])
    editRecords(studio.openSite.ledger(), [2], { name: 'Fridge' })
    expect(studio.provisioning.view().queue.rows[2]).toMatchObject({ status: 'done', mac: macs[1] })
  })

  test('asks which twin is which once one is renamed', async () => {
    const { studio, macs } = await walked('name,room', 'Spot,Hall', 'Spot,Hall')
    const macsOf = ({ rows }) => rows.map(({ mac }) => mac)
    const more = review(studio, csv('name,room', 'Spot,Hall', 'Spot,Hall', 'Lamp,Hall'))
    expect([macsOf(more), more.errors]).toEqual([[macs[0], macs[1], null], []])

    const unsure = review(studio, csv('name,room', 'Spot left,Hall', 'Spot,Hall'))
    expect(macsOf(unsure)).toEqual([null, null])
    expect(unsure.errors).toMatchObject([{ row: 3, message: expect.stringContaining(macs[1]) }])
    expect(() => studio.provisioning.applyLabels()).toThrow(/1 problem/)

    const answered = review(studio, csv('name,room,mac', `Spot left,Hall,${macs[0]}`, 'Spot,Hall,'))
    expect([macsOf(answered), answered.errors, answered.kinds]).toEqual([macs.slice(0, 2), [], ['rename 2']])
  })
})

test('renaming and moving are logged, unless they are refused or change nothing', async () => {
  const { studio } = await office()
  const ledger = studio.openSite.ledger()
  expect(() => editRecords(ledger, [1, 99], { room: 'Attic' })).toThrow(/id 99/)
  editRecords(ledger, [1, 2], { room: 'kitchen' })
  editRecords(ledger, [3], { room: 'KITCHEN' })
  studio.maintenance.edit(4, true, { name: 'Plotter', room: 'Office' })
  expect(logOf(studio)).toEqual([
    'move id 1: "Lamp" from Office to kitchen',
    'move id 2: "Fridge" from Kitchen to kitchen',
    'move id 3: "TV" from Lounge to kitchen',
    'rename id 4: "Printer" to "Plotter"',
  ])
})

describe('a planned address that is not heard', () => {
  const reverse = (mac) => mac.split(':').reverse().join(':')

  test('is compared with those in range, none of which is touched', async () => {
    const { clock, stones, launch, until } = building(3)
    const [a, b, c] = stones.map(({ mac }) => mac)
    const plan = planOf([reverse(a), offsetMac(b, 1), offsetMac(c, 1), c].map((mac) => ({ mac })))
    const queue = await startPlan(await launch(), plan)
    await until(() => queue.rows[0].lookalike)
    expect(queue.state).toBe('running')
    await clock.run(queue.whenIdle())
    expect(queue.rows.map(({ lookalike, error }) => [lookalike, error?.message])).toEqual([
      [a, `The stone was not heard, but ${a} is in range, which is its address in reverse.`],
      [b, `The stone was not heard, but ${b} is in range, which is the address next to it.`],
      [undefined, 'The stone was not heard.'],
      [undefined, undefined],
    ])
    expect(stones.map((stone) => stone.setupCount)).toEqual([0, 0, 1])
  })

  test('gets its hint in a short run too', async () => {
    const { stones, launch } = building(1)
    const plan = planOf([{ mac: reverse(stones[0].mac) }])
    expect(await runPlan(await launch(), plan, { idleTimeoutMs: 2000 })).toMatchObject([
      { lookalike: stones[0].mac, error: { code: 'NO_SCANS_RECEIVED' } },
    ])
  })
})
