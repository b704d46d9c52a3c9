import { describe, expect, test } from 'vitest'
import { building, planFor, planOf, runPlan, startPlan } from '../support/bench.js'
import { scratchFolder } from '../support/scratch.js'

const relayOf = (stone) => stone.getState('switchState').relay

async function add(studio, stones, leave = 'on') {
  const { additions } = studio.provisioning
  await studio.tools.clock.run(additions.prepareToAdd())
  return additions.add(stones, { leave, idleTimeoutMs: 60_000 })
}

async function addAndWait(studio, stones, leave) {
  const queue = await add(studio, stones, leave)
  await studio.tools.clock.run(queue.whenIdle())
  return queue.rows
}

describe('setting up without a plan', () => {
  test('stones join a run one by one, and each is left as was asked for it', async () => {
    const { clock, stones, launch, until } = building(3)
    const [a, b] = stones
    const studio = await launch()
    const queue = await add(studio, [{ mac: a.mac.toUpperCase(), name: ' Lamp ', room: 'Hall', floor: '1' }])
    await until(() => queue.rows[0].status === 'active')
    await expect(add(studio, [{ mac: a.mac, name: 'Again' }])).rejects.toThrow(/already, as "Lamp"/)
    await add(studio, [{ mac: b.mac, name: 'Fan', room: 'HALL' }], 'off')
    await clock.run(queue.whenIdle())

    expect(studio.openSite.ledger().list()).toMatchObject([
      { stoneId: 1, mac: a.mac, name: 'Lamp', room: 'Hall', floor: '1', stage: 'done' },
      { stoneId: 2, mac: b.mac, name: 'Fan', room: 'Hall', floor: null, stage: 'done' },
    ])
    expect(stones.map((stone) => stone.setupCount)).toEqual([1, 1, 0])
    expect([a, b].map(relayOf)).toEqual([true, false])
    expect(studio.config.audit.list({ search: 'RECORDED', limit: 9 })).toEqual([])
  })

  test('leaves the loaded plan as it is, and the numbers that it asks for', async () => {
    const { stones, launch } = building(3)
    const studio = await launch()
    const { sphereId } = studio.openSite.site
    const plan = planOf([
      { mac: stones[0].mac, stoneId: 1, major: sphereId, minor: 2 },
      { mac: stones[1].mac, stoneId: 20 },
    ])
    studio.provisioning.load('plan.csv', plan)
    const rows = await addAndWait(studio, [
      { mac: stones[2].mac, name: 'Extra' },
      { mac: stones[1].mac, name: 'Stone 2' },
    ])
    expect(rows).toMatchObject([{ stoneId: 2, minor: 3 }, { stoneId: 20 }])
    expect(studio.provisioning.view()).toMatchObject({
      fileName: 'plan.csv',
      problems: [],
      queue: { rows: [{ status: 'waiting' }, { status: 'done' }] },
    })
    expect(stones[0].setupCount).toBe(0)
  })

  test('refuses bad input and a second job, and queues nothing then', async () => {
    const { stones, launch } = building(2)
    const studio = await launch()
    const good = { mac: stones[1].mac, name: 'Lamp' }
    for (const [bad, code] of [
      [{ mac: 'zz', name: 'A' }, 'INVALID_ADDRESS'],
      [{ mac: stones[0].mac, name: ' ' }, 'INVALID_INPUT'],
      [good, 'INVALID_INPUT'],
    ])
      await expect(add(studio, [good, bad])).rejects.toMatchObject({ code })
    await startPlan(studio, planFor([stones[0]]))
    await expect(add(studio, [good])).rejects.toThrow(/A job is running/)
    expect(studio.provisioning.additions.view().queue).toBeNull()
  })

  test('does not start a stone again that was cancelled', async () => {
    const { clock, stones, launch } = building(2)
    const studio = await launch()
    const queue = await add(studio, [{ mac: stones[0].mac, name: 'Not now' }])
    queue.cancel()
    await clock.run(queue.whenIdle())
    await addAndWait(studio, [{ mac: stones[1].mac, name: 'Now' }])
    expect(stones.map((stone) => stone.setupCount)).toEqual([0, 1])
  })

  test('sets up a stone that was reset behind its back, under its old id', async () => {
    const { clock, stones, launch, until } = building(2)
    const studio = await launch()
    await runPlan(studio, planFor(stones))
    const { mac } = stones[1]
    await clock.run(studio.visit(mac, ({ control }) => control.send('factoryReset', { code: 0xdeadbeef })))
    await until(() => stones[1].mode === 'setup')
    expect(await addAndWait(studio, [{ mac, name: 'Back' }])).toMatchObject([{ status: 'done', stoneId: 2 }])
    expect(stones[1].setupCount).toBe(2)

    await clock.run(studio.maintenance.remove(2, { confirmed: true }))
    expect(studio.provisioning.additions.view().queue).toBeNull()
  })

  test('after a crash names the stone whose load is on, and finishes it', async () => {
    const { clock, stones, launch, until } = building(1)
    const folder = scratchFolder()
    const first = await launch({ folder })
    const queue = await add(first, [{ mac: stones[0].mac, name: 'Oven', room: 'Kitchen' }], 'off')
    await until(() => queue.rows[0].step === 'reboot')
    await clock.run(first.close())

    const second = await launch({ folder })
    const { unfinished } = second.provisioning.additions.view()
    expect(unfinished).toEqual([{ mac: stones[0].mac, name: 'Oven' }])
    await addAndWait(second, unfinished, 'off')
    expect(second.openSite.ledger().list()).toMatchObject([{ room: 'Kitchen', stage: 'done' }])
    expect([relayOf(stones[0]), stones[0].setupCount]).toEqual([false, 1])
  })

  test('asks a stone for its address where the system hides it', async () => {
    const { clock, stones, launch } = building(1)
    const studio = await launch({ hideAddresses: true })
    const { id, mac } = await clock.run(studio.tools.devices.next(() => true, 5000))
    expect(mac).toBeNull()
    expect(await clock.run(studio.provisioning.additions.macOf(id))).toBe(stones[0].mac)
  })
})
