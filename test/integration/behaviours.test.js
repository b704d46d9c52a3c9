import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { hexOfRule, masterHash } from '../../shared/behaviours/rule.ts'
import { storedInOrder } from '../../shared/behaviours/shown.ts'
import { exportPlan } from '../../src-main/features/plans/export-plan.ts'
import { readPlan } from '../../src-main/features/plans/read-plan.ts'
import { BehavioursModule } from '../../src-main/library/behaviours.ts'
import { writeRules } from '../../src-main/stone/rules.ts'
import { KeptStore } from '../../src-main/workspace/kept-store.ts'
import { building, planFor, planOf, runPlan } from '../support/bench.js'
import { coldSite } from '../support/cold-site.js'
import { kill } from '../support/crash.js'
import { idle, on, ruleFile, when } from '../support/rules.js'
import { scratchFolder } from '../support/scratch.js'
import { installer, macOf } from '../support/team.js'

const ON = on(100, 4, 4)
const OFF = on(0, 4, 4)
const [A, B, C, D] = [1, 2, 3, 4].map(idle)
const FOR_EVER = on(100, 4, 4, { presence: when('someoneInSphere', 0) })
/** No rule acts in the first 30 s after a boot. */
const BOOT_MS = 31_000

const isOn = (stone) => stone.getState('switchState').relay
const hashOf = (stone) => stone.getState('behaviourMasterHash')
const holding = (byIndex) =>
  Object.entries(byIndex).map(([index, one]) => ({ index: Number(index), hex: hexOfRule(one) }))

function controlsOf({ clock, stones }, studio) {
  const { behaviours } = studio
  const finish = async (queue) => (await clock.run(queue.whenIdle()), queue.rows)
  const { mac } = stones[0]
  const sourceOf = (given) => (Array.isArray(given) ? { type: 'rules', rules: given } : given)
  return {
    ...{ studio, behaviours, finish, mac, stone: stones[0], ledger: studio.openSite.ledger() },
    apply: async (given, options) => (await finish(behaviours.apply(sourceOf(given), [mac], options)))[0],
    preview: async (given) => (await finish(behaviours.preview(sourceOf(given), [mac])))[0],
    /** As the phone app would, behind the site's back. */
    phone: (index, one) =>
      clock.run(
        studio.visit(mac, ({ control }) =>
          control.send('replaceBehaviour', { index, behaviour: hexOfRule(one) }),
        ),
      ),
    async verify() {
      await finish(studio.handover.start({ macs: [mac], meshSeconds: 0 }).queue)
      return this.standing()
    },
    standing: () => studio.handover.stones(studio.openSite.ledger())[0].checks.behaviours,
    async drift() {
      const stop = studio.health.listen()
      await clock.advance(15_000)
      stop()
      return studio.health.findings().filter(({ kind }) => kind === 'behaviourDrift')
    },
  }
}

/** The first stone is set up, and off. */
async function office(specs = [{}], options) {
  const world = building(specs)
  const studio = await world.launch(options)
  await runPlan(studio, planFor(world.stones.slice(0, 1)), { leave: 'off' })
  await world.clock.advance(BOOT_MS)
  return { ...world, ...controlsOf(world, studio) }
}

describe('writing rules', () => {
  test('keeps the indices that the phone app knows, is repeatable, and is audited', async () => {
    const { stone, apply, phone, studio } = await office()
    await phone(7, A)
    await phone(9, B)
    const expected = holding({ 0: D, 7: C, 9: B })
    expect(await apply([C, B, D, D])).toMatchObject({ status: 'done', rules: { after: expected } })
    expect(hashOf(stone)).toBe(masterHash(expected))

    const audited = () => studio.config.audit.list({ search: 'Behaviour', limit: 100 }).length
    expect(audited()).toBe(4)
    await apply([B, C, D])
    expect([audited(), studio.config.changes(10).length]).toEqual([4, 1])
  })

  test('switches no load that the user was not told of', async () => {
    const { stone, mac, apply, preview, ledger } = await office()
    expect((await preview([ON])).rules.load).toEqual({ now: 0, moves: true, after: 100, afterHandBack: 100 })
    expect(await apply([ON])).toMatchObject({ status: 'failed', error: { code: 'CONFIRMATION_REQUIRED' } })
    expect([isOn(stone), hashOf(stone), new KeptStore(ledger).get(mac, 'rules')]).toEqual([
      false,
      0,
      undefined,
    ])
    expect(await apply([ON], { maySwitch: [mac] })).toMatchObject({ status: 'done', rules: { level: 100 } })
    expect(isOn(stone)).toBe(true)
  })

  test('hands control back only when asked, and that too needs consent', async () => {
    const { stone, mac, apply, studio, clock } = await office([{ firmware: '5.4.2' }])
    expect((await apply([ON], { maySwitch: 'all' })).rules.level).toBe(100)
    await clock.run(studio.act(mac, { type: 'switch', intensity: 0 }))
    expect(await apply([ON])).toMatchObject({
      error: null,
      rules: { load: { moves: false, afterHandBack: 100 } },
    })
    expect((await apply([ON], { handBack: true })).error.code).toBe('CONFIRMATION_REQUIRED')
    expect(isOn(stone)).toBe(false)
    await apply([ON], { handBack: true, maySwitch: 'all' })
    expect(isOn(stone)).toBe(true)
  })

  test('never sends 254 to firmware 5.0, which takes it for fully on', async () => {
    const { stone, apply } = await office([{ firmware: '5.0.1' }])
    const sent = []
    stone.onCommand = (name) => void sent.push(name)
    const { rules } = await apply([OFF], { handBack: true, maySwitch: 'all' })
    expect(rules.notes.join()).toMatch(/cannot be handed back/)
    expect(sent).toContain('replaceBehaviour')
    expect(sent).not.toContain('switch')
  })

  test('refuses a trap, but lets one stay that the stone has', async () => {
    const { stone, apply, phone, behaviours } = await office()
    expect((await apply([FOR_EVER], { maySwitch: 'all' })).error.message).toMatch(/timeout of 0/)
    expect(hashOf(stone)).toBe(0)
    expect(() => behaviours.sets.add({ name: 'Trap', rules: [FOR_EVER] })).toThrow(/timeout of 0/)
    await phone(3, FOR_EVER)
    expect(await apply([FOR_EVER, A])).toMatchObject({ status: 'done' })
  })

  test('fails when the stone does not hold what it accepted, or has no rules at all', async () => {
    const { mac, studio, clock } = await office()
    const garbling = (exchange) => (type, payload) =>
      exchange(
        type,
        payload.map((byte, at) => (at === 2 ? 1 : byte)),
      )
    const writing = studio.visit(mac, ({ control }) =>
      writeRules(control.wrapped(garbling), [], holding({ 0: A })),
    )
    await expect(clock.run(writing)).rejects.toMatchObject({ code: 'NOT_APPLIED' })
    const old = await office([{ firmware: '3.0.6', deviceType: 1 }])
    expect((await old.apply([A])).error.message).toMatch(/before 4 has no rules/)
  })

  test('after a kill shows as drift, and is finished or undone without a duplicate', async () => {
    const folder = scratchFolder()
    const world = await office([{}], { folder })
    await world.apply([A, B])
    const before = hashOf(world.stone)
    const wanted = [B, C, D, ...[5, 6, 7].map(idle)]
    const queue = world.behaviours.apply({ type: 'rules', rules: wanted }, [world.mac])
    await world.until(() => hashOf(world.stone) !== before)
    kill(world.studio)
    await world.finish(queue)

    const next = controlsOf(world, await world.launch({ folder }))
    expect(await next.drift()).toMatchObject([{ severity: 'warning' }])
    const { rules } = await next.apply({ type: 'record' })
    expect(rules.before.length).toBeLessThan(wanted.length)
    expect(rules.after).toEqual(holding({ 0: C, 1: B, 2: D, 3: wanted[3], 4: wanted[4], 5: wanted[5] }))
    expect(await next.drift()).toEqual([])
    await next.apply({ type: 'undo', changeId: 2 })
    expect(hashOf(world.stone)).toBe(before)
  })

  test('is undone with its set, unless the rules were changed since or the load would switch unasked', async () => {
    const { stone, mac, apply, phone, behaviours, ledger, studio, finish } = await office()
    behaviours.sets.add({ name: 'Lit', rules: [ON, A] })
    await apply({ type: 'set', name: 'lit' }, { maySwitch: 'all' })
    expect(ledger.byMac(mac).ruleSet).toBe('Lit')
    expect((await finish(studio.config.jobs.undo(1)))[0].error.code).toBe('CONFIRMATION_REQUIRED')
    await phone(1, B)
    expect((await apply({ type: 'undo', changeId: 1 }, { maySwitch: 'all' })).error.code).toBe('WRONG_STATE')
    await phone(1, A)
    await apply({ type: 'undo', changeId: 1 }, { maySwitch: 'all' })
    expect([hashOf(stone), isOn(stone), ledger.byMac(mac).ruleSet]).toEqual([0, false, null])
  })

  test('is undone on the chosen stones only', async () => {
    const { stones, studio, behaviours, finish } = await office([{}, {}])
    await runPlan(studio, planFor(stones))
    const macs = stones.map(({ mac }) => mac)
    await finish(behaviours.apply({ type: 'rules', rules: [A] }, macs))
    await finish(behaviours.apply({ type: 'undo', changeId: 1 }, [macs[1]]))
    expect(stones.map(hashOf)).toEqual([masterHash(holding({ 0: A })), 0])
  })

  test('from the library has the same guards', async () => {
    const { stone, mac, studio, clock } = await office()
    const using = (work) =>
      clock.run(studio.visit(mac, (session) => work(new BehavioursModule(() => session))))
    await expect(using((rules) => rules.apply([ON]))).rejects.toMatchObject({ code: 'CONFIRMATION_REQUIRED' })
    await expect(using((rules) => rules.apply([FOR_EVER], { maySwitch: true }))).rejects.toThrow(
      /timeout of 0/,
    )
    expect(await using((rules) => rules.diff([ON]))).toMatchObject({
      lines: [expect.stringMatching(/^\+ On/)],
    })
    expect(isOn(stone)).toBe(false)
    await using((rules) => rules.apply([ON], { maySwitch: true }))
    expect(await using((rules) => rules.get())).toMatchObject([{ index: 0, behaviour: ON }])
  })
})

describe('the record', () => {
  test('drift is heard without connecting, fails the test, and ends when the stone is put back', async () => {
    const world = await office()
    const { apply, phone, drift, studio, standing } = world
    await apply([A, on(80, 'sunset', 23, { days: [] })])
    expect(await world.verify()).toMatchObject({ status: 'passed' })
    expect(studio.handover.report('html').content).toMatch(
      /What switches by itself.*On at 80% from sunset until 23:00/s,
    )
    await apply([A, on(80, 'sunset', 23, { days: [] })])
    expect([await drift(), standing().status]).toEqual([[], 'passed'])

    await phone(0, B)
    expect(await drift()).toMatchObject([{ severity: 'warning' }])
    expect(standing()).toMatchObject({ status: 'failed', detail: expect.stringMatching(/Since the test/) })
    expect((await world.verify()).detail).toMatch(/lacks .*00:01.*also has .*00:02/)
    const matches = () => studio.behaviours.overview().stones[0].matches
    expect(matches()).toBe(false)
    await apply({ type: 'record' })
    // The hash that was heard last is from before the write.
    expect(matches()).not.toBe(false)
    expect([await drift(), matches()]).toEqual([[], true])
    expect((await world.verify()).status).toBe('passed')
    await apply([C])
    expect(standing()).toMatchObject({ status: 'notRun', due: true })
  })

  test('a test takes unknown rules on record, and fails rules that are switched off', async () => {
    const world = await office()
    const { phone, drift, clock, studio, mac } = world
    await phone(4, A)
    expect(await drift()).toMatchObject([{ severity: 'info' }])
    expect(await world.verify()).toMatchObject({ status: 'notRun', due: false })
    expect(await drift()).toEqual([])
    await clock.run(
      studio.visit(mac, ({ control }) => control.setState('behaviourSettings', { enabled: false })),
    )
    expect((await world.verify()).detail).toMatch(/switched off/)
  })

  test("a successor gets the old stone's settings and rules, at their indices", async () => {
    const { stones, mac, studio, clock, phone, finish, behaviours, ledger } = await office([
      {},
      { firmware: '5.4.2' },
    ])
    await phone(7, ON)
    await clock.run(studio.visit(mac, ({ control }) => control.setState('defaultDimValue', 30)))
    await finish(behaviours.record([mac]))
    await clock.run(studio.config.set(mac, [['softFuseCurrent', 10_000]], { allowDangerous: true }))
    await clock.run(studio.act(mac, { type: 'allowDimming', on: true }))
    await clock.run(studio.maintenance.remove(1, { confirmed: true, withoutReset: true }))
    stones[0].powerOff()
    await clock.advance(6000)

    const options = { mac: stones[1].mac, leave: 'off', attended: false, confirmed: true }
    await expect(clock.run(studio.maintenance.replace(1, options))).rejects.toMatchObject({
      code: 'CONFIRMATION_REQUIRED',
    })
    const queue = await clock.run(studio.maintenance.replace(1, { ...options, allowDangerous: true }))
    expect(await finish(queue)).toMatchObject([{ status: 'done' }])
    expect(hashOf(stones[1])).toBe(masterHash(holding({ 7: ON })))
    expect(['softFuseCurrent', 'dimmingAllowed'].map((name) => stones[1].getState(name, 'stored'))).toEqual([
      10_000,
      true,
    ])
    expect([...new KeptStore(ledger).all('rules').keys()]).toEqual([stones[1].mac])
  })

  test('travels in a backup with the sets, the place and the room numbers, and the later record wins', async () => {
    const [first, second] = [await installer(), await installer()]
    first.sites.create({ name: 'Office' })
    first.setUp(1)
    const place = { timeZone: 'Europe/Amsterdam', latitude: 52, longitude: 4.5 }
    const mine = first.records()
    mine.store.setPlace(mine.site, place)
    mine.store.numberRoom(mine.site, { room: 'Hall', floor: null }, 9)
    mine.ruleSets.add({ name: 'Lit', rules: [ON] })
    mine.ledger.update(1, { ruleSet: 'Lit' })
    mine.kept.save(macOf(1), 'rules', storedInOrder([ON]), 1000)
    mine.kept.save(macOf(1), 'settings', { protocol: 5, settings: { txPower: 0 } }, 1000)
    const earlier = await first.backUp()
    await second.restore(earlier)
    expect(second.everything()).toEqual(first.everything())

    const theirs = second.records()
    theirs.kept.save(macOf(1), 'rules', storedInOrder([A]), 2000)
    expect(second.sites.get('Office').stonesNotBackedUp).toBe(1)
    theirs.ledger.update(1, { ruleSet: null })
    theirs.ruleSets.add({ name: 'Lit', rules: [OFF] }, true)
    theirs.store.setPlace(theirs.site, { ...place, timeZone: 'Europe/London' })
    theirs.store.numberRoom(theirs.site, { room: 'Attic', floor: null }, 1)
    mine.store.numberRoom(mine.site, { room: 'Cellar', floor: null }, 1)
    const { conflicts } = await first.restore(await second.backUp())
    expect(conflicts.map(({ kind }) => kind).sort()).toEqual(['place', 'roomNumber', 'ruleSet'])
    await first.restore(earlier)
    expect([mine.kept.get(macOf(1), 'rules').value, mine.ledger.byId(1).ruleSet]).toEqual([
      storedInOrder([A]),
      null,
    ])
    expect(mine.ruleSets.get('Lit').rules).toEqual([ON])
    for (const { id } of conflicts.filter(({ canTake }) => canTake))
      first.backups.settle('Office', id, 'theirs')
    expect([mine.ruleSets.get('Lit').rules, mine.store.placeOf(mine.site).timeZone]).toEqual([
      [OFF],
      'Europe/London',
    ])
  })
})

describe("a plan's behaviours column", () => {
  test.each([
    [false, false],
    [true, true],
  ])(
    'gives each stone its set; with handBack %s a load that is left off follows it: %s',
    async (handBack, ends) => {
      const { stones, launch, clock } = building([{}, {}])
      const studio = await launch()
      const plan = readPlan(
        Buffer.from(`name,mac,behaviours\nLamp,${stones[0].mac},lit\nFan,${stones[1].mac},`),
      )
      expect(studio.provisioning.load('plan.csv', plan)).toMatchObject([{ row: 2, severity: 'error' }])
      studio.behaviours.sets.add({ name: 'Lit', rules: [ON] })
      expect(await runPlan(studio, plan, { leave: 'off', handBack })).toMatchObject([
        { status: 'done' },
        { status: 'done' },
      ])
      await clock.advance(BOOT_MS)
      expect(stones.map(hashOf)).toEqual([masterHash(holding({ 0: ON })), 0])
      expect(stones.map(isOn)).toEqual([ends, false])
      const exported = readPlan(exportPlan(studio.openSite.ledger(), 'csv').bytes)
      expect(exported.rows.map(({ behaviours }) => behaviours)).toEqual(['Lit', undefined])
    },
  )

  test('leaves a load off that its rules turned on during a slow setup', async () => {
    const {
      stones: [stone],
      launch,
      clock,
    } = building([{}])
    const studio = await launch()
    const readyAt = clock.now() + 2 * BOOT_MS
    stone.onCommand = (name) => (name === 'getBehaviourIndices' && clock.now() < readyAt ? 'BUSY' : undefined)
    studio.behaviours.sets.add({ name: 'Lit', rules: [ON] })
    const rows = await runPlan(studio, planOf([{ mac: stone.mac, behaviours: 'Lit' }]), { leave: 'off' })
    await clock.advance(BOOT_MS)
    expect([rows[0].status, isOn(stone)]).toEqual(['done', false])
  })

  test('reopens a finished row that gains a set, and the set then shows who is out of date', async () => {
    const { stone, mac, studio, behaviours } = await office()
    behaviours.sets.add({ name: 'Quiet', rules: [A] })
    await runPlan(studio, planOf([{ mac, behaviours: 'Quiet' }]))
    expect([hashOf(stone), isOn(stone)]).toEqual([masterHash(holding({ 0: A })), false])
    expect(() => behaviours.sets.add({ name: 'QUIET', rules: [B] })).toThrow(/already/)
    behaviours.sets.add({ name: 'QUIET', rules: [B] }, true)
    expect(behaviours.overview().sets).toMatchObject([{ name: 'Quiet', macs: [mac], outdated: [mac] }])
    expect(() => behaviours.sets.remove('Quiet')).toThrow(/on 1 stone/)
  })
})

test('the command line checks, applies, compares and reads back', async () => {
  const { stones, folder, run } = await coldSite([{}], [{ name: 'Lamp', room: 'Hall' }])
  const file = (name, rules) => (writeFileSync(join(folder, name), ruleFile(rules)), join(folder, name))
  const [good, bad] = [file('good.json', [A, B]), file('bad.json', [A, FOR_EVER])]
  async function lines(outcome, ...args) {
    const result = await run('behaviours', ...args, '--json')
    expect(result.outcome?.code ?? result.outcome, result.printed).toBe(outcome)
    return result.printed
      .split('\n')
      .filter((line) => line.startsWith('{'))
      .map(JSON.parse)
  }
  expect(await lines(0, 'check', good)).toMatchObject(
    [A, B].map((one) => ({ hex: hexOfRule(one), hash: expect.any(Number), sentence: expect.any(String) })),
  )
  expect((await lines('INVALID_INPUT', 'check', bad))[1].problems[0]).toMatchObject({ code: 'TIMEOUT_ZERO' })
  await lines('INVALID_INPUT', 'apply', bad, 'Lamp', '--yes')
  await lines('CONFIRMATION_REQUIRED', 'apply', good, 'Lamp')
  await lines(0, 'import', 'Quiet', good)
  expect(await lines(0, 'preview', 'Quiet', '--from', '2027-01-04', '--days', '1')).toEqual([
    { from: '2027-01-04 00:00:00', until: '2027-01-05 00:00:00', level: 0 },
  ])
  await lines(1, 'diff', 'Quiet', 'Lamp', '--check')
  expect(hashOf(stones[0])).toBe(0)

  expect(await lines(0, 'apply', 'Quiet', '--room', 'hall', '--yes')).toMatchObject([
    { status: 'done', changeId: 1 },
  ])
  await lines(0, 'diff', 'Lamp', '--check')
  expect(await lines(0, 'get', 'Lamp', '--out', join(folder, 'read.json'))).toMatchObject([
    { index: 0 },
    { index: 1 },
  ])
  expect(JSON.parse(readFileSync(join(folder, 'read.json')))).toEqual(JSON.parse(ruleFile([A, B])))
  expect(await lines(0, 'list')).toMatchObject([{ name: 'Quiet', macs: [stones[0].mac] }])
  expect(await lines(0, 'rooms', 'hall')).toEqual([{ number: 1, room: 'Hall', floor: null }])
})
